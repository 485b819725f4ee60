package e2e

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// httpsKeyPair has OpenSSL write NAME.crt and NAME.key, and returns the fingerprint as it prints it.
func httpsKeyPair(t *testing.T, g *rig.Gateway, name string) string {
	t.Helper()
	openssl := testenv.Program(t, "openssl")
	rig.Exec(t, g.Dir, nil, openssl, "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN="+name,
		"-addext", "subjectAltName=IP:127.0.0.1", "-keyout", name+".key", "-out", name+".crt")
	result := rig.Exec(t, g.Dir, nil, openssl, "x509", "-noout", "-fingerprint", "-sha256", "-in", name+".crt")
	_, fingerprint, ok := strings.Cut(strings.TrimSpace(result.Stdout), "=")
	if !ok {
		t.Fatal(result)
	}
	return fingerprint
}

func TestHTTPSWithCredentialsFromTheCommands(t *testing.T) {
	t.Parallel()
	g := rig.New(t, httpsConfig)
	hash := rig.Exec(t, g.Dir, []byte("\ufeff long pass wörd\r\n"), rig.Binary(), "credential", "password").Stdout
	token := rig.JSON[map[string]string](g, "credential", "token")
	seed := rig.JSON[map[string]string](g, "credential", "totp", "desk", "--out", g.Path("desk.totp"))
	g.Configure(fmt.Sprintf(`
companies:
  - id: EXTEL
    dialect: mts
    users:
      - {name: script, password_hash: %q, token_sha256: [%s], client_cert_sha256: [%q]}
      - {name: desk, password_hash: %[1]q, totp_secret_file: desk.totp}
      - {name: distant, password_hash: %[1]q, allow_from: [192.0.2.0/24]}
`, strings.TrimSpace(hash), token["token_sha256"], httpsKeyPair(t, g, "client")))
	g.Serve()

	status := func(args ...string) curlAnswer { return curl{t: t, g: g}.do("/v1/status", args...) }
	status("--anyauth", "-u", "script: long pass wörd").want(200)
	status("--oauth2-bearer", token["token"]).want(200)
	status("--cert", "client.crt", "--key", "client.key").want(200)
	status("-u", "distant: long pass wörd").want(401)
	status("-u", "typed-password:script").want(401)

	code, err := totp.GenerateCode(seed["secret"], time.Now())
	testenv.Must(t, err)
	status("-u", "desk: long pass wörd").want(401)
	status("-u", "desk: long pass wörd"+code).want(200)
	g.Stop()
	g.Serve()
	status("-u", "desk: long pass wörd"+code).want(401)

	trail := g.Run("audit")
	wantAll(t, trail, "token", "certificate", "address not in allow_from", "unknown user", "TOTP code already used")
	for _, secret := range []string{"typed-password", "long pass wörd", token["token"], seed["secret"]} {
		if strings.Contains(trail+g.Log(), secret) {
			t.Errorf("%q is in the trail or the log", secret)
		}
	}
}

func TestHTTPSReloadKeepsTransfersAndCutsOffARemovedUser(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, httpsConfig)
	extel, other := curl{t: t, g: g, user: "extel"}, curl{t: t, g: g, user: "other"}
	kept, cut := extel.begin(httpsFile(1)), other.begin(testenv.CarrierFile{Company: "OTHER", Sequence: 1, Records: 1})

	g.Configure(httpsConfig + "nonsense: 1")
	g.AwaitLog("config not reloaded")
	other.do("/v1/status").want(200)

	httpsKeyPair(t, g, "server")
	g.Configure(strings.Replace(httpsConfig, `{{user "other"}}`, "", 1) + `https: {listen: "{{addr "https"}}", cert_file: server.crt, key_file: server.key}`)
	g.AwaitLog("config reloaded")
	kept.answer().want(201)
	if a := cut.answer(); a.status >= 200 || len(g.Submissions("OTHER")) != 0 {
		t.Errorf("the removed user got %d %s", a.status, a.body)
	}
	extel.trust, other.trust = g.Path("server.crt"), g.Path("server.crt")
	other.do("/v1/status").want(401)

	httpsKeyPair(t, g, "server") // a renewal, with no change to the config
	testenv.Eventually(t, "the renewed certificate", func() bool { return strings.Count(g.Log(), "config reloaded") > 1 })
	extel.do("/v1/status").want(200)
}

func TestHTTPSUploadOutlastsSIGTERM(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, httpsConfig)
	u := curl{t: t, g: g, user: "extel"}.begin(httpsFile(1))
	g.Signal(syscall.SIGTERM)
	g.AwaitLog("stopping")
	u.answer().want(201)
}

func TestInitAndConfigCheck(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := func(status int, output string, stdin string, args ...string) {
		t.Helper()
		if r := rig.Exec(t, dir, []byte(stdin), rig.Binary(), args...); r.Status != status || !strings.Contains(r.Stdout+r.Stderr, output) {
			t.Errorf("aligw %v: %v\nwant status %d and %q", args, r, status, output)
		}
	}
	run(0, "Wrote site/aligw.yaml", "", "init", "site")
	run(0, "is valid", "", "config", "check", "--config", "site/aligw.yaml")

	testenv.Must(t, os.WriteFile(dir+"/aligw.yaml", []byte("timezone: UTC\nholiday: []\nlog: {format: xml}\n"), 0o600))
	run(1, "exists already", "", "init")
	run(1, "aligw.yaml:2: unknown key \"holiday\"; did you mean \"holidays\"?\naligw.yaml:3: log.format", "", "config", "check")
	run(1, `"key": "log.format"`, "", "config", "check", "--json")
	run(1, "exists already", "", "credential", "totp", "--out", "aligw.yaml")
	run(1, "empty", "\n", "credential", "password")
	run(1, "one line", "a\nb\n", "credential", "password")
}
