package config

import (
	"crypto/ed25519"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"aligw/internal/keys"
	"aligw/internal/testenv"
)

const (
	someHash   = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"
	someDigest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
	someSecret = "hunter2-do-not-print"
)

// A folder holds a config and the files that it names.
type folder struct {
	t   *testing.T
	dir string
}

func newFolder(t *testing.T) folder {
	t.Helper()
	return folder{t, t.TempDir()}
}

func (f folder) check(err error) {
	f.t.Helper()
	testenv.Must(f.t, err)
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f folder) write(name, text string) string {
	f.t.Helper()
	f.check(os.MkdirAll(filepath.Dir(f.path(name)), 0o700))
	f.check(os.WriteFile(f.path(name), []byte(text), 0o600))
	return f.path(name)
}

// writeKeyPair writes NAME.crt and NAME.key.
func (f folder) writeKeyPair(name string) {
	f.t.Helper()
	dir := f.t.TempDir()
	f.check(new(keys.Certificate).Use(dir, nil))
	f.check(os.Rename(keys.CertificateFile(dir), f.path(name+".crt")))
	f.check(os.Rename(filepath.Join(dir, "tls_key.pem"), f.path(name+".key")))
}

// writeSSHKey writes a private key and returns the public one.
func (f folder) writeSSHKey(name string) string {
	f.t.Helper()
	_, private, _ := ed25519.GenerateKey(nil)
	block, err := ssh.MarshalPrivateKey(private, "")
	f.check(err)
	f.write(name, string(pem.EncodeToMemory(block)))
	public, err := ssh.NewPublicKey(private.Public())
	f.check(err)
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(public)))
}

func (f folder) load(text string) *Config {
	f.t.Helper()
	c, err := Load(f.write(FileName, text))
	f.check(err)
	return c
}

// problems returns each as ":LINE: KEY: MESSAGE", with the folder's path left out.
func (f folder) problems(text string) []string {
	f.t.Helper()
	_, err := Load(f.write(FileName, text))
	invalid, ok := errors.AsType[*Error](err)
	if !ok {
		f.t.Fatalf("error = %v, want an *Error, for:\n%s", err, text)
	}
	var lines []string
	for _, p := range invalid.Problems {
		lines = append(lines, strings.ReplaceAll(p.In(""), f.dir+"/", ""))
	}
	return lines
}
