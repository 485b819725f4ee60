package config

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestChanges(t *testing.T) {
	f := newFolder(t)
	f.write("a.totp", "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ")
	expand := strings.NewReplacer("HASH", `"`+someHash+`"`, "OTHER", `"`+strings.Replace(someHash, "t=2", "t=3", 1)+`"`, "DIGEST", someDigest).Replace
	before := f.load(expand(`
operators: [{name: duty, role: admin, password_hash: HASH}]
companies:
  - {id: EXTEL, dialect: mts, users: [{name: desk, password_hash: HASH, token_sha256: DIGEST}, {name: same, password_hash: HASH}]}
  - {id: GONE, dialect: west, users: [{name: gone, password_hash: HASH}]}`))
	after := f.load(expand(`
operators: [{name: duty, role: viewer, password_hash: HASH, totp_secret_file: a.totp, allow_from: 10.0.0.0/8}]
companies:
  - {id: NEW, dialect: west, users: [{name: new, client_cert_sha256: DIGEST}]}
  - {id: EXTEL, dialect: mts, timezone: America/Regina, drop: {dir: in}, users: [{name: same, password_hash: HASH}, {name: desk, password_hash: OTHER}]}`))
	want := []string{
		"company NEW added",
		"company EXTEL changed: timezone, drop",
		"company GONE removed",
		"duty (viewer operator) changed: was admin operator, one-time codes added, allow_from changed",
		"new (user of NEW) added: certificate " + someDigest,
		"desk (user of EXTEL) changed: password changed, token removed",
		"gone (user of GONE) removed: password",
	}
	if diff := cmp.Diff(want, Changes(before, after)); diff != "" {
		t.Error(diff)
	}
}

func TestChangesSeeEveryKeyOfACompany(t *testing.T) {
	f := newFolder(t)
	path := f.write(FileName, loadable(wholeExample(f)))
	whole, read, err := load(newFileSystem(), path)
	f.check(err)
	again, err := Load(path)
	f.check(err)
	if changes := Changes(whole, again); len(changes) > 0 {
		t.Errorf("the same file has the changes %q", changes)
	}
	other := whole.Companies[0]
	other.Code, other.MayWait = "EW", true
	keys := strings.Join(other.changedKeys(Company{}), " ") + " id users"
	for _, key := range read.keys["companies[0]"] {
		if !strings.Contains(keys, key) {
			t.Errorf("a change of %s would not be named", key)
		}
	}
}
