package sftp_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"aligw/internal/auth"
	"aligw/internal/testenv"
	"aligw/transport/sftp"
)

func typed(password string) ssh.AuthMethod {
	return ssh.KeyboardInteractive(func(_, _ string, _ []string, _ []bool) ([]string, error) { return []string{password}, nil })
}

// borrowed offers one key and signs with another.
type borrowed struct {
	ssh.Signer
	public ssh.PublicKey
}

func (b borrowed) PublicKey() ssh.PublicKey { return b.public }

func TestLogins(t *testing.T) {
	t.Parallel()
	g := start(t)
	user, distant := g.user("extel"), g.user("westc")
	user.Password = auth.HashPassword("right")
	distant.AllowFrom = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	g.reload(auth.Settings{Users: []auth.User{user, distant}})
	var agent []ssh.Signer
	for range 30 {
		agent = append(agent, newKey(t))
	}

	for _, c := range []struct {
		name, user string
		method     ssh.AuthMethod
		admitted   bool
	}{
		{"password", "extel", ssh.Password("right"), true},
		{"keyboard-interactive", "extel", typed("right"), true},
		{"the last key of many", "extel", ssh.PublicKeys(append(agent, g.key)...), true},
		{"wrong password", "extel", ssh.Password("wrong"), false},
		{"wrong answer", "extel", typed("wrong"), false},
		{"unknown user", "nobody", ssh.Password("right"), false},
		{"unknown key", "extel", ssh.PublicKeys(agent[0]), false},
		{"a key that is offered but not held", "extel", ssh.PublicKeys(borrowed{agent[0], g.key.PublicKey()}), false},
		{"outside allow_from", "westc", ssh.PublicKeys(g.key), false},
	} {
		if _, err := g.dial(ssh.ClientConfig{User: c.user, Auth: []ssh.AuthMethod{c.method}}); (err == nil) != c.admitted {
			t.Errorf("%s: %v", c.name, err)
		}
	}
}

func TestARemovedUserIsCutOffAndLeavesNothing(t *testing.T) {
	t.Parallel()
	g := start(t)
	removed, other := g.login("extel"), g.login("westc")
	removed.begin("a.tmp", extel(1))
	g.reload(auth.Settings{Users: []auth.User{g.user("westc")}})
	_ = removed.conn.Wait()
	other.wantFolder("download")

	g.reload(auth.Settings{Users: []auth.User{g.user("extel")}})
	g.login("extel").wantFolder("upload")
}

func TestOldAlgorithmsNeedTheLegacySetting(t *testing.T) {
	t.Parallel()
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	testenv.Must(t, err)
	key, err := ssh.NewSignerFromKey(private)
	testenv.Must(t, err)
	sha1Key, err := ssh.NewSignerWithAlgorithms(key.(ssh.AlgorithmSigner), []string{"ssh-rsa"})
	testenv.Must(t, err)

	for _, legacy := range []bool{false, true} {
		g := start(t, func(o *sftp.Options) { o.HostKeys, o.LegacyAlgorithms = append(o.HostKeys, key), legacy })
		user := g.user("extel")
		user.SSHKeys = append(user.SSHKeys, key.PublicKey())
		g.reload(auth.Settings{Users: []auth.User{user}})
		for name, config := range map[string]ssh.ClientConfig{
			"host key": {HostKeyAlgorithms: []string{"ssh-rsa"}},
			"user key": {Auth: []ssh.AuthMethod{ssh.PublicKeys(sha1Key)}},
			"exchange": {Config: ssh.Config{KeyExchanges: []string{"diffie-hellman-group14-sha1"}}},
			"cipher":   {Config: ssh.Config{Ciphers: []string{"aes128-cbc"}}},
			"mac":      {Config: ssh.Config{Ciphers: []string{"aes128-ctr"}, MACs: []string{"hmac-sha1"}}},
		} {
			config.User = "extel"
			if _, err := g.dial(config); (err == nil) != legacy {
				t.Errorf("old %s with legacy %t: %v", name, legacy, err)
			}
		}
		_, err := g.dial(ssh.ClientConfig{User: "extel", HostKeyAlgorithms: []string{"rsa-sha2-256"}})
		testenv.Must(t, err)
		if !legacy {
			g.awaitLog("legacy_algorithms")
		}
	}
}

func TestALoginHasADeadline(t *testing.T) {
	t.Parallel()
	g := start(t)
	g.SetLimits(sftp.Limits{LoginTimeout: 10 * time.Millisecond})
	conn, err := net.Dial("tcp", g.addr)
	testenv.Must(t, err)
	defer conn.Close()
	testenv.Must(t, conn.SetDeadline(time.Now().Add(25*time.Second)))
	_, err = io.ReadAll(conn)
	testenv.Must(t, err)
}

