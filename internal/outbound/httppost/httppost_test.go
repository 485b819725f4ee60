package httppost

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
)

// Go's own server cannot renegotiate, so OpenSSL's stands in for IIS.
func TestAServerMayAskForTheCertificateAfterTheRequest(t *testing.T) {
	t.Parallel()
	key, err := x509.MarshalPKCS8PrivateKey(peer.Certificate().PrivateKey)
	testenv.Must(t, err)
	pair := filepath.Join(t.TempDir(), "pair.pem")
	testenv.Must(t, os.WriteFile(pair, append(peer.CA(), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), 0o600))
	server := exec.CommandContext(t.Context(), testenv.Program(t, "openssl"), "s_server", "-accept", "127.0.0.1:0", "-cert", pair, "-tls1_2", "-naccept", "1", "-state")
	keyboard, err := server.StdinPipe()
	testenv.Must(t, err)
	screen, err := server.StdoutPipe()
	testenv.Must(t, err)
	server.Stderr = server.Stdout
	testenv.Must(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() })

	lines := bufio.NewScanner(screen)
	await := func(text string) string {
		for lines.Scan() {
			if _, rest, found := strings.Cut(lines.Text(), text); found {
				return rest
			}
		}
		return ""
	}
	address := await("ACCEPT ")
	go func() {
		await("the file")
		_, _ = io.WriteString(keyboard, "R\n") // renegotiate, and ask for a certificate
		await("read client certificate")
		await("write finished")
		_, _ = io.WriteString(keyboard, "HTTP/1.1 204 No Content\r\n\r\n")
	}()

	config := peer.Trust()
	config.Certificates = []tls.Certificate{peer.Certificate()}
	response, err := Request{URL: "https://" + address, TLS: config, Header: http.Header{}, Body: strings.NewReader("the file\n"), Size: 9}.Send(t.Context())
	testenv.Must(t, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusNoContent {
		t.Errorf("the answer is %s", response.Status)
	}
}
