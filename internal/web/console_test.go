package web_test

import (
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"

	"aligw/internal/auth"
	"aligw/internal/store"
	"aligw/mailbox"
)

func TestOverviewPutsTheGravestFirst(t *testing.T) {
	g := newGateway(t)
	c := g.as("duty")
	g.shows(c.Get("/"), ok, "Nothing is stuck", "No files in this time")
	g.setScene()
	page := c.Get("/")
	g.shows(page, ok, "(2 stuck)", "2 companies are stuck",
		"Stalled Sample Cable Processing for EXCAB has stalled", "keeps failing", "connection refused", "Fix the processor",
		"Undelivered Sample Fibre Delivery to EXFIB by billing is failing", "502 Bad Gateway", "Silent Sample Rural Co-op EXRUR has been silent",
		"Rejected Example Telephone", "Waiting Example Communications File number 2 is missing", "At limit Sample Voice",
		"Dec 18: 9 accepted, 1 rejected", "Dec 18: 5 errors in 695 orders",
		"EXCAB", "EXFIB", "EXRUR", "EXCOM", "EXTEL", "EXVOI", "EXMOB OK")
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
	g.hides(c.Get("/"), "has stalled")
	g.clock.Advance(16 * time.Minute)
	g.shows(c.Get("/"), ok, "1 company is stuck", "Processing for EXTEL has stalled")
	g.shows(c.Get("/companies/EXTEL"), ok, "has stalled")
	g.hides(c.Get("/companies/EXCOM"), "has stalled")
}

func TestTheGatewaysOwnFindingsAreShown(t *testing.T) {
	g := newGateway(t)
	c := g.as("watch")
	g.must(g.store.Audit(t.Context(), store.Event{Action: "msag-refused", Subject: "cut.txt", Detail: "it has no trailer"}))
	page := c.Get("/")
	g.shows(page, ok, "the gateway needs attention", "MSAG The gateway The latest MSAG was refused")
	g.shows(c.Get(page.Link("Open")), ok, "The latest MSAG file was rejected", "cut.txt", "it has no trailer")
}

func (g *gateway) holdQueued() {
	g.Helper()
	g.must(g.store.MarkRestored(g.Context()))
	_, err := g.store.HoldRestored(g.Context(), func(mailbox.CompanyID) bool { return true })
	g.must(err)
}

func TestHeldFilesAreDecidedInTheConsole(t *testing.T) {
	g := newGateway(t)
	first, second := g.send("EXTEL", mtsFile(1, 1)), g.send("EXTEL", mtsFile(2, 1))
	g.holdQueued()
	c, reason := g.as("duty"), url.Values{"reason": {"asked the DBMS"}}
	g.shows(c.Get(c.Get("/").Link("Open")), ok, "Release…", "Mark as applied…", "Held for an operator")
	g.hides(g.as("extel").Get(pathOf(first)), "Held", "backup")
	g.shows(c.Post(pathOf(first)+"/retry", reason), refused, "is held")
	g.shows(c.Post(pathOf(second)+"/applied", reason), refused, "files go in order")
	g.shows(c.Follow(c.Post(pathOf(first)+"/applied", reason)), ok, "marked as applied")
	g.shows(c.Follow(c.Post(pathOf(second)+"/release", reason)), ok, "The file is released")
	g.shows(c.Get("/"), ok, "Nothing is stuck")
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
		{pathOf(s.stalled) + "/skip", url.Values{}, "skipped", []string{"Skipped by the host", "SOI121826.dat.SKP"}},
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
		{"/companies/EXTEL/sequence", "next", "two", "Next file number must be a whole number"},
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

func TestListsHaveAFirstDay(t *testing.T) {
	g := newGateway(t)
	g.send("EXTEL", mtsFile(1, 1))
	g.clock.Advance(9*time.Hour + 40*time.Minute) // midnight, for the company
	g.send("EXTEL", mtsFile(2, 1))
	for user, paths := range map[string][]string{"extel": {"/submissions?"}, "watch": {"/submissions?company=EXTEL&", "/audit?company=EXTEL&"}} {
		c := g.as(user)
		for _, path := range paths {
			page := c.Get(path + "since=2026-12-19")
			g.shows(page, ok, "EXTEL000002.DAT")
			g.hides(page, "EXTEL000001.DAT")
			g.hides(c.Get(path+"since=2026-12-18&until=2026-12-18"), "EXTEL000002.DAT")
			g.shows(c.Get(path+"since=2026-12-20"), ok, "matches")
		}
	}
}

func (g *gateway) addUsers() {
	g.Helper()
	g.users = append(g.users, auth.User{
		Name: "extel-batch", Company: "EXTEL", Tokens: []auth.Digest{{0xab, 0xcd, 0xef}, {2}}, ClientCerts: []auth.Digest{{3}},
		AllowFrom: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")},
	})
	for _, by := range []store.Actor{{User: "extel", Address: "192.0.2.17", Transport: store.SFTP}, {User: "duty", Address: "198.51.100.4", Transport: store.Console}} {
		g.must(g.store.Audit(g.Context(), store.Event{Actor: by, Action: "login", Detail: "password"}))
	}
}

func TestUsersAreListedWithTheirLastLogin(t *testing.T) {
	g := newGateway(t)
	g.addUsers()
	c := g.as("watch")
	page := c.Get("/companies/EXTEL")
	g.shows(page, ok, "extel Password Any address Today, 14:20 CSTSFTP, password, from 192.0.2.17", "extel-batch 2 tokens, 1 certificate 192.0.2.0/24 Never")
	g.hides(page, "excom", "argon2", "abcdef")
	page = c.Get(c.Get("/audit").Link("Operators"))
	g.shows(page, ok, "duty admin Password", "from 198.51.100.4", "watch viewer", "Never")
	g.hides(page, "extel")
}
