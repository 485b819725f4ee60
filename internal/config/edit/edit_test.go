package edit

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"aligw"
	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/testenv"
)

const (
	someHash = `"$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"`
	someKey  = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOMqqnkVzrm0SdG6UOoqKLsabgH5C9okWi0dh2l9GKJl"
	keyName  = "SSH key SHA256:+DiY3wvvV6TuJJhbpZisF/zLDA0zPMSvHdkr4UvCOqU"

	someConfig = `operators:
  - {name: duty, role: admin, password_hash: ` + someHash + `}
companies:
  - id: EXTEL
    dialect: mts
    users:
      - name: desk
        password_hash: ` + someHash + ` # ask Pat
        ssh_keys: ["` + someKey + `"]
        allow_from: [192.0.2.0/24]
      - {name: batch, ssh_keys: ["` + someKey + `"]}
`
)

func write(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	testenv.Must(t, os.WriteFile(path, []byte(text), 0o640))
	return path
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	testenv.Must(t, err)
	return string(data)
}

func withToken(name string) User {
	return User{Name: name, Company: "extel", Credentials: Credentials{NewToken: true}}
}

func TestTheExampleKeepsEveryByte(t *testing.T) {
	path := write(t, aligw.ConfigExample())
	keys := write(t, "\ufeff# from Pat\r\n"+someKey+" pat@host\r\n\r\n")
	result, err := AddCompany(t.Context(), path,
		Company{ID: "00013", Name: "No: #1", Dialect: "bell", Code: "on", FirstSequence: 42},
		&User{AllowFrom: []string{"::1"}, Credentials: Credentials{NewToken: true, SSHKeys: []string{keys}}})
	testenv.Must(t, err)
	added := fmt.Sprintf(`companies:
  - id: "00013"
    name: "No: #1"
    dialect: bell
    code: "ON"
    first_sequence: 42
    users:
      - name: "00013"
        ssh_keys: ["%s pat@host"]
        token_sha256: ["%x"]
        allow_from: ["::1"]

`, someKey, sha256.Sum256([]byte(result.Token)))
	got := regexp.MustCompile(`\[(\w{64})\]`).ReplaceAllString(read(t, path), `["$1"]`) // one that begins with a letter needs no quotes
	if want := strings.Replace(aligw.ConfigExample(), "#companies:", added+"#companies:", 1); got != want || result.Password != "" {
		t.Errorf("password %q, and the file is\n%s", result.Password, got)
	}
}

func TestReset(t *testing.T) {
	for _, tt := range []struct {
		credentials Credentials
		keepOthers  bool
		want        string
	}{
		{Credentials{}, false, "password changed, " + keyName + " removed"},
		{Credentials{}, true, "password changed"},
		{Credentials{Password: new("twelve chars")}, true, "password changed"},
		{Credentials{NewToken: true}, true, "token added"},
		{Credentials{SSHKeys: []string{someKey}}, false, "password removed"},
	} {
		result, err := ResetUser(t.Context(), write(t, someConfig), "desk", tt.credentials, tt.keepOthers)
		testenv.Must(t, err)
		if want := "desk (user of EXTEL) changed: " + tt.want; !slices.Equal(result.Changes, []string{want}) {
			t.Errorf("changes = %q, want %q", result.Changes, want)
		}
		if made := result.Password != ""; made != tt.credentials.IsZero() {
			t.Errorf("%s: password %q", tt.want, result.Password)
		}
	}
}

func TestRemoveWarnsOfTheLast(t *testing.T) {
	path := write(t, someConfig)
	var warnings []string
	for _, name := range []string{"desk", "duty", "batch"} {
		result, err := RemoveUser(t.Context(), path, name)
		testenv.Must(t, err)
		warnings = append(warnings, result.Warnings...)
	}
	if want := []string{"duty was the last admin operator", "batch was the last user of EXTEL"}; !slices.Equal(warnings, want) {
		t.Errorf("warnings = %q", warnings)
	}
	if got := read(t, path); got != "operators: []\ncompanies:\n  - id: EXTEL\n    dialect: mts\n    users: []\n" {
		t.Errorf("the file is\n%s", got)
	}
}