func TestAFullGatewaySaysSo(t *testing.T) {
	t.Parallel()
	g := start(t)
	users := []auth.User{g.user("extel"), g.user("westc")}
	g.reload(auth.Settings{Users: users, Limits: auth.Limits{ConnectionsPerUser: 1}})
	g.connect("extel")
	var banner string
	_, err := g.dial(ssh.ClientConfig{User: "extel", BannerCallback: func(text string) error { banner = text; return nil }})
	if err == nil || !strings.Contains(banner, "this user has too many connections") {
		t.Errorf("a second connection got %v and the banner %q", err, banner)
	}
	g.connect("westc")

	g.reload(auth.Settings{Users: users, Limits: auth.Limits{Connections: 2}})
	_, err = g.dial(ssh.ClientConfig{User: "westc"})
	wantError(t, err, "the gateway has too many connections")
}

func TestRefusedKeysAreOneFailedLoginWithItsCause(t *testing.T) {
	t.Parallel()
	g := start(t)
	moved := g.user("westc")
	moved.AllowFrom = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	testenv.Must(t, err)
	signer, err := ssh.NewSignerFromKey(private)
	testenv.Must(t, err)
	sha1Only, err := ssh.NewSignerWithAlgorithms(signer.(ssh.AlgorithmSigner), []string{ssh.KeyAlgoRSA})
	testenv.Must(t, err)
	g.reload(auth.Settings{Users: []auth.User{g.user("extel"), moved}})

	stray := newKey(t)
	for _, test := range []struct {
		user string
		keys []ssh.Signer
		want string
	}{
		{"extel", []ssh.Signer{stray, newKey(t), g.key}, "audit: extel ssh-key\n"},
		{"extel", []ssh.Signer{stray, newKey(t)}, "extel ssh-key: unknown credential " + ssh.FingerprintSHA256(stray.PublicKey())},
		{"westc", []ssh.Signer{stray, g.key, newKey(t)}, "westc ssh-key: address not in allow_from"},
		{"extel", []ssh.Signer{sha1Only}, "ssh-rsa needs sftp.legacy_algorithms"},
		{"extel", []ssh.Signer{borrowed{stray, g.key.PublicKey()}}, "extel ssh-key: no signature, a wrong one"},
		{"nobody", []ssh.Signer{g.key}, "audit:  ssh-key: unknown user"},
	} {
		_, _ = g.dial(ssh.ClientConfig{User: test.user, Auth: []ssh.AuthMethod{ssh.PublicKeys(test.keys...)}})
		g.awaitLog(test.want)
	}
	if n := strings.Count(g.log(), "audit:"); n != 6 {
		t.Errorf("%d entries for six connections:\n%s", n, g.log())
	}
}

func TestTheLastResortKeyIsForClientsThatCanUseNoOther(t *testing.T) {
	t.Parallel()
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testenv.Must(t, err)
	g := start(t, func(o *sftp.Options) {
		o.LastResortKey, err = ssh.NewSignerFromKey(private)
		testenv.Must(t, err)
	})
	for offered, want := range map[string]string{
		"ecdsa-sha2-nistp256 ssh-ed25519": ssh.KeyAlgoED25519, // it prefers ECDSA, and may know the other key
		"ssh-rsa ecdsa-sha2-nistp256":     ssh.KeyAlgoECDSA256,
	} {
		conn, err := g.dial(ssh.ClientConfig{User: "extel", HostKeyAlgorithms: strings.Fields(offered)})
		testenv.Must(t, err)
		if got := conn.Conn.(ssh.AlgorithmsConnMetadata).Algorithms().HostKey; got != want {
			t.Errorf("a client that offers %s is shown %s", offered, got)
		}
	}
}

func TestLegacyAlgorithmsAreAdvisedOnlyIfTheyWouldHelp(t *testing.T) {
	t.Parallel()
	oldExchange := []string{ssh.InsecureKeyExchangeDH14SHA1}
	for _, test := range []struct {
		legacy, helps bool
		client        ssh.Config
		offered       string
	}{
		{false, true, ssh.Config{KeyExchanges: oldExchange}, oldExchange[0]},
		{false, false, ssh.Config{KeyExchanges: oldExchange, Ciphers: []string{ssh.InsecureCipherTripleDESCBC}}, oldExchange[0]},
		{false, false, ssh.Config{Ciphers: []string{ssh.CipherChaCha20Poly1305}}, ssh.CipherChaCha20Poly1305},
		{true, false, ssh.Config{Ciphers: []string{ssh.InsecureCipherTripleDESCBC}}, ssh.InsecureCipherTripleDESCBC},
	} {
		g := start(t, func(o *sftp.Options) { o.LegacyAlgorithms = test.legacy })
		_, _ = g.dial(ssh.ClientConfig{User: "extel", Config: test.client})
		g.awaitLog("offered=" + test.offered)
		if strings.Contains(g.log(), "legacy_algorithms") != test.helps {
			t.Errorf("%+v: %s", test, g.log())
		}
	}
}
