package rig

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/ssh"

	"aligw/internal/testenv"
)

// Password is the password of every user and operator that the rig makes.
const Password = "correct-horse-battery"

// Token returns a user's bearer token.
func Token(user string) string { return "token-of-" + user + "-0123456789abcdef" }

// Configure writes the gateway's config from a template, which may use:
//
//	{{user "extel"}}   a user with Password, Token("extel") and the key in KeyFile("extel")
//	{{passwordHash}}   the hash of Password, quoted
//	{{addr "kermit"}}  a loopback address, the same as Addr("kermit")
//
// The keys data_dir, database, log, sftp, https and admin are added unless the template has them.
func (g *Gateway) Configure(config string) {
	g.tb.Helper()
	defaults := []string{
		`data_dir: data`, `log: {format: json}`,
		`sftp: {listen: "{{addr "sftp"}}"}`, `https: {listen: "{{addr "https"}}"}`, `admin: {listen: "{{addr "admin"}}"}`,
	}
	if g.Database != "" {
		defaults = append(defaults, fmt.Sprintf("database: %q", g.Database))
	}
	for _, line := range defaults {
		if key, _, _ := strings.Cut(line, " "); !strings.Contains("\n"+config, "\n"+key) {
			config += "\n" + line
		}
	}
	var text strings.Builder
	parsed, err := template.New("config").Funcs(template.FuncMap{
		"user": g.user, "passwordHash": g.passwordHash, "addr": g.Addr,
	}).Parse(config + "\n")
	if err == nil {
		err = parsed.Execute(&text, g)
	}
	g.must(err)
	// By rename, so that a running gateway never reads half of it.
	g.must(os.Rename(g.WriteFile("aligw.yaml.new", []byte(text.String())), g.ConfigFile))
}

// Addr returns the loopback address set aside under a name, such as "sftp", "https" or "admin".
func (g *Gateway) Addr(name string) string {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.addrs[name] == "" {
		g.addrs[name] = fmt.Sprintf("127.0.0.1:%d", testenv.FreePort(g.tb))
	}
	return g.addrs[name]
}

// Path returns the absolute form of a path in the gateway's folder.
func (g *Gateway) Path(name string) string { return filepath.Join(g.Dir, name) }

// WriteFile puts a file in the gateway's folder and returns its path.
func (g *Gateway) WriteFile(name string, data []byte) string {
	g.tb.Helper()
	g.must(os.MkdirAll(filepath.Dir(g.Path(name)), 0o755))
	g.must(os.WriteFile(g.Path(name), data, 0o600))
	return g.Path(name)
}

// KeyFile returns the path of a user's private SSH key, in OpenSSH's format.
func (g *Gateway) KeyFile(user string) string { return g.Path(user + ".key") }

// Signer returns a user's private SSH key.
func (g *Gateway) Signer(user string) ssh.Signer {
	signer, err := ssh.NewSignerFromKey(sshKey(user))
	g.must(err)
	return signer
}

func sshKey(user string) ed25519.PrivateKey {
	seed := sha256.Sum256([]byte(user))
	return ed25519.NewKeyFromSeed(seed[:])
}

func (g *Gateway) user(name string) string {
	block, err := ssh.MarshalPrivateKey(sshKey(name), name)
	g.must(err)
	g.WriteFile(name+".key", pem.EncodeToMemory(block))
	public := strings.TrimSpace(string(ssh.MarshalAuthorizedKey(g.Signer(name).PublicKey())))
	return fmt.Sprintf(`{name: %s, password_hash: %s, ssh_keys: [%q], token_sha256: ["%x"]}`,
		name, g.passwordHash(), public, sha256.Sum256([]byte(Token(name))))
}

func (g *Gateway) passwordHash() string {
	if g.hash == "" {
		const memory, passes = 19456, 2
		salt, encode := []byte("sixteen bytes..."), base64.RawStdEncoding.EncodeToString
		key := argon2.IDKey([]byte(Password), salt, passes, memory, 1, 32)
		g.hash = fmt.Sprintf(`"$argon2id$v=19$m=%d,t=%d,p=1$%s$%s"`, memory, passes, encode(salt), encode(key))
	}
	return g.hash
}
