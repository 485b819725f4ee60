package web_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"aligw/internal/ledger"
	"aligw/internal/records"
	"aligw/internal/store"
	"aligw/internal/web/webtest"
	"aligw/mailbox"
)

// What a visitor meets. Being sent to sign in is a redirect too, so it has a number of its own.
const (
	ok        = http.StatusOK
	done      = http.StatusSeeOther
	forbidden = http.StatusForbidden
	missing   = http.StatusNotFound
	gone      = http.StatusGone
	refused   = http.StatusUnprocessableEntity
	signIn    = 1
)

// A route is tried on EXTEL's things by: nobody; someone with the other site's
// cookie; another company (on the site) or a viewer (on the console); and its rightful user.
type route struct {
	pattern                          string
	nobody, otherSite, lesser, owner int
}

func siteRoutes() []route {
	return []route{
		{"GET /static/{name}", ok, ok, ok, ok},
		{"GET /sign-in", ok, ok, ok, ok},
		{"POST /sign-in", forbidden, forbidden, forbidden, forbidden},
		{"GET /{$}", signIn, signIn, ok, ok},
		{"POST /check", forbidden, forbidden, refused, ok}, // the file is in EXTEL's dialect
		{"POST /upload", forbidden, forbidden, done, done},
		{"GET /submissions", signIn, signIn, ok, ok},
		{"GET /submissions/{id}", signIn, signIn, missing, ok},
		{"GET /submissions/{id}/file", signIn, signIn, missing, ok},
		{"GET /submissions/{id}/errors.csv", signIn, signIn, missing, ok},
		{"GET /download", signIn, signIn, ok, ok},
		{"GET /archive", signIn, signIn, ok, ok},
		{"GET /files/{id}", signIn, signIn, missing, ok},
		{"POST /files/{id}/collect", forbidden, forbidden, missing, done},
		{"GET /files/{id}/view", signIn, signIn, missing, ok},
		{"POST /download/collect", forbidden, forbidden, done, done},
		{"GET /search", signIn, signIn, ok, ok},
		{"GET /numbers/{number}", signIn, signIn, ok, ok},
		{"GET /errors", signIn, signIn, ok, ok},
		{"GET /errors.csv", signIn, signIn, missing, ok},
		{"GET /error", signIn, signIn, missing, ok},
		{"GET /error/suggestion", signIn, signIn, missing, ok},
		{"POST /error/suggestion", forbidden, forbidden, missing, refused}, // with no word of which to send, it is a preview
		{"POST /error/refer", forbidden, forbidden, missing, done},
		{"POST /error/dismiss", forbidden, forbidden, missing, done},
		{"GET /orders/new", signIn, signIn, ok, ok},
		{"POST /orders/new", forbidden, forbidden, refused, refused},
		{"GET /orders/blank.csv", signIn, signIn, ok, ok},
		{"POST /orders/preview", forbidden, forbidden, refused, refused},
		{"POST /orders/table", forbidden, forbidden, gone, refused}, // the held file is EXTEL's, and no table
		{"POST /upload/checked", forbidden, forbidden, gone, done},
		{"GET /reconcile", signIn, signIn, ok, ok},
		{"POST /reconcile", forbidden, forbidden, refused, ok},
		{"GET /reconcile/differences.csv", signIn, signIn, gone, ok},
		{"GET /export", signIn, signIn, ok, ok},
		{"POST /sign-out", signIn, signIn, done, done},
	}
}

