// Package demo sets up a gateway with invented companies, and then plays those
// companies against it over the real transports.
package demo

import (
	"crypto/ed25519"
	"crypto/rand"
	_ "embed"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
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
	Password, OperatorPassword string
	Token                      string

	key ssh.Signer
}

// Prepare writes a config and a client's key into dir, which must be new or empty.
func Prepare(dir string) (*Setup, error) {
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
	if err := errors.Join(s.pickAddresses(), s.writeKey(), os.Mkdir(s.path("in"), 0o700), os.Mkdir(s.path("out"), 0o700)); err != nil {
		return nil, err
	}
	return s, s.writeConfig()
}

// ConfigFile returns the path of the demo's config.
func (s *Setup) ConfigFile() string { return s.path("aligw.yaml") }

func (s *Setup) path(name string) string { return filepath.Join(s.Dir, name) }

func newPassword() string { return strings.ToLower(rand.Text()[:16]) }

// pickAddresses takes the ports that the docs use where they are free, and any others where not.
func (s *Setup) pickAddresses() error {
	for address, port := range map[*string]string{&s.SFTP: "2222", &s.HTTPS: "8443", &s.Admin: "9443", &s.Kermit: "1649"} {
		listener, err := net.Listen("tcp", "127.0.0.1:"+port)
		if err != nil {
			listener, err = net.Listen("tcp", "127.0.0.1:0")
		}
		if err != nil {
			return err
		}
		defer listener.Close() // held to the end, so that no port is picked twice
		*address = listener.Addr().String()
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
