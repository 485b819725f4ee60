// Package demo sets up a gateway with invented companies, and then plays those companies against it over the real
// transports. [Prepare] writes a config with fresh credentials and loopback addresses, and the caller starts a gateway on
// it. [Setup.Tour] then sends files and prints the replies; its steps build on each other, so their order is fixed.
// [Setup.PrintNextSteps] tells the user how to go on by hand.
package demo

import (
	"cmp"
	"crypto/ed25519"
	"crypto/rand"
	_ "embed"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/template"

	"golang.org/x/crypto/ssh"

	"aligw/internal/auth"
)

//go:embed aligw.yaml.tmpl
var configTemplate string

// A Setup is a demo's folder, addresses and fresh credentials.
type Setup struct {
	Dir                        string
	SFTP, HTTPS, Admin, Kermit string // loopback addresses
	ALI, HELD                  string
	Password, OperatorPassword string
	Token                      string

	key ssh.Signer
}

// Ports are those that the demo listens on. For a 0 it takes the one in the docs, or if that is taken any other.
type Ports struct{ SFTP, HTTPS, Admin, Kermit, ALI, HELD uint16 }

// Prepare writes a config and a client's key into dir, which must be new or empty.
func Prepare(dir string, ports Ports) (*Setup, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return nil, fmt.Errorf("%s is not empty; the demo overwrites nothing, so give it a new folder", dir)
	}
	s := &Setup{Dir: dir, Password: newPassword(), OperatorPassword: newPassword()}
	if err := s.pickAddresses(ports); err != nil { // first, so that the folder stays empty for another try
		return nil, err
	}
	if err := errors.Join(s.writeKey(), os.Mkdir(s.path("in"), 0o700), os.Mkdir(s.path("out"), 0o700)); err != nil {
		return nil, err
	}
	return s, s.writeConfig()
}

// ConfigFile returns the path of the demo's config.
func (s *Setup) ConfigFile() string { return s.path("aligw.yaml") }

func (s *Setup) path(name string) string { return filepath.Join(s.Dir, name) }

func newPassword() string { return strings.ToLower(rand.Text()[:16]) }

func (s *Setup) pickAddresses(ports Ports) error {
	type need struct {
		name          string
		address       *string
		chosen, usual uint16
	}
	needs := []need{
		{"sftp", &s.SFTP, ports.SFTP, 2222}, {"https", &s.HTTPS, ports.HTTPS, 8443}, {"admin", &s.Admin, ports.Admin, 9443},
		{"kermit", &s.Kermit, ports.Kermit, 1649}, {"ali", &s.ALI, ports.ALI, 9911}, {"held", &s.HELD, ports.HELD, 9912},
	}
	slices.SortStableFunc(needs, func(a, b need) int { return cmp.Compare(b.chosen, a.chosen) }) // a chosen port may be another's usual one
	for _, n := range needs {
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", cmp.Or(n.chosen, n.usual)))
		if err != nil && n.chosen == 0 {
			listener, err = net.Listen("tcp", "127.0.0.1:0")
		}
		if err != nil {
			return fmt.Errorf("--%s-port: %w", n.name, err)
		}
		defer listener.Close() // held to the end, so that no port is picked twice
		*n.address = listener.Addr().String()
	}
	return nil
}

func (s *Setup) writeKey() error {
	_, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return err
	}
	if s.key, err = ssh.NewSignerFromKey(private); err != nil {
		return err
	}
	block, err := ssh.MarshalPrivateKey(private, "aligw demo")
	if err != nil {
		return err
	}
	return os.WriteFile(s.path("extel.key"), pem.EncodeToMemory(block), 0o600)
}

func (s *Setup) writeConfig() error {
	token, digest := auth.NewToken()
	s.Token = token
	var config strings.Builder
	err := template.Must(template.New("config").Parse(configTemplate)).Execute(&config, struct {
		*Setup
		Hash, OperatorHash auth.PasswordHash
		TokenDigest        auth.Digest
		PublicKey          string
	}{s, auth.HashPassword(s.Password), auth.HashPassword(s.OperatorPassword), digest, keyLine(s.key.PublicKey())})
	if err != nil {
		return err
	}
	return os.WriteFile(s.ConfigFile(), []byte(config.String()), 0o600)
}

func keyLine(key ssh.PublicKey) string {
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key)))
}
