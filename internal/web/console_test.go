package web_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"aligw/internal/health/monitor"
	"aligw/internal/store"
	"aligw/mailbox"
)

func TestOverviewPutsTroubleFirst(t *testing.T) {
	g := newGateway(t)
	c := g.as("duty")
	g.shows(c.Get("/"), ok, "Nothing is stuck", "No files in this time")
	g.setScene()
	page := c.Get("/")
	g.shows(page, ok, "(2 stuck)", "2 companies are stuck", "Another 4 companies need attention",
		"Stalled Sample Cable SOI121826.dat has waited 47 minutes and failed 5 times, with 1 file behind it", "connection refused",
		"Undelivered Sample Fibre 2 items", "502 Bad Gateway", "Silent Sample Rural Co-op No file for 5 days",
		"Rejected Example Telephone", "At limit Sample Voice", "Waiting Example Communications Number 2 is missing",
		"Dec 18: 9 accepted, 1 rejected", "Dec 18: 5 errors in 695 records",
		"EXCAB", "EXFIB", "EXRUR", "EXTEL", "EXVOI", "EXCOM", "EXMOB OK")
	g.shows(c.Get(page.Link("Retry…")), ok, "Retry SOI121826.dat")
	g.hides(g.as("watch").Get("/"), "Retry", "Grant", "Reroute")
	if c.Get(page.Link("Pause")).Header.Get("Refresh") != "" {
		t.Error("the paused overview refreshes")
	}
}

func TestFileThatNobodyTakesIsNoticed(t *testing.T) {
	g := newGateway(t)
	g.send("EXTEL", mtsFile(1, 1))
	c := g.as("watch")
	g.hides(c.Get("/"), "Delayed")
	g.clock.Advance(16 * time.Minute)
	g.shows(c.Get("/"), ok, "1 company needs attention", "Delayed", "has waited 16 minutes")
}

func TestConcernsShowAsTroubles(t *testing.T) {
	g := newGateway(t)
	c := g.as("watch")
	g.must(g.store.Audit(t.Context(), store.Event{Action: "msag-refused", Subject: "cut.txt", Detail: "it has no trailer"}))
	g.concerns.Store(&[]mailbox.Concern{{Trouble: monitor.RefusedMSAG, Text: "A file was refused."}})
	page := c.Get("/")
	g.shows(page, ok, "the gateway needs attention", "MSAG The gateway A file was refused.")
	g.shows(c.Get(page.Link("Open")), ok, "The latest file was refused", "cut.txt", "it has no trailer")
	g.concerns.Store(&[]mailbox.Concern{{Company: "EXTEL", Trouble: monitor.BlockedFolder, Text: "Its folder is gone."}})
	g.shows(c.Get("/"), ok, "1 company is stuck", "Blocked Example Telephone Its folder is gone.")
	g.shows(c.Get("/companies/EXTEL"), ok, "Its folder is gone.")
	g.hides(c.Get("/companies/EXCOM"), "Its folder is gone.")
}

func TestActionsNeedAReasonAndAreAudited(t *testing.T) {
	g := newGateway(t)
	s := g.setScene()
	c := g.as("duty")
	for _, order := range []struct {
		path   string
		form   url.Values
		action store.Action
		then   []string
	}{
		{pathOf(s.stalled) + "/retry", url.Values{}, "retried", []string{"being tried again", "An attempt is due"}},
		{pathOf(s.stalled) + "/skip", url.Values{}, "skipped", []string{"Skipped by the operator", "SOI121826.dat.SKP"}},
		{"/companies/EXTEL/sequence", url.Values{"next": {"500"}}, "sequence-set", []string{"EXTEL000500.DAT"}},
		{"/companies/EXVOI/grant", url.Values{"files": {"3"}}, "limit-granted", []string{"2 of 5"}},
		{"/companies/EXTEL/resend", url.Values{"name": {"EXTEL000412.ERR"}}, "resent", []string{"Uncollected4"}},
		{"/companies/EXTEL/resend", url.Values{"since": {"2026-12-18"}}, "resent", []string{"Uncollected5"}},
		{"/companies/EXFIB/reroute?from=billing", url.Values{"to": {"nowhere"}}, "rerouted", []string{"Nothing waits"}},
	} {
		before := len(g.events(order.action))
		for reason, problem := range map[string]string{"\r\n": "Give a reason", strings.Repeat("x", 501): "500 characters"} {
			order.form.Set("reason", reason)
			g.shows(c.Post(order.path, order.form), refused, problem)
		}
		order.form.Set("reason", "asked by\r\nphone")
		g.shows(c.Follow(c.Post(order.path, order.form)), ok, order.then...)
		events := g.events(order.action)
		if want := (mailbox.Actor{User: "duty", Address: "127.0.0.1", Transport: store.Console}); len(events) != before+1 ||
			events[0].Actor != want || events[0].Reason != "asked by phone" {
			t.Errorf("%s: audited %+v", order.path, events)
		}
	}
	g.shows(c.Get("/audit?user=duty&action=sequence-set&company=EXTEL"), ok, "Today, 14:20:14 CST", "from 414 to 500", "asked by phone")
}

func TestOrderThatMakesNoSenseSaysWhy(t *testing.T) {
	g := newGateway(t)
	finished := g.send("EXTEL", mtsFile(1, 1))
	g.answer("EXTEL")
	c := g.as("duty")
	for _, order := range []struct{ path, field, value, want string }{
		{pathOf(finished) + "/skip", "", "", "is done, not queued"},
		{"/companies/EXTEL/sequence", "next", "1000000", "from 1 to 999999"},
		{"/companies/EXTEL/sequence", "next", "two", "Next number must be a whole number"},
		{"/companies/EXCOM/grant", "files", "1", "EXCOM has no daily limit."},
		{"/companies/EXTEL/resend", "", "", "Give either a name or a date"},
		{"/companies/EXTEL/resend", "name", "NOPE", `no file named "NOPE"`},
		{"/companies/EXTEL/resend", "since", "2026-12-01", "no file since 2026-12-01"},
		{"/companies/EXTEL/reroute?from=billing", "to", "", "Choose where it goes"},
	} {
		a := c.Post(order.path, url.Values{order.field: {order.value}, "reason": {"kept as typed"}})
		if g.shows(a, refused, order.want); !strings.Contains(a.Body, `value="kept as typed"`) {
			t.Errorf("%s lost the reason", order.path)
		}
	}
}

func TestConsoleSearchesAndLists(t *testing.T) {
	g := newGateway(t)
	g.setScene()
	c := g.as("watch")
	found := c.Get("/submissions?q=soi1218&company=EXCAB")
	g.shows(found, ok, "SOI121826-2.dat", "Queued", "SOI121826.dat", "Stalled")
	g.hides(found, ">EXVOI</a>")
	g.shows(c.Get("/submissions?q=413"), ok, "EXTEL000413.DAT", "18:29 UTC")
	g.shows(c.Get("/msag"), ok, "48,262", "EXFIB Owed since", "msag-2026-12-17.txt", "msag-2026-12-16.txt", "overlaps a range")
	g.shows(c.Get("/companies/EXTEL/archive"), ok, "EXTEL000412.ERR")
	g.shows(c.Get("/companies/NOONE"), missing)
}
