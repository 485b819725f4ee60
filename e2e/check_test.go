package e2e

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"
	"github.com/google/go-cmp/cmp"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// checkIn prepares `aligw check` in a folder that has the files and no config.
func checkIn(t *testing.T, files map[string][]byte, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), rig.Binary(), append([]string{"check"}, args...)...)
	cmd.Dir = t.TempDir()
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(cmd.Dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return cmd
}

func checkFiles(t *testing.T) map[string][]byte {
	t.Helper()
	mts := testenv.Sample(t, "mts/EXTEL000001.DAT")
	return map[string][]byte{
		"EXTEL000001.DAT": mts,
		"EXTEL000002.DAT": bytes.Repeat(mts, 500),
		"EW00001I":        testenv.Sample(t, "forms/EW00001I"),
		"ebcdic.dat":      testenv.Sample(t, "forms/ebcdic.dat"),
		"test.txt":        bytes.Replace(testenv.Sample(t, "nena/v31.txt"), []byte("HDR|"), []byte("HDR|TST|"), 1),
		"accent.dat":      bytes.Replace(testenv.Sample(t, "west/SOI121826.dat"), []byte("SAMPLETON"), []byte("SAMPLÉTON"), 1),
		"lower.dat":       bytes.Replace(testenv.Sample(t, "west/SOI121826.dat"), []byte("ALDER"), []byte("Alder"), 1),
		"orders.zip":      []byte("PK\x03\x04"),
		"empty":           nil,
	}
}

func TestCheckSaysWhatTheGatewayWould(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		args string
		exit int
		says string
	}{
		{"EXTEL000001.DAT EW00001I", 0, "EXTEL000001.DAT: OK, mts (guessed), file number 1, 3 records\nEW00001I: OK, bell (guessed), file number 1, 2 records\n"},
		{"test.txt", 0, "OK, nena-3.1 (guessed), file number 1, 3 records, a test file"},
		{"--dialect nena-2.1 ebcdic.dat", 0, "OK, nena-2.1, file number 1"},
		{"accent.dat", 1, "rejected (character), west (guessed), file number 1, 3 records\n  line 2, column 99, community: An accent"},
		{"lower.dat", 1, "add --dialect nena-2.1"},
		{"--dialect nena-2.1 lower.dat", 0, "OK, nena-2.1"},
		{"EXTEL000002.DAT", 1, "rejected (too-large)"},
		{"--dialect west EW00001I", 1, "This is a file in the bell dialect."},
		{"orders.zip", 1, "rejected (format)\n  This is a ZIP archive."},
		{"empty", 1, "rejected (no-header)\n  The file is empty."},
		{"missing ebcdic.dat", 1, "aligw: open missing: no such file or directory\nebcdic.dat: OK"},
		{"--dialect nena-5 empty", 2, "use one of mts,"},
		{"", 2, "Usage: aligw check FILE..."},
	} {
		cmd := checkIn(t, checkFiles(t), strings.Fields(test.args)...)
		output, _ := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != test.exit || !strings.Contains(string(output), test.says) || bytes.Contains(output, []byte("^")) {
			t.Errorf("check %s: exit %d, want %d and %q:\n%s", test.args, cmd.ProcessState.ExitCode(), test.exit, test.says, output)
		}
	}
}

func TestCheckPrintsAnObjectForEachFile(t *testing.T) {
	t.Parallel()
	output, _ := checkIn(t, checkFiles(t), "--json", "ebcdic.dat", "accent.dat").Output()
	good, bad, _ := strings.Cut(string(output), "\n")
	want := `{"name":"ebcdic.dat","dialect":"west","guessed":true,"ok":true,"sequence":1,"records":3,"test":false,"reason":"","problems":[],"warnings":[]}`
	if diff := cmp.Diff(want, good); diff != "" {
		t.Error(diff)
	}
	type problem struct {
		Line, Column int
		Field, Found string
	}
	var verdict struct {
		OK       bool
		Reason   string
		Problems []problem
	}
	err := json.Unmarshal([]byte(bad), &verdict)
	if err != nil || verdict.OK || verdict.Reason != "character" || !cmp.Equal(verdict.Problems, []problem{{2, 99, "community", "U+00C9"}}) {
		t.Errorf("%s: %v", bad, err)
	}
}

func TestCheckMarksTheColumnOnATerminal(t *testing.T) {
	t.Parallel()
	cmd := checkIn(t, checkFiles(t), "accent.dat")
	terminal, err := pty.Start(cmd)
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	output, _ := io.ReadAll(terminal) // a terminal ends with an error
	_ = cmd.Wait()
	lines := strings.Split(string(output), "\r\n")
	if len(lines) < 4 || strings.Index(lines[3], "^") != strings.Index(lines[2], "ÉTON") || !strings.Contains(lines[3], "^") {
		t.Errorf("the marker is not under the accent:\n%s", output)
	}
}
