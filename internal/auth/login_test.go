package auth

import (
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/x509"
	"net/netip"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"aligw/internal/testenv"
)

// credentials are one of each kind, for one user.
type credentials struct {
	key   ssh.PublicKey
	token string
	cert  *x509.Certificate
}

func withCredentials(u User) (User, credentials) {
	public, _, _ := ed25519.GenerateKey(nil)
	token, digest := NewToken()
	c := credentials{must(ssh.NewPublicKey(public)), token, &x509.Certificate{Raw: public, NotAfter: time.Now().Add(time.Hour)}}
	u.SSHKeys, u.Tokens, u.ClientCerts = []ssh.PublicKey{c.key}, []Digest{digest}, []Digest{sha256.Sum256(c.cert.Raw)}
	return u, c
}

func (f *fixture) login(m Method, from Origin, name string, c credentials) (*Identity, error) {
	switch ctx := f.t.Context(); m {
	case ByKey:
		return f.Key(ctx, from, name, c.key)
	case ByToken:
		return f.Token(ctx, from, c.token)
	case ByCertificate:
		return f.Certificate(ctx, from, c.cert)
	default:
		return f.Password(ctx, from, name, right)
	}
}

func forEachMethod(t *testing.T, test func(*testing.T, Method)) {
	t.Helper()
	for _, m := range []Method{ByPassword, ByKey, ByToken, ByCertificate} {
		t.Run(string(m), func(t *testing.T) { test(t, m) })
	}
}

func TestEachMethodLogsInAndIsAudited(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m Method) {
		t.Helper()
		u, c := withCredentials(carrier("extel"))
		clock := testenv.NewClock(time.Now())
		f := newFixture(t, clock.Now, u)
		id := f.granted(f.login(m, home(), "extel", c))
		if id.User != "extel" || id.Company != "EXTEL" || id.Role != "" || id.Method != m {
			t.Errorf("identity = %+v", id)
		}
		want := Event{Time: clock.Now(), User: "extel", Company: "EXTEL", Address: "192.0.2.1", Transport: SFTP, Method: m}
		if len(f.events) != 1 || f.events[0] != want {
			t.Errorf("events = %+v, want %+v", f.events, want)
		}
	})
}

func TestAllowFromHoldsForEachMethod(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m Method) {
		t.Helper()
		u, c := withCredentials(carrier("extel"))
		u.AllowFrom = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24"), netip.MustParsePrefix("fe80::/10")}
		f := newFixture(t, nil, u)
		for _, from := range []Origin{home(), From(SFTP, "[::ffff:192.0.2.9]:1"), From(SFTP, "[fe80::1%eth0]:1"), OnLine("/dev/ttyS0")} {
			f.granted(f.login(m, from, "extel", c))
		}
		for _, from := range []Origin{elsewhere(), From(SFTP, "pipe"), {Transport: SFTP}} {
			f.denied(f.login(m, from, "extel", c))
			if e := f.lastEvent(); e.Failure != addressNotAllowed || e.User != "extel" {
				t.Errorf("event = %+v", e)
			}
		}
	})
}

func TestOperatorsAndCarriersKeepToTheirOwnDoors(t *testing.T) {
	forEachMethod(t, func(t *testing.T, m Method) {
		t.Helper()
		user, users := withCredentials(carrier("extel"))
		duty, dutys := withCredentials(operator("duty", Viewer))
		f := newFixture(t, nil, user, duty)
		console := From(Console, "203.0.113.1:1")
		f.denied(f.login(m, console, "extel", users))
		for _, transport := range []Transport{SFTP, HTTPS, Kermit, Website} {
			f.denied(f.login(m, From(transport, "192.0.2.1:1"), "duty", dutys))
		}
		if id := f.granted(f.login(m, console, "duty", dutys)); id.Role != Viewer || id.Company != "" {
			t.Errorf("identity = %+v", id)
		}
	})
}

func TestAnotherUsersKeyAndUnknownBearersAreDenied(t *testing.T) {
	u, _ := withCredentials(carrier("extel"))
	other, others := withCredentials(carrier("other"))
	_, nobodys := withCredentials(User{})
	f := newFixture(t, nil, u, other)
	f.denied(f.login(ByKey, home(), "extel", others))
	f.denied(f.login(ByToken, home(), "", nobodys))
	f.denied(f.login(ByCertificate, home(), "", nobodys))
	// A certificate is public, so it must not pass for a token with the same digest.
	f.denied(f.Token(t.Context(), home(), string(others.cert.Raw)))
}

func TestAnOfferedKeyIsNoFailure(t *testing.T) {
	u, c := withCredentials(carrier("extel"))
	_, stray := withCredentials(User{})
	f := newFixture(t, nil, u)
	offers := f.KeyOffers(home())
	if offers.Knows("extel", stray.key) || offers.Knows("nobody", c.key) || !offers.Knows("extel", c.key) {
		t.Error("Knows is wrong")
	}
	if len(f.events) != 0 || len(f.throttle.counts) != 0 {
		t.Errorf("offers left %d events and %d counts", len(f.events), len(f.throttle.counts))
	}
}

func TestACertificateExpires(t *testing.T) {
	u, c := withCredentials(carrier("extel"))
	f := newFixture(t, func() time.Time { return c.cert.NotAfter.Add(time.Second) }, u)
	f.denied(f.login(ByCertificate, home(), "", c))
	if e := f.lastEvent(); e.Failure != outOfDate || e.User != "extel" {
		t.Errorf("event = %+v", e)
	}
}

func TestCertificatesAreWantedOnlyWhereSomeoneHasOne(t *testing.T) {
	duty, _ := withCredentials(operator("duty", Admin))
	f := newFixture(t, nil, carrier("extel"), duty)
	if f.WantsCertificates(HTTPS) || !f.WantsCertificates(Console) {
		t.Errorf("wanted on HTTPS: %v, at the console: %v", f.WantsCertificates(HTTPS), f.WantsCertificates(Console))
	}
}
