package delivery

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/mailbox"
)

// review looks for what is wrong as several nodes would at once, and returns the subjects of the alerts that this sends.
func (g *gateway) review(server *peer.MailServer) []string {
	g.t.Helper()
	var nodes sync.WaitGroup
	for range 3 {
		nodes.Go(func() {
			if err := g.ReviewAlerts(g.t.Context(), true); err != nil {
				g.t.Error(err)
			}
		})
	}
	nodes.Wait()
	before := len(server.Mails())
	g.drain(mailbox.AlertDestination)
	return peer.Subjects(server.Mails()[before:])
}

func TestAlertForAStalledProcessor(t *testing.T) {
	t.Parallel()
	server := (&peer.MailServer{}).Start(t)
	g := newGateway(t, mailing(server))
	g.submit(carrierFile(1).Name(), carrierFile(1).Bytes())
	for failures := 1; failures <= 6; failures++ {
		testenv.Must(t, g.claim().Fail("cannot insert JANE DOE", 0))
		var want []string
		if failures == 5 {
			want = []string{"Alert: processing for EXTEL has stalled"}
		}
		same(t, "alerts", g.review(server), want)
	}
	testenv.Must(t, g.claim().Answer(nil))
	same(t, "recovery", g.review(server), []string{"Recovered: processing for EXTEL is no longer stalled"})
	same(t, "afterwards", g.review(server), nil)
	alert := server.Mails()[0]
	same(t, "envelope", alert.To, []string{"noc@example.net"})
	same(t, "the processor's words", strings.Contains(alert.Body, "JANE") || g.logged("JANE") > 0, false)
}

func TestAlertForADeadDestination(t *testing.T) {
	t.Parallel()
	server, dir := (&peer.MailServer{}).Start(t), filepath.Join(t.TempDir(), "share")
	settings := mailing(server)
	settings.Companies[extel] = Company{Pushes: pushes{"ndm": Folder{Dir: dir}}}
	g := newGateway(t, settings)
	g.post("A", "a")
	for range 4 {
		g.step("ndm")
	}
	same(t, "after four failures", g.review(server), nil)
	g.step("ndm")
	same(t, "after five", g.review(server), []string{"Alert: delivery to EXTEL by ndm is failing"})
	testenv.Must(t, g.RetryParcels(t.Context()))
	same(t, "after a restart", g.review(server), nil)
	testenv.Must(t, os.Mkdir(dir, 0o700))
	g.drain("ndm")
	same(t, "recovery", g.review(server), []string{"Recovered: delivery to EXTEL by ndm is no longer failing"})
}

func TestAlertForASilentCompanyIsLoggedWithoutMail(t *testing.T) {
	t.Parallel()
	g := newGateway(t, Settings{})
	announced := func() []int {
		testenv.Must(t, g.ReviewAlerts(t.Context(), false))
		return []int{g.logged("level=ERROR msg=alert company=EXTEL trouble=silent"), g.logged("msg=recovered")}
	}
	g.submit(carrierFile(1).Name(), carrierFile(1).Bytes())
	g.clock.Advance(72 * time.Hour)
	same(t, "at the limit", announced(), []int{0, 0})
	for range 2 {
		g.clock.Advance(time.Second)
		same(t, "past it", announced(), []int{1, 0})
	}
	g.submit(carrierFile(2).Name(), carrierFile(2).Bytes())
	same(t, "after a file", announced(), []int{1, 1})
	same(t, "queued mail", g.backlog(mailbox.AlertDestination).Waiting, 0)
}