func consoleRoutes() []route {
	routes := []route{
		{"GET /static/{name}", ok, ok, ok, ok},
		{"GET /sign-in", ok, ok, ok, ok},
		{"POST /sign-in", forbidden, forbidden, forbidden, forbidden},
	}
	for _, page := range []string{
		"/{$}", "/companies/{company}", "/companies/{company}/download", "/companies/{company}/archive", "/submissions",
		"/submissions/{id}", "/submissions/{id}/file", "/submissions/{id}/errors.csv", "/msag", "/report", "/report.csv", "/audit", "/operators",
		"/search", "/numbers/{number}", "/errors", "/errors.csv", "/error",
	} {
		routes = append(routes, route{"GET " + page, signIn, signIn, ok, ok})
	}
	for _, action := range []string{
		"/submissions/{id}/retry", "/submissions/{id}/skip",
		"/companies/{company}/sequence", "/companies/{company}/grant", "/companies/{company}/resend", "/companies/{company}/reroute",
	} {
		routes = append(routes, route{"GET " + action, signIn, signIn, forbidden, ok}, route{"POST " + action, forbidden, forbidden, forbidden, done})
	}
	for _, action := range []string{"/submissions/{id}/release", "/submissions/{id}/applied"} { // the file is not held
		routes = append(routes, route{"GET " + action, signIn, signIn, forbidden, ok}, route{"POST " + action, forbidden, forbidden, forbidden, refused})
	}
	for _, edit := range []string{"/msag/add", "/msag/change", "/msag/split", "/msag/rename", "/msag/delete"} { // there is no MSAG
		routes = append(routes, route{"GET " + edit, signIn, signIn, forbidden, ok}, route{"POST " + edit, forbidden, forbidden, forbidden, refused})
	}
	routes = append(routes,
		route{"GET /msag/upload", signIn, signIn, forbidden, ok},
		route{"POST /msag/upload", forbidden, forbidden, forbidden, done}, route{"POST /msag/zones", forbidden, forbidden, forbidden, done},
		route{"GET /msag/load", signIn, signIn, forbidden, gone}, route{"POST /msag/load", forbidden, forbidden, forbidden, gone},
		route{"GET /msag/flaws.csv", signIn, signIn, forbidden, gone})
	routes = append(routes,
		route{"GET /errors/new", signIn, signIn, forbidden, ok}, route{"POST /errors/new", forbidden, forbidden, forbidden, done},
		route{"GET /orders/new", signIn, signIn, forbidden, ok}, route{"POST /orders/new", forbidden, forbidden, forbidden, refused},
		route{"GET /error/suggestion", signIn, signIn, forbidden, ok}, route{"POST /error/suggestion", forbidden, forbidden, forbidden, refused},
		route{"POST /error/refer", forbidden, forbidden, forbidden, done}, route{"POST /error/dismiss", forbidden, forbidden, forbidden, done})
	return append(routes, route{"POST /sign-out", signIn, signIn, done, done})
}