func TestARefusalChangesNothing(t *testing.T) {
	ctx, path := t.Context(), write(t, someConfig)
	failure := func(_ Result, err error) error { return err }
	company := func(c Company) error { return failure(AddCompany(ctx, path, c, nil)) }
	user := func(u User) error { return failure(AddUser(ctx, path, u)) }
	with := func(c Credentials) error { return user(User{Name: "new", Company: "EXTEL", Credentials: c}) }
	const private = "-----BEGIN OPENSSH PRIVATE KEY-----\nhunter2\n-----END OPENSSH PRIVATE KEY-----\n"
	for _, tt := range []struct {
		err  error
		want string
	}{
		{company(Company{ID: "extel", Dialect: "mts"}), "there is a company EXTEL already"},
		{company(Company{ID: "EXB", Dialect: "bel"}), `companies[1].dialect: "bel" is not one of`},
		{company(Company{ID: "EXB", Dialect: "bell"}), "needs --code"},
		{company(Company{ID: "EXW", Dialect: "west", Name: "a\nb: c"}), "has a line break"},
		{company(Company{ID: "EXW", Dialect: "west", Name: "T\xe9l"}), "is not UTF-8"},
		{user(withToken("duty")), "the name duty is taken (admin operator)"},
		{user(withToken("a:b")), "is not a user name"},
		{user(User{Name: "new", Company: "NOONE"}), `there is no company "NOONE"`},
		{user(User{Name: "new", Role: "boss"}), `"boss" is not one of admin, viewer`},
		{user(User{Name: "new", Role: auth.Admin, Credentials: Credentials{NewToken: true}}), "takes no token"},
		{with(Credentials{Password: new("hunter2éééé")}), "at least 12 characters"},
		{with(Credentials{SSHKeys: []string{write(t, private)}}), "line 1: this is a private key"},
		{with(Credentials{SSHKeys: []string{private}}), "this is a private key"},
		{with(Credentials{SSHKeys: []string{write(t, "\n")}}), "holds no SSH key"},
		{with(Credentials{SSHKeys: []string{"missing.pub"}}), "missing.pub: no such file"},
		{failure(ResetUser(ctx, path, "batch", Credentials{}, false)), "has no password or token to renew"},
		{failure(RemoveUser(ctx, path, "nobody")), `there is no user or operator "nobody"`},
		{failure(RemoveUser(ctx, write(t, someConfig+"holiday: 1\n"), "desk")), `file:12: unknown key "holiday"`},
	} {
		if tt.err == nil || !strings.Contains(tt.err.Error(), tt.want) || strings.Contains(tt.err.Error(), "hunter2") {
			t.Errorf("error = %v, want %q", tt.err, tt.want)
		}
	}
	if left, _ := os.ReadDir(filepath.Dir(path)); read(t, path) != someConfig || len(left) != 1 {
		t.Errorf("the folder has %v, and the file is\n%s", left, read(t, path))
	}
}

func TestLinkModeOwnerAndAttributesStay(t *testing.T) {
	path, link := write(t, someConfig+"x-next: 1\n"), filepath.Join(t.TempDir(), "aligw.yaml")
	testenv.Must(t, os.Symlink(path, link))
	testenv.Must(t, os.Chmod(path, 0o664))
	owner := os.Getuid()
	if owner == 0 {
		owner = 4321
		testenv.Must(t, os.Chown(path, owner, owner))
	}
	hasAttributes := unix.Setxattr(path, "user.note", []byte("kept"), 0) == nil
	result, err := AddUser(t.Context(), link, withToken("new"))
	testenv.Must(t, err)
	info, err := os.Stat(path)
	testenv.Must(t, err)
	if target, _ := os.Readlink(link); target != path || !strings.Contains(read(t, path), "name: new") {
		t.Errorf("the link leads to %q, and the file is\n%s", target, read(t, path))
	}
	if uid := int(info.Sys().(*syscall.Stat_t).Uid); info.Mode() != 0o664 || uid != owner {
		t.Errorf("mode %v, owner %d", info.Mode(), uid)
	}
	if size, err := unix.Getxattr(path, "user.note", nil); hasAttributes && size != len("kept") {
		t.Errorf("the attribute is gone: %v", err)
	}
	if want := filepath.Join(filepath.Dir(link), "data"); result.Config.DataDir != want {
		t.Errorf("data_dir = %s, want it beside the link, as the gateway has it", result.Config.DataDir)
	}
}

func TestCommandsAtOnceAllCount(t *testing.T) {
	path := write(t, someConfig)
	var commands sync.WaitGroup
	for i := range 8 {
		commands.Go(func() {
			if _, err := AddUser(t.Context(), path, withToken(fmt.Sprint("user", i))); err != nil {
				t.Error(err)
			}
		})
	}
	commands.Wait()
	cfg, err := config.Load(path)
	testenv.Must(t, err)
	if users := len(cfg.Companies[0].Users); users != 10 {
		t.Errorf("%d users, want 10", users)
	}
}

func TestAnEditorsSaveIsNotOverwritten(t *testing.T) {
	path := write(t, "old")
	err := rewrite(t.Context(), path, func([]byte) ([]byte, error) {
		return []byte("ours"), os.WriteFile(path, []byte("theirs"), 0o640)
	})
	if err == nil || read(t, path) != "theirs" {
		t.Errorf("error %v, and the file says %q", err, read(t, path))
	}
}

func TestTheWaitForTheLockEnds(t *testing.T) {
	path := write(t, someConfig)
	held, _, err := lock(t.Context(), path)
	testenv.Must(t, err)
	defer held.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := RemoveUser(ctx, path, "desk"); err == nil || read(t, path) != someConfig {
		t.Errorf("error %v, and the file is\n%s", err, read(t, path))
	}
}
