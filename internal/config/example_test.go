package config

import (
	"crypto/sha256"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"aligw"
	"aligw/internal/testenv"
)

// wholeExample turns on every setting of the example, and makes the files that it names.
func wholeExample(f folder) string {
	text := regexp.MustCompile(`(?m)^( *)#([a-z]|  )`).ReplaceAllString(aligw.ConfigExample(), "$1$2")
	f.writeKeyPair("server")
	f.writeKeyPair("client")
	f.writeKeyPair("ca")
	f.check(os.Rename(f.path("ca.crt"), f.path("ca.pem")))
	f.writeSSHKey("ssh_host_key")
	f.write("database.url", "postgres://aligw:"+someSecret+"@db/aligw\n")
	for _, name := range []string{"smtp.password", "hmac.key", "dbms.token"} {
		f.write(name, someSecret+"\n")
	}
	for _, name := range []string{"duty.totp", "extel.totp"} {
		f.write(name, "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ\n")
	}
	for strings.Contains(text, "DIGEST") {
		text = strings.Replace(text, "DIGEST", fmt.Sprintf("%x", sha256.Sum256([]byte(text))), 1)
	}
	return strings.NewReplacer("HASH", someHash, "ssh-ed25519 KEY", f.writeSSHKey("ssh_push_key")).Replace(text)
}

// loadable leaves out one of the two keys that exclude each other.
func loadable(whole string) string { return strings.Replace(whole, "\ndatabase:", "\n#database:", 1) }

// general drops from a key's path what does not change which keys are valid.
func general(path string) string {
	path = regexp.MustCompile(`\[\d+\]`).ReplaceAllString(path, "")
	return strings.Replace(strings.Trim(path, "."), "companies.processor.", "processor.", 1)
}

func keysIn(n *yaml.Node, path string, found map[string]bool) {
	for i, child := range n.Content {
		if n.Kind != yaml.MappingNode {
			keysIn(child, path, found)
		} else if i%2 == 1 {
			key := general(path + "." + n.Content[i-1].Value)
			found[key] = true
			keysIn(child, key, found)
		}
	}
}

func TestTheExampleStartsAsItIs(t *testing.T) {
	c := newFolder(t).load(aligw.ConfigExample())
	if len(c.Warnings) != 0 || len(c.Companies) != 0 || !IsLoopback(c.SFTP.Listen) || !IsLoopback(c.HTTPS.Listen) || !IsLoopback(c.Admin.Listen) {
		t.Errorf("config = %+v", c)
	}
}

func TestTheExampleAndTheManualShowEveryKey(t *testing.T) {
	f := newFolder(t)
	whole := wholeExample(f)
	c, read, err := load(newFileSystem(), f.write(FileName, loadable(whole)))
	f.check(err)
	for _, warning := range c.Warnings {
		if !strings.Contains(warning.Message, "its calls find no record") { // only the example has every processor beside ali
			t.Errorf("warning: %v", warning)
		}
	}
	var document yaml.Node
	f.check(yaml.Unmarshal([]byte(whole), &document))
	shown := map[string]bool{}
	keysIn(&document, "", shown)
	manual := testenv.Page("configuration.md").Text(t)
	for path, valid := range read.keys {
		for _, key := range valid {
			if !shown[general(path+"."+key)] {
				t.Errorf("the example does not show %s.%s", path, key)
			}
			if !regexp.MustCompile("[`.]" + key + "[`.]").MatchString(manual) {
				t.Errorf("docs/configuration.md does not name %s.%s", path, key)
			}
		}
	}
}

func TestTheExampleShowsTheTrueDefaults(t *testing.T) {
	f := newFolder(t)
	whole, bare := f.load(loadable(wholeExample(f))), f.load("{}")
	whole.Processor.Ledger.Prefixes, whole.Processor.Ledger.Classes = nil, ""
	shown := []any{whole.DataDir, whole.Location, whole.Retention, whole.Log, whole.Limits, whole.Processor, whole.MSAG.Settle}
	actual := []any{bare.DataDir, bare.Location, bare.Retention, bare.Log, bare.Limits, bare.Processor, bare.MSAG.Settle}
	if !reflect.DeepEqual(shown, actual) {
		t.Errorf("shown:  %+v\nactual: %+v", shown, actual)
	}
}
