package keys

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/crypto/ssh"

	"aligw/internal/testenv"
)

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	testenv.Must(t, err)
	return data
}

func wantPrivateFiles(t *testing.T, dir string, want ...string) {
	t.Helper()
	var names []string
	testenv.Must(t, filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", info.Name(), info.Mode())
		}
		if err == nil && !info.IsDir() {
			names = append(names, info.Name())
		}
		return err
	}))
	if !slices.Equal(names, want) {
		t.Errorf("files = %v, want %v", names, want)
	}
}

func TestHostKeysAreMadeOnceAndCanBeConfigured(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	files := []string{filepath.Join(dir, "ssh_host_ed25519_key"), filepath.Join(dir, "ssh_host_rsa_key")}
	for _, configured := range [][]string{nil, nil, files} {
		var published [][]byte
		for _, file := range files {
			data, _ := os.ReadFile(file + ".pub")
			published = append(published, data)
		}
		signers, _, err := HostKeys(dir, configured)
		testenv.Must(t, err)
		for i, kind := range []string{ssh.KeyAlgoED25519, ssh.KeyAlgoRSA} {
			key := signers[i].PublicKey()
			if key.Type() != kind || published[i] != nil && !bytes.Equal(published[i], ssh.MarshalAuthorizedKey(key)) {
				t.Errorf("key %d is a %s, or is not the one that was published", i, key.Type())
			}
		}
	}
	wantPrivateFiles(t, dir, "ssh_host_ecdsa_key", "ssh_host_ecdsa_key.pub",
		"ssh_host_ed25519_key", "ssh_host_ed25519_key.pub", "ssh_host_rsa_key", "ssh_host_rsa_key.pub")
}

func TestADamagedKeyIsReportedAndNeverReplaced(t *testing.T) {
	dir := t.TempDir()
	for name, load := range map[string]func() error{
		"ssh_host_ed25519_key": func() error { _, _, err := HostKeys(dir, nil); return err },
		"tls_key.pem":          func() error { return new(Certificate).Use(dir, nil) },
	} {
		path := filepath.Join(dir, name)
		testenv.Must(t, os.WriteFile(path, []byte("damaged"), 0o600))
		if err := load(); err == nil || !strings.Contains(err.Error(), path) || string(read(t, path)) != "damaged" {
			t.Errorf("%s: error = %v", name, err)
		}
	}
}

func TestNodesThatStartTogetherAgreeOnOneCertificate(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	certs := make([]Certificate, 8)
	var all sync.WaitGroup
	for i := range certs {
		all.Go(func() {
			if err := certs[i].Use(dir, nil); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	wantPrivateFiles(t, dir, "tls_cert.pem", "tls_key.pem")

	public := read(t, CertificateFile(dir))
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(public) || bytes.Contains(public, []byte("PRIVATE")) {
		t.Fatalf("the public file holds %s", public)
	}
	for i := range certs {
		cert, _ := certs[i].Get(nil)
		for _, name := range append(hostNames(), "localhost", "127.0.0.1", "::1") {
			if _, err := cert.Leaf.Verify(x509.VerifyOptions{Roots: roots, DNSName: name}); err != nil || cert.Leaf.IsCA {
				t.Errorf("node %d as %s: %v", i, name, err)
			}
		}
	}
}

func TestAConfiguredCertificateReplacesTheGeneratedOne(t *testing.T) {
	var c Certificate
	configured := &tls.Certificate{}
	testenv.Must(t, c.Use(t.TempDir(), nil))
	testenv.Must(t, c.Use("", configured))
	if err := c.Use(os.DevNull, nil); err == nil {
		t.Error("a certificate was kept under a device")
	}
	if got, _ := c.Get(nil); got != configured {
		t.Error("the configured certificate is not the one shown")
	}
}