func TestEveryRouteAsEveryone(t *testing.T) {
	g := newGateway(t)
	companies := g.companies()
	companies[0].Pushes = []mailbox.Destination{"billing"}
	g.office.Configure(mailbox.Settings{Companies: companies})
	answered := g.send("EXTEL", mtsFile(1, 3))
	g.answer("EXTEL", failing(2, "701"))
	queued := g.send("EXTEL", mtsFile(2, 3))
	reply, err := g.box("EXTEL").Stat(t.Context(), mailbox.DownloadFolder, "EXTEL000001.ERR")
	g.must(err)
	held, err := g.store.HoldFile(t.Context(), "extel", bytes.NewReader(mtsFile(3, 3).Data))
	g.must(err)
	form := url.Values{
		"reason": {"a test"}, "next": {"9"}, "files": {"1"}, "name": {reply.Name}, "to": {"nowhere"},
		"newest": {"1"}, "note": {"a test"}, "number": {"2043000001"}, "held": {string(held)},
	}
	about := url.Values{"company": {"EXTEL"}, "number": {"2043000001"}, "submission": {fmt.Sprint(answered.ID)}, "held": {string(held)}}
	g.records.Configure(records.Settings{Location: g.zone, Companies: []ledger.Company{
		{Sender: companies[0].Sender, Switches: ledger.Switches{SkipAddresses: true, Location: g.zone}}, {Sender: companies[1].Sender, Switches: ledger.Switches{Location: g.zone}},
	}})
	extel, err := g.records.Company("EXTEL")
	g.must(err)
	_, err = g.records.Import(t.Context(), mailbox.Order{}, ledger.Import{Company: extel, Files: []ledger.Input{{
		Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(mtsFile(1, 3).Data)), nil },
	}}})
	g.must(err)

	for _, site := range []struct {
		server
		routes                   []route
		otherSite, lesser, owner string
		submission               mailbox.SubmissionID
	}{
		{g.site, siteRoutes(), "duty", "excom", "extel", answered.ID},
		{g.console, consoleRoutes(), "extel", "watch", "duty", queued.ID},
	} {
		_, err = g.records.OpenError(t.Context(), mailbox.Actor{Transport: store.Console}, "EXTEL", "2043000001", "a dispatcher's report")
		g.must(err)
		var tried []string
		fill := strings.NewReplacer("{$}", "", "{name}", "base.css", "{company}", "EXTEL", "{number}", "2043000001", "reroute", "reroute?from=billing",
			"/files/{id}", fmt.Sprint("/files/", reply.ID), "{id}", fmt.Sprint(site.submission))
		nobody, otherSite, lesser, owner := g.unauthenticated(site.server), g.carryOver(g.as(site.otherSite), site.server), g.as(site.lesser), g.as(site.owner)
		for _, r := range site.routes {
			tried = append(tried, r.pattern)
			e, _ := g.records.Entry(t.Context(), "EXTEL", "2043000001") // until it is closed
			form.Set("version", string(e.Version))
			try := func(who string, c *webtest.Client, want int) webtest.Answer {
				before := g.trail()
				a := request(c, fill.Replace(r.pattern), about, form)
				if got := outcome(a); got != want {
					t.Errorf("%s as %s: got %d, want %d: %s", r.pattern, who, got, want, a.Text())
				}
				if want != ok && want != done && g.trail() != before {
					t.Errorf("%s as %s was turned away, and yet did something", r.pattern, who)
				}
				if policy := a.Header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
					t.Errorf("%s as %s: the policy is %q", r.pattern, who, policy)
				}
				return a
			}
			// A page that turns a form away gives back what was typed, which has a reply's name.
			g.hides(try("nobody", nobody, r.nobody), "EXTEL000002", "SAMPLE CUSTOMER", "a dispatcher")
			g.hides(try("the other site's user", otherSite, r.otherSite), "EXTEL000002", "SAMPLE CUSTOMER", "a dispatcher")
			if a := try(site.lesser, lesser, r.lesser); site.lesser == "excom" {
				g.hides(a, "EXTEL000001", "EXTEL000002", "Example Telephone", "SAMPLE CUSTOMER", "EXAMPLEVILLE", "a dispatcher")
			}
			if strings.HasPrefix(r.pattern, "POST") && r.pattern != "POST /sign-in" {
				forged := *owner
				forged.Token = lesser.Token
				try("the owner with another's form", &forged, forbidden)
			}
			try(site.owner, owner, r.owner)
		}
		if diff := cmp.Diff(slices.Sorted(slices.Values(site.Routes())), slices.Sorted(slices.Values(tried))); diff != "" {
			t.Errorf("the table does not match the routes (-served +tried):\n%s", diff)
		}
	}
}

// carryOver presents a visitor's session to the other site, under both cookies' names.
func (g *gateway) carryOver(c *webtest.Client, to server) *webtest.Client {
	address, err := url.Parse(to.url)
	g.must(err)
	value := c.Jar.Cookies(address)[0].Value
	c.Jar.SetCookies(address, []*http.Cookie{{Name: "__Host-aligw-web", Value: value}, {Name: "__Host-aligw-console", Value: value}})
	c.Site = to.url
	return c
}

// trail counts the audit entries about EXTEL.
func (g *gateway) trail() int {
	events, err := g.store.Events(g.Context(), store.EventFilter{Company: "EXTEL"})
	g.must(err)
	return len(events)
}

func request(c *webtest.Client, route string, about, form url.Values) webtest.Answer {
	method, path, _ := strings.Cut(route, " ")
	uploads := slices.Contains([]string{"/upload", "/check", "/orders/preview", "/reconcile", "/msag/upload", "/msag/zones"}, path)
	if path == "/sign-out" {
		form = nil
	} else if strings.HasPrefix(path, "/error") || strings.HasPrefix(path, "/orders") || strings.HasPrefix(path, "/reconcile") || path == "/export" {
		path += "?" + about.Encode()
	}
	if strings.HasPrefix(path, "/msag/") {
		path += "?street=ALDER+ST&community=SAMPLETON"
	}
	switch {
	case method == http.MethodGet:
		return c.Get(path)
	case uploads:
		return c.Upload(path, mtsFile(3, 3))
	}
	return c.Post(path, form)
}

func outcome(a webtest.Answer) int {
	if to := a.Header.Get("Location"); strings.HasPrefix(to, "/sign-in") && !strings.Contains(to, "signed-out") {
		return signIn
	}
	return a.Status
}
