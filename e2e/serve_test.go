package e2e

import (
	"net"
	"net/http"
	"strings"
	"syscall"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

func TestReloadTakesAGoodConfigAndOutlivesABadOne(t *testing.T) {
	t.Parallel()
	const extel = "companies:\n" + `  - {id: EXTEL, dialect: mts, users: [{{user "extel"}}]}` + "\n"
	g := rig.Start(t, extel)
	g.Configure(extel + "  - {id: EXCOM, dialekt: west}")
	g.AwaitLog("config not reloaded")
	g.Carrier("extel").Send(testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 1})

	g.Configure(extel + `  - {id: EXCOM, dialect: west, users: [{{user "excom"}}]}` + "\nsftp: {listen: \"{{addr \"moved\"}}\"}")
	g.AwaitLog("config reloaded")
	g.AwaitLog("take effect at the next restart")
	if status, answer := g.Carrier("excom").Do(http.MethodGet, "/v1/status", nil); status != http.StatusOK {
		t.Errorf("the new company: %d %s", status, answer)
	}

	reloads := strings.Count(g.Log(), "config reloaded")
	g.Signal(syscall.SIGHUP)
	testenv.Eventually(t, "SIGHUP to reload", func() bool { return strings.Count(g.Log(), "config reloaded") > reloads })
	g.Stop()
}

func TestTakenPortStopsTheStart(t *testing.T) {
	t.Parallel()
	g := rig.New(t, "companies: []")
	squatter, err := net.Listen("tcp", g.Addr("https"))
	testenv.Must(t, err)
	defer squatter.Close()
	result := g.Try("serve")
	if result.Status != 1 || !strings.Contains(result.Stderr, "https: listen tcp "+g.Addr("https")) || strings.Contains(result.Stderr, `"ready"`) {
		t.Error(result)
	}
}
