package e2e

import (
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// `make soak` sets ALIGW_TEST_KILLS.
func TestCrashesLoseNothing(t *testing.T) {
	t.Parallel()
	kills := 8
	if n, err := strconv.Atoi(os.Getenv("ALIGW_TEST_KILLS")); err == nil {
		kills = n
	}
	g := rig.New(t, loadConfig)
	l := startLoad(t, g)
	l.awaitProgress()
	random := rand.New(rand.NewPCG(911, uint64(kills)))
	for range kills {
		// Not a wait for anything: it picks the moment of the crash.
		<-time.After(time.Duration(random.IntN(250_000)) * time.Microsecond)
		g.Kill()
		g.Serve()
	}
	l.awaitProgress()
	l.finish()
	t.Logf("%d kills", kills)
}

func TestPostgresRestartsUnderLoad(t *testing.T) {
	t.Parallel()
	server := testenv.StartPostgres(t)
	g := rig.NewOn(t, server.Database(t), loadConfig)
	l := startLoad(t, g)
	l.awaitProgress()
	server.Crash()
	testenv.Eventually(t, "/readyz to fail", func() bool { return adminStatus(t, g, "/readyz") == 503 })
	if status := adminStatus(t, g, "/healthz"); status != 200 {
		t.Errorf("/healthz answers %d", status)
	}
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	l.awaitProgress()
	l.finish()
}
