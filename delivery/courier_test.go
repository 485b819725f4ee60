package delivery

import (
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/mailbox"
)

func accept(int, http.ResponseWriter, *http.Request) {}

func TestTwoCouriersKeepOneOrderPastAStalledPush(t *testing.T) {
	t.Parallel()
	gate := make(chan struct{})
	quick := peer.StartWeb(t, accept)
	slow := peer.StartWeb(t, func(_ int, _ http.ResponseWriter, r *http.Request) {
		select {
		case <-gate:
		case <-r.Context().Done():
		}
	})
	settings := pushing(pushes{"quick": HTTPS{URL: quick.URL, TLS: peer.Trust()}, "slow": HTTPS{URL: slow.URL, TLS: peer.Trust()}})
	g := newGateway(t, settings)
	g.run(g.courier)
	g.run(New(g.Office, Options{}, settings))
	var names []string
	for n := range 8 {
		names = append(names, g.post(fmt.Sprint("file", n), "x").Name)
	}
	testenv.Eventually(t, "the quick push", func() bool { return g.backlog("quick").Waiting == 0 })
	same(t, "quick", quick.Headers("Aligw-Filename"), names)
	same(t, "uncollected", g.names(mailbox.DownloadFolder), names)

	close(gate)
	testenv.Eventually(t, "the slow push", func() bool { return g.backlog("slow").Waiting == 0 })
	same(t, "slow", slow.Headers("Aligw-Filename"), names)
	same(t, "collected", g.names(mailbox.ArchiveFolder), names)
}

func TestACorrectedPushGetsItsBacklogAtOnce(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	g := newGateway(t, pushing(pushes{"out": Folder{Dir: filepath.Join(dir, "typo")}}))
	g.post("A", "a")
	g.run(g.courier)
	testenv.Eventually(t, "a failure", func() bool { return g.backlog("out").Failures > 0 })
	g.configure(pushing(pushes{"out": Folder{Dir: dir}}))
	peer.AwaitFile(t, filepath.Join(dir, "A")) // although the clock stands still
}

func TestARenamedPushKeepsItsQueueUntilItIsRerouted(t *testing.T) {
	t.Parallel()
	web := peer.StartWeb(t, accept)
	push := HTTPS{URL: web.URL, TLS: peer.Trust()}
	g := newGateway(t, pushing(pushes{"old": push, "gone": push}))
	g.post("A", "a")
	g.configure(pushing(pushes{"old": push, "new": push}))
	g.post("B", "b")
	g.configure(pushing(pushes{"new": push}))
	g.post("C", "c")
	says(t, g.step("old"), `no push named "old"`, "reroute")

	reroute := func(from, to mailbox.Destination) (int, error) {
		return g.Reroute(t.Context(), mailbox.Order{}, mailbox.Route{Company: extel, Destination: from}, to)
	}
	for _, senseless := range [][2]mailbox.Destination{{"old", "typo"}, {"typo", "new"}, {"new", "new"}, {"mail", "new"}} {
		if _, err := reroute(senseless[0], senseless[1]); !errors.Is(err, mailbox.ErrRefused) {
			t.Errorf("reroute %v: %v", senseless, err)
		}
	}
	moved, err := reroute("old", "new")
	testenv.Must(t, err)
	dropped, err := reroute("gone", "")
	testenv.Must(t, err)
	same(t, "moved and dropped", []int{moved, dropped}, []int{2, 1})
	g.drain("new")
	same(t, "pushed", web.Headers("Aligw-Filename"), []string{"A", "B", "C"})
	same(t, "collected", g.names(mailbox.ArchiveFolder), []string{"A", "B", "C"})
}

func TestTheParcelsOfARemovedCompanyAreKept(t *testing.T) {
	t.Parallel()
	settings := pushing(pushes{"out": Folder{Dir: t.TempDir()}})
	g := newGateway(t, settings)
	g.post("A", "a")
	g.Configure(mailbox.Settings{})
	testenv.Must(t, g.RetryParcels(t.Context()))
	facts, err := g.Facts(t.Context())
	testenv.Must(t, err)
	same(t, "removed", facts.Removed, []mailbox.CompanyID{extel})
	g.configure(settings)
	same(t, "waiting", g.backlog("out").Waiting, 1)
}

func TestResend(t *testing.T) {
	t.Parallel()
	web := peer.StartWeb(t, accept)
	g := newGateway(t, pushing(pushes{"web": HTTPS{URL: web.URL, TLS: peer.Trust()}}))
	g.post("A", "a")
	g.clock.Advance(time.Hour)
	since := g.post("B", "b").Created
	g.post("C", "c")
	g.drain("web")

	if _, err := g.Resend(t.Context(), mailbox.Order{}, extel, []string{"A", "typo"}); !errors.Is(err, mailbox.ErrNotFound) {
		t.Errorf("an unknown name: %v", err)
	}
	same(t, "offered", g.names(mailbox.DownloadFolder), nil)
	for range 2 { // the second time, they are waiting already
		_, err := g.Resend(t.Context(), mailbox.Order{}, extel, []string{"C", "A", "A"})
		testenv.Must(t, err)
	}
	same(t, "offered", g.names(mailbox.DownloadFolder), []string{"A", "C"})
	g.drain("web")

	g.post("C", "a newer file of that name")
	_, err := g.ResendSince(t.Context(), mailbox.Order{}, extel, since)
	testenv.Must(t, err)
	g.drain("web")
	same(t, "pushed", web.Headers("Aligw-Filename"), []string{"A", "B", "C", "A", "C", "C", "B", "C.3"})
	if keys := web.Headers("Idempotency-Key"); keys[0] == keys[3] {
		t.Error("a receiver would take the resent file for a repeat")
	}
}
