package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
	"aligw/internal/web/webtest"
)

func TestPageLoginAndUsedCodeHoldAcrossNodesOnPostgres(t *testing.T) {
	t.Parallel()
	a, b := twoNodes(t, testenv.StartPostgres(t), `
companies:
  - {id: EXTEL, dialect: mts, users: [{name: desk, password_hash: {{passwordHash}}, totp_secret_file: desk.totp}]}`)
	for _, node := range []*rig.Gateway{a, b} {
		node.WriteFile("desk.totp", []byte(webSecret))
		node.Serve()
	}
	browser := func(node *rig.Gateway) *webtest.Client {
		return webtest.NewClient(t, node.HTTPClient().Transport, "https://"+node.Addr("https"))
	}
	want := func(what string, got webtest.Answer, status int) {
		t.Helper()
		if got.Status != status {
			t.Fatalf("%s: got %d, want %d: %s", what, got.Status, status, got.Text())
		}
	}
	code, err := totp.GenerateCode(webSecret, time.Now().Add(30*time.Second)) // good for at least a minute
	testenv.Must(t, err)
	onA, onB := browser(a).SignIn("desk", rig.Password+code), browser(b)
	form := url.Values{"user": {"desk"}, "password": {rig.Password}, "code": {code}}
	want("the used code on the other node", onB.Post("/sign-in", form), http.StatusForbidden)
	if trail := b.Run("audit"); !strings.Contains(trail, "TOTP code already used") {
		t.Errorf("it was refused for another reason:\n%s", trail)
	}

	// The browser's cookie and form go to the other node, as behind a load balancer.
	site, _ := url.Parse(onA.Site) // it has just been visited
	onB.Jar.SetCookies(site, onA.Jar.Cookies(site))
	onB.Token = onA.Token
	a.Kill()
	want("a page on the other node", onB.Get("/submissions"), http.StatusOK)
	a.Serve()
	want("a page on the restarted node", onA.Get("/submissions"), http.StatusOK)
	want("signing out on the other node", onB.Post("/sign-out", nil), http.StatusSeeOther)
	want("a page after that", onA.Get("/submissions"), http.StatusSeeOther)
}
