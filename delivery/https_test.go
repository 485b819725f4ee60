package delivery

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"net/http"
	"testing"
	"time"

	"aligw/internal/testenv/peer"
	"aligw/mailbox"
)

func TestHTTPSPushIsSignedAndTriedUntilA2xx(t *testing.T) {
	t.Parallel()
	web := peer.StartWeb(t, func(n int, w http.ResponseWriter, r *http.Request) {
		switch n {
		case 1:
			http.Error(w, "JANE DOE is unknown", http.StatusInternalServerError)
		case 2:
			http.Redirect(w, r, "/elsewhere", http.StatusFound)
		default:
			w.WriteHeader(http.StatusNoContent)
		}
	})
	g := newGateway(t, pushing(pushes{"web": HTTPS{URL: web.URL, TLS: peer.Trust(), Secret: "sesame"}}))
	g.post("A.ERR", "first\r\n")
	g.post("B.ERR", "")
	says(t, g.step("web"), "500")
	says(t, g.step("web"), "302", "not followed")
	same(t, "pause", g.backlog("web").NextAttempt.Sub(g.Now()), 2*time.Second)
	same(t, "the peer's words in the log", g.logged("JANE"), 0)
	g.drain("web")

	same(t, "names", web.Headers("Aligw-Filename"), []string{"A.ERR", "A.ERR", "A.ERR", "B.ERR"})
	if keys := web.Headers("Idempotency-Key"); keys[0] != keys[2] || keys[2] == keys[3] {
		t.Errorf("keys = %q", keys)
	}
	for i, body := range map[int]string{2: "first\r\n", 3: ""} {
		request, mac := web.Requests()[i], hmac.New(sha256.New, []byte("sesame"))
		fmt.Fprintf(mac, "%s.%s", request.Header.Get("Aligw-Timestamp"), body)
		same(t, "body", string(request.Body), body)
		same(t, "length", request.Length, int64(len(body)))
		same(t, "signature", request.Header.Get("Aligw-Signature"), fmt.Sprintf("sha256=%x", mac.Sum(nil)))
	}
}

func TestHTTPSPushTimesOut(t *testing.T) {
	t.Parallel()
	web := peer.StartWeb(t, func(_ int, _ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	g := newGateway(t, pushing(pushes{"web": HTTPS{URL: web.URL, TLS: peer.Trust(), Timeout: 100 * time.Millisecond}}))
	g.post("A", "a")
	says(t, g.step("web"), "timed out after 100ms")
	same(t, "uncollected", g.names(mailbox.DownloadFolder), []string{"A"})
}

func TestHTTPSPushChecksAndShowsCertificates(t *testing.T) {
	t.Parallel()
	web := peer.StartWeb(t, accept, func(c *tls.Config) { c.ClientAuth = tls.RequireAnyClientCert })
	g := newGateway(t, pushing(pushes{"web": HTTPS{URL: web.URL}}))
	g.post("A", "a")
	says(t, g.step("web"), "unknown authority")
	identified := peer.Trust()
	identified.Certificates = []tls.Certificate{peer.Certificate()}
	g.configure(pushing(pushes{"web": HTTPS{URL: web.URL, TLS: identified}}))
	g.drain("web")
	same(t, "signatures without a secret", web.Headers("Aligw-Signature"), []string{""})
}
