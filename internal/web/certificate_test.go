package web_test

import (
	"crypto/sha256"
	"crypto/tls"
	"net/url"
	"testing"
	"time"

	"aligw/internal/auth"
	"aligw/internal/keys"
	"aligw/internal/web/webtest"
)

// certificateHolder is extel's browser, with a certificate that has so long left to run.
func certificateHolder(t *testing.T, g *gateway, left time.Duration) *webtest.Client {
	t.Helper()
	var own keys.Certificate
	g.must(own.Use(t.TempDir(), nil))
	cert, err := own.Get(nil)
	g.must(err)
	g.clock.Advance(cert.Leaf.NotAfter.Add(-left).Sub(g.clock.Now()))
	g.changeExtel(func(u *auth.User) { u.ClientCerts = []auth.Digest{sha256.Sum256(cert.Leaf.Raw)} })
	transport := g.transport.Clone()
	transport.TLSClientConfig.Certificates = []tls.Certificate{*cert}
	t.Cleanup(transport.CloseIdleConnections)
	return webtest.NewClient(t, transport, g.site.url)
}

func (g *gateway) signInByCertificate(c *webtest.Client) {
	g.shows(c.Follow(c.Post("/sign-in", url.Values{"certificate": {""}})), ok, "Example Telephone")
}

func TestSignInByCertificate(t *testing.T) {
	g := newGateway(t)
	c := certificateHolder(t, g, time.Hour)
	g.hides(g.unauthenticated(g.site).Get("/sign-in"), "certificate")
	g.shows(c.Follow(c.Get("/")), ok, "Sign in with your certificate")
	g.signInByCertificate(c)
}

func TestSessionEndsWhenItsCertificateExpires(t *testing.T) {
	g := newGateway(t)
	c := certificateHolder(t, g, time.Minute)
	g.signInByCertificate(c)
	g.clock.Advance(2 * time.Minute)
	if signedIn(c) {
		t.Error("the session outlived the certificate")
	}
}

func TestCookieIsNoUseWithoutItsCertificate(t *testing.T) {
	g := newGateway(t)
	other := certificateHolder(t, g, time.Hour)
	holder := certificateHolder(t, g, time.Hour)
	for what, c := range map[string]*webtest.Client{"no": g.unauthenticated(g.site), "another": other} {
		g.signInByCertificate(holder)
		if c.Jar = holder.Jar; signedIn(c) {
			t.Errorf("the cookie works with %s certificate", what)
		}
	}
}
