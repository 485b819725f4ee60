package keys

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

// CertificateFile returns where the generated certificate is kept without its
// key, for clients to trust: curl --cacert takes it.
func CertificateFile(dataDir string) string { return filepath.Join(dataDir, "tls_cert.pem") }

// A Certificate is what a listener shows, and can be replaced while it is in
// use: open connections go on, and the next handshake gets the new one.
type Certificate struct {
	current atomic.Pointer[tls.Certificate]
}

// Use switches to the configured certificate or, if that is nil, to a self-signed
// one kept in dataDir. After an error the one before stays.
func (c *Certificate) Use(dataDir string, configured *tls.Certificate) (err error) {
	if configured == nil {
		if configured, err = generatedCertificate(dataDir); err != nil {
			return err
		}
	}
	c.current.Store(configured)
	return nil
}

// Get is for tls.Config.GetCertificate, once Use has succeeded.
func (c *Certificate) Get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	return c.current.Load(), nil
}

// Pinned returns a client's config that takes the first certificate in a PEM file, and no other, whatever name it is for.
func Pinned(file string) (*tls.Config, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	block, rest := pem.Decode(text)
	for block != nil && block.Type != "CERTIFICATE" {
		block, rest = pem.Decode(rest)
	}
	if block == nil {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", file)
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, InsecureSkipVerify: true, VerifyConnection: func(s tls.ConnectionState) error {
		if !bytes.Equal(s.PeerCertificates[0].Raw, block.Bytes) {
			return fmt.Errorf("it shows another certificate than the one in %s", file)
		}
		return nil
	}}, nil
}

// generatedCertificate keeps key and certificate in one file, so that neither a
// crash nor a race can leave a pair that does not match.
func generatedCertificate(dataDir string) (*tls.Certificate, error) {
	path := filepath.Join(dataDir, "tls_key.pem")
	pair, err := readOrCreate(path, selfSign)
	if err != nil {
		return nil, err
	}
	cert, err := tls.X509KeyPair(pair, pair)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &cert, writePublic(CertificateFile(dataDir), encodePEM("CERTIFICATE", cert.Certificate[0]))
}

// selfSign makes a certificate that is no authority, so that a carrier who trusts
// it trusts nothing else. Clients pin it, so it lasts long and is never renewed.
func selfSign() ([]byte, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: "aligw " + rand.Text()[:8]}, // unique: clients find an issuer by name
		NotBefore:             now.AddDate(0, 0, -1),
		NotAfter:              now.AddDate(10, 0, 0),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
		DNSNames:              hostNames(),
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, err
	}
	return append(encodePEM("PRIVATE KEY", private), encodePEM("CERTIFICATE", cert)...), nil
}

func hostNames() []string {
	host, _ := os.Hostname() // localhost will do without it
	host = strings.ToLower(host)
	if !regexp.MustCompile(`^[a-z0-9-]+(\.[a-z0-9-]+)*$`).MatchString(host) {
		return []string{"localhost"}
	}
	return slices.Compact([]string{"localhost", host})
}

func encodePEM(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}
