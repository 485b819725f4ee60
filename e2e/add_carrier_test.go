package e2e

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/crypto/ssh"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
	"aligw/internal/web/webtest"
)

// A newLogin is what `company add` and `user` print, spelled out so that a renamed field fails a test.
type newLogin struct {
	Password string `json:"password"`
	Token    string `json:"token"`
	Sheet    struct {
		NextName string `json:"next_name"`
	} `json:"sheet"`
	Warnings []string `json:"warnings"`
}

func TestACarrierIsAddedResetAndRemoved(t *testing.T) {
	t.Parallel()
	const host = "host: {name: Example County, help: 204-555-0100}\n"
	g := rig.New(t, host)
	key := g.WriteFile("extel.pub", ssh.MarshalAuthorizedKey(g.Signer("extel").PublicKey()))
	printed := g.Run("company", "add", "extel", "--dialect", "mts", "--first-sequence", "7", "--ssh-key", key, "--password")
	password := regexp.MustCompile(`password: +(\S+)`).FindStringSubmatch(printed)[1]
	g.Serve()

	// The sheet came before the first start, and must name what that start then uses.
	answer, err := g.HTTPClient().Get("https://" + g.Addr("https") + "/v1/status")
	testenv.Must(t, err)
	defer answer.Body.Close()
	want := regexp.MustCompile(`SHA256:[\w+/]+`).FindAllString(g.Log(), -1)
	if len(want) != 3 || strings.Contains(g.Log(), "the database is new") {
		t.Errorf("host keys %q in the log:\n%s", want, g.Log())
	}
	for _, part := range append(want, "to Example County", "204-555-0100", "EXTEL000007.DAT", "https://"+g.Addr("https")+"/",
		strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(answer.TLS.PeerCertificates[0].Raw)), " ", ":")) {
		if !strings.Contains(printed, part) {
			t.Errorf("no %q in\n%s", part, printed)
		}
	}

	site := webtest.NewClient(t, g.HTTPClient().Transport, "https://"+g.Addr("https")).SignIn("extel", password)
	connection, err := g.DialSFTP("extel")
	testenv.Must(t, err)
	defer connection.Close()
	file := testenv.CarrierFile{Company: "EXTEL", Sequence: 7, Records: 1}
	testenv.Must(t, connection.Put("upload/"+file.Name(), file.Bytes()))

	reset := rig.JSON[newLogin](g, "user", "reset", "extel", "--token")
	g.AwaitLog("token added")
	if page := site.Get("/"); page.Status != http.StatusSeeOther {
		t.Errorf("the page session outlived the reset: %s", page.Text())
	}
	testenv.Eventually(t, "the SFTP connection to be cut off", func() bool {
		_, err := connection.ReadDir("download")
		return err != nil
	})
	status := func() curlAnswer { return curl{t: t, g: g}.do("/v1/status", "--oauth2-bearer", reset.Token) }
	status().want(200)

	g.Run("user", "remove", "extel")
	g.AwaitLog("removed: token")
	status().want(401)

	g.Configure(host)
	g.AwaitLog("company EXTEL removed")
	back := rig.JSON[newLogin](g, "company", "add", "EXTEL", "--dialect", "mts", "--first-sequence", "1")
	if back.Sheet.NextName != "EXTEL000008.DAT" || !strings.Contains(strings.Join(back.Warnings, " "), "outranks --first-sequence") {
		t.Errorf("a company that comes back got %+v", back)
	}

	var trail string
	testenv.Eventually(t, "the audit entry", func() bool {
		trail = g.Run("audit", "--action", "config-reloaded")
		return strings.Contains(trail, "company EXTEL added; extel (user of EXTEL) added: password")
	})
	if want := "extel (user of EXTEL) changed: token added, password removed, SSH key " + ssh.FingerprintSHA256(g.Signer("extel").PublicKey()) + " removed"; !strings.Contains(trail, want) {
		t.Errorf("no %q in\n%s", want, trail)
	}
	for _, secret := range []string{password, reset.Token, back.Password, "argon2", fmt.Sprintf("%x", sha256.Sum256([]byte(reset.Token)))} {
		if strings.Contains(g.Run("audit")+g.Log(), secret) {
			t.Errorf("%q is in the trail or the log", secret)
		}
	}
}

func TestInitMakesALoginForTheConsole(t *testing.T) {
	t.Parallel()
	g := rig.NewOn(t, "", "")
	printed := rig.Exec(t, g.Dir, nil, rig.Binary(), "init", "site").Stdout
	if !strings.HasPrefix(printed, "Wrote site/aligw.yaml. Add your companies to it, then:\n\n"+
		"    aligw config check --config site/aligw.yaml\n    aligw serve --config site/aligw.yaml\n") {
		t.Fatalf("init printed\n%s", printed)
	}
	written, err := os.ReadFile(g.Path("site/aligw.yaml"))
	testenv.Must(t, err)
	g.Configure(regexp.MustCompile(`(?m)^operators:\n(  .*\n)+`).FindString(string(written)))
	if r := rig.Exec(t, g.Dir, []byte("a chosen password\n"), rig.Binary(), "user", "add", "noc", "--role", "viewer", "--password-stdin"); r.Status != 0 || strings.Contains(r.Stdout, "chosen") {
		t.Fatal(r)
	}
	wantRefusal(t, rig.Exec(t, g.Dir, []byte("elevenchars\n"), rig.Binary(), "credential", "password"), "12 characters")
	g.Serve()
	for user, password := range map[string]string{"admin": regexp.MustCompile(`password: +(\S+)`).FindStringSubmatch(printed)[1], "noc": "a chosen password"} {
		if page := webtest.NewClient(t, g.HTTPClient().Transport, "https://"+g.Addr("admin")).SignIn(user, password).Get("/"); page.Status != http.StatusOK {
			t.Errorf("%s got status %d", user, page.Status)
		}
	}
}

func TestRootLeavesTheDataToItsOwner(t *testing.T) {
	t.Parallel()
	if os.Getuid() != 0 {
		t.Skip("needs root")
	}
	const service = 4321
	packaged, err := os.ReadFile(filepath.Join(testenv.Root(t), "deploy", "aligw.yaml"))
	testenv.Must(t, err)
	g := rig.NewOn(t, "", strings.NewReplacer("/var/lib/aligw", "data", "\nsftp:", "\n#sftp:").Replace(string(packaged))+"sftp:")
	testenv.Must(t, os.Mkdir(g.Path("data"), 0o700))
	testenv.Must(t, os.Chown(g.Path("data"), service, service))
	for _, dir := range []string{g.Dir, filepath.Dir(g.Dir)} {
		testenv.Must(t, os.Chmod(dir, 0o755))
	}
	wantOutput(t, g, "company add EXTEL --dialect mts --token", "EXTEL000001.DAT")
	made, _ := filepath.Glob(g.Path("data/*"))
	for _, path := range append(made, g.CertFile()) {
		info, err := os.Stat(path)
		testenv.Must(t, err)
		if owner := info.Sys().(*syscall.Stat_t); owner.Uid != service || owner.Gid != service {
			t.Errorf("%s belongs to %d:%d", path, owner.Uid, owner.Gid)
		}
	}
}
