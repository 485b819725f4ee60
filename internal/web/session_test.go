package web_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"aligw/internal/auth"
	"aligw/internal/store"
	"aligw/internal/web/webtest"
)

func signedIn(c *webtest.Client) bool { return c.Get("/submissions").Status == ok }

// changeExtel reloads the users with a change to the first.
func (g *gateway) changeExtel(change func(*auth.User)) {
	users := slices.Clone(g.users)
	change(&users[0])
	g.must(g.auth.Reload(auth.Settings{Users: users}))
}

func TestCookieIsGuardedAndOnlyItsHashIsStored(t *testing.T) {
	g := newGateway(t)
	a := g.unauthenticated(g.site).Post("/sign-in", url.Values{"user": {"extel"}, "password": {password}})
	cookie, err := http.ParseSetCookie(a.Header.Get("Set-Cookie"))
	g.must(err)
	if !strings.HasPrefix(cookie.Name, "__Host-") || !cookie.Secure || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode || cookie.MaxAge != 12*3600 {
		t.Errorf("got %s", cookie)
	}
	if _, err := g.store.Session(t.Context(), store.Website, cookie.Value); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("by the token itself: got %v", err)
	}
	_, err = g.store.Session(t.Context(), store.Website, fmt.Sprintf("%x", sha256.Sum256([]byte(cookie.Value))))
	g.must(err)
}

func TestOneBrowserUsesBothSites(t *testing.T) {
	g := newGateway(t)
	site, console := g.as("extel"), g.unauthenticated(g.console)
	console.Jar = site.Jar
	console.SignIn("duty", password)
	if !signedIn(site) || !signedIn(console) {
		t.Error("one sign-in displaced the other")
	}
	console.Post("/sign-out", nil)
	if !signedIn(site) || signedIn(console) {
		t.Error("signing out of the console should end that session alone")
	}
}

func TestSessionHoldsOnAnotherNodeUntilSignOut(t *testing.T) {
	g := newGateway(t)
	here, there := g.as("extel"), g.unauthenticated(g.otherNode().site)
	address, _ := url.Parse(here.Site)
	there.Jar.SetCookies(address, here.Jar.Cookies(address))
	if !signedIn(there) {
		t.Fatal("the other node does not know the session")
	}
	g.shows(here.Follow(here.Post("/sign-out", nil)), ok, "You have signed out")
	if signedIn(there) {
		t.Error("a copy of the cookie outlived the sign-out")
	}
	if events := g.events("logout"); len(events) != 1 || events[0].User != "extel" || events[0].Address != "127.0.0.1" {
		t.Errorf("audited %+v", events)
	}
}

func TestSessionsExpire(t *testing.T) {
	g := newGateway(t)
	busy, watching := g.as("duty"), g.as("watch")
	g.clock.Advance(29 * time.Minute)
	_, refresh, _ := strings.Cut(busy.Get("/").Header.Get("Refresh"), "url=")
	g.shows(watching.Get(refresh), ok, "Overview")
	g.clock.Advance(time.Minute)
	if signedIn(watching) {
		t.Error("a page that refreshes itself kept an idle session alive")
	}
	for age := 30 * time.Minute; age < 12*time.Hour; age += 15 * time.Minute {
		if !signedIn(busy) {
			t.Fatalf("a session in use ended after %s", age)
		}
		g.clock.Advance(15 * time.Minute)
	}
	g.shows(busy.Follow(busy.Post("/companies/EXTEL/grant", nil)), ok, "what you sent was not taken")
}

func TestSessionEndsWithItsLogin(t *testing.T) {
	g := newGateway(t)
	for what, change := range map[string]func(*auth.User){
		"a removed user":  func(u *auth.User) { u.Name = "someone-else" },
		"a new password":  func(u *auth.User) { u.Password = auth.HashPassword("another") },
		"another company": func(u *auth.User) { u.Company = "EXCOM" },
		"allow_from":      func(u *auth.User) { u.AllowFrom = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")} },
	} {
		c := g.as("extel")
		g.changeExtel(change)
		if signedIn(c) {
			t.Errorf("the session outlived %s", what)
		}
		g.changeExtel(func(*auth.User) {})
		if signedIn(c) {
			t.Errorf("the session came back when %s was undone", what)
		}
	}
}

func TestSignInNeedsTheCodeOnce(t *testing.T) {
	g := newGateway(t)
	seed, _ := auth.NewTOTPSecret("extel")
	secret, err := auth.ParseTOTPSecret(seed)
	g.must(err)
	g.changeExtel(func(u *auth.User) { u.TOTP = secret })
	code, err := totp.GenerateCode(seed, g.clock.Now())
	g.must(err)
	for _, try := range []struct {
		code string
		want int
	}{{"", forbidden}, {code, done}, {code, forbidden}} {
		a := g.unauthenticated(g.site).Post("/sign-in", url.Values{"user": {"extel"}, "password": {password}, "code": {try.code}})
		g.shows(a, try.want)
		g.hides(a, password)
	}
}

func TestEachSiteKeepsToItsOwnUsers(t *testing.T) {
	g := newGateway(t)
	for user, at := range map[string]server{"duty": g.site, "extel": g.console, "nobody": g.site} {
		g.shows(g.unauthenticated(at).Post("/sign-in", url.Values{"user": {user}, "password": {password}}), forbidden, "user name, password or code is not right")
	}
}

func TestSignInLeadsOnlyToOurOwnPages(t *testing.T) {
	g := newGateway(t)
	c := g.unauthenticated(g.site)
	if page := c.Follow(c.Get("/submissions?state=done")); !strings.Contains(page.Body, `name="next" value="/submissions?state=done"`) {
		t.Errorf("the page that was asked for is forgotten: %s", page.Body)
	}
	for next, want := range map[string]string{
		"/submissions?state=done": "/submissions?state=done", "": "/",
		"https://other.example/": "/", "//other.example": "/", `/\other.example`: "/", "/\t/other.example": "/", "/.//other.example": "/other.example",
	} {
		a := c.Post("/sign-in", url.Values{"user": {"extel"}, "password": {password}, "next": {next}})
		if got := a.Header.Get("Location"); got != want {
			t.Errorf("next=%q leads to %q", next, got)
		}
	}
}

func TestFormsFromAnotherOriginAreRefused(t *testing.T) {
	g := newGateway(t)
	c := g.as("duty")
	form := url.Values{"token": {c.Token}, "files": {"1"}, "reason": {"x"}, "user": {"duty"}, "password": {password}}.Encode()
	for name, value := range map[string]string{"Sec-Fetch-Site": "same-site", "Origin": g.site.url} {
		for _, path := range []string{"/companies/EXTEL/grant", "/sign-in"} {
			header := http.Header{name: {value}, "Content-Type": {"application/x-www-form-urlencoded"}}
			g.shows(c.Send(http.MethodPost, path, header, strings.NewReader(form)), forbidden, "nothing was done")
		}
	}
}
