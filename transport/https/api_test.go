package https

import (
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"net/http"
	"net/netip"
	"testing"

	"aligw/internal/auth"
)

func basic(user, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
}

func TestPasswordsAndTokens(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.logins.Users[0].Password = auth.HashPassword("pass:wörd")
	g.logins.Users[1].AllowFrom = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	g.reload()
	status := func(headers ...string) answer { return g.do("", "GET /v1/status", nil, headers...) }

	status("Authorization", basic("EXTEL", "pass:wörd")).want(http.StatusOK, `"EXTEL"`)
	status("Authorization", "bearer EXTEL").want(http.StatusOK, `"EXTEL"`)
	if challenges := status().want(http.StatusUnauthorized).header.Values("WWW-Authenticate"); len(challenges) != 2 {
		t.Errorf("challenges = %q", challenges)
	}
	wrong := status("Authorization", basic("EXTEL", "wrong")).want(http.StatusUnauthorized)
	for _, headers := range [][]string{
		{"Authorization", basic("nobody", "wrong")},
		{"Authorization", "Bearer wrong"},
		{"Authorization", "Bearer SMALL", "X-Forwarded-For", "192.0.2.1"},
	} {
		if a := status(headers...).want(http.StatusUnauthorized); !bytes.Equal(a.body, wrong.body) {
			t.Errorf("%v gets %s, a wrong password %s", headers, a.body, wrong.body)
		}
	}
}

func TestACertificateIsAskedForOnlyOnceSomeoneHasOne(t *testing.T) {
	t.Parallel()
	g, cert, asked := newGateway(t), newCertificate(t), 0
	g.tls.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		asked++
		return cert, nil
	}
	connect := func(token string) answer { return g.do(token, "GET /v1/status", nil, "Connection", "close") }
	if connect("").want(http.StatusUnauthorized); asked != 0 {
		t.Error("a certificate was asked for")
	}

	g.logins.Users[0].ClientCerts = []auth.Digest{sha256.Sum256(cert.Leaf.Raw)}
	g.reload()
	connect("").want(http.StatusOK, `"EXTEL"`)
	connect("SMALL").want(http.StatusOK, `"SMALL"`)
	cert = newCertificate(t)
	connect("").want(http.StatusUnauthorized)
	cert = &tls.Certificate{}
	connect("SMALL").want(http.StatusOK)
}

func TestPagesGetWhatIsOutsideTheAPI(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.do("", "GET /", nil).want(http.StatusOK, "page /")
	g.do("", "GET /v1x/status", nil).want(http.StatusOK, "page /v1x/status")
	g.do("", "GET /v1/nothing", nil).want(http.StatusNotFound, "openapi.yaml")
}
