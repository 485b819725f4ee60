package e2e

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// TestTutorial pastes each block of commands in the tutorial into one shell. A block of text
// is what the commands before it must print, where "..." stands for anything.
func TestTutorial(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl")

	// The reader has the usual ports to themselves; this test does not.
	const nextBlock = "--- next block ---"
	var ports []string
	movePorts := "sed -i aligw.yaml"
	for _, usual := range []string{":2222", ":8443", ":9443", ":9911"} {
		free := ":" + strconv.Itoa(testenv.FreePort(t))
		ports = append(ports, usual, free)
		movePorts += fmt.Sprintf(` -e 's/%s"/%s"/'`, usual, free)
	}
	adapt := strings.NewReplacer(append(ports, "cd gateway\n", "cd gateway\n"+movePorts+"\n")...)
	script := fmt.Sprintf("PATH='%s':$PATH\ntrap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n", filepath.Dir(rig.Binary()))
	var want []string
	for _, block := range testenv.Page("tutorial.md").Blocks(t) {
		switch code := adapt.Replace(block.Code); block.Language {
		case "text":
			want[len(want)-1] = code
		case "sh":
			script += code + "echo '" + nextBlock + "'\n"
			want = append(want, "")
		}
	}

	result := rig.Exec(t, t.TempDir(), nil, testenv.Program(t, "bash"), "-e", "-o", "pipefail", "-c", script)
	printed := strings.Split(result.Stdout, nextBlock)
	if result.Status != 0 || len(printed) != len(want)+1 {
		t.Fatal(result)
	}
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), "") }
	for i, shown := range want {
		pattern := strings.ReplaceAll(regexp.QuoteMeta(squeeze(shown)), `\.\.\.`, ".*")
		if !regexp.MustCompile(pattern).MatchString(squeeze(printed[i])) {
			t.Errorf("the tutorial shows\n%s\nbut its commands print\n%s", shown, printed[i])
		}
	}
}
