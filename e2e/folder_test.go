package e2e

import (
	"crypto/sha256"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// folderConfig is a company that sends through dir/in and gets its replies in dir/out.
func folderConfig(dir string) string {
	return fmt.Sprintf(`
sftp:
https:
admin:
processor: {type: builtin, check_addresses: false}
companies:
  - id: EXTEL
    dialect: mts
    limits: {files_per_day: 0}
    drop: {dir: %[1]s/in, settle: 50ms}
    push: [{type: folder, dir: %[1]s/out, then: [sh, -c, 'basename "$ALIGW_FILE" >>%[1]s/sent']}]
`, dir)
}

func folderFile(sequence int) testenv.CarrierFile {
	return testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 15, First: 15 * sequence}
}

func folderAwait(t *testing.T, path, text string) {
	t.Helper()
	testenv.Eventually(t, path+" to have "+text, func() bool {
		data, err := os.ReadFile(path)
		return err == nil && strings.Contains(string(data), text)
	})
}

func folderAwaitEmpty(t *testing.T, dir string) {
	t.Helper()
	testenv.Eventually(t, dir+" to be empty", func() bool {
		left, err := os.ReadDir(dir)
		return err == nil && len(left) == 0
	})
}

// folderWantAccepted checks that the history is exactly files 1 to last, whole and in order.
func folderWantAccepted(t *testing.T, g *rig.Gateway, last int) {
	t.Helper()
	all := g.Submissions("EXTEL")
	for i, s := range all {
		if s.Sequence != i+1 || s.Reason != "" || s.SHA256 != fmt.Sprintf("%x", sha256.Sum256(folderFile(i+1).Bytes())) {
			t.Fatalf("submission %d is %+v", i+1, s)
		}
	}
	if len(all) != last {
		t.Fatalf("%d submissions, want %d", len(all), last)
	}
}

// A Connect:Direct copy that restarts goes back to its last checkpoint, in the same file.
func TestFolderTakesACopyThatRestartsInPlaceAndSendsTheReplies(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	g := rig.Start(t, folderConfig(dir))
	folderAwaitEmpty(t, dir+"/in")
	name, data := dir+"/in/"+folderFile(1).Name(), folderFile(1).Bytes()
	testenv.Must(t, os.WriteFile(name, data[:5000], 0o600))
	testenv.Must(t, os.WriteFile(dir+"/in/"+folderFile(2).Name(), folderFile(2).Bytes(), 0o600))
	g.AwaitLog("no trailer yet")
	if status := g.Run("status"); !strings.Contains(status, "2 in its drop folder") {
		t.Errorf("status says:\n%s", status)
	}

	file, err := os.OpenFile(name, os.O_WRONLY, 0)
	testenv.Must(t, err)
	defer file.Close()
	_, err = file.WriteAt(data[4096:], 4096)
	testenv.Must(t, err)
	folderAwait(t, dir+"/sent", "EXTEL000001.ERR\nEXTEL000001.STA\nEXTEL000002.ERR\nEXTEL000002.STA\n")
	folderWantAccepted(t, g, 2)

	testenv.Must(t, os.WriteFile(dir+"/in/"+folderFile(9).Name(), folderFile(9).Bytes(), 0o600))
	folderAwait(t, dir+"/out/EXTEL000009.DAT.REJ", "out-of-sequence")
	folderAwait(t, dir+"/in/rejected/EXTEL000009.DAT", "UTL")
}

func TestFolderFollowsTheConfigAndMayVanish(t *testing.T) {
	t.Parallel()
	old, dir := t.TempDir(), t.TempDir()
	g := rig.Start(t, folderConfig(old))
	g.Configure(folderConfig(dir))
	folderAwaitEmpty(t, dir+"/in")

	testenv.Must(t, os.Rename(dir+"/in", dir+"/away"))
	g.AwaitLog("folder in trouble")
	if status := g.Run("status"); !strings.Contains(status, "Files are not being taken from") {
		t.Errorf("status says:\n%s", status)
	}
	testenv.Must(t, os.WriteFile(dir+"/away/"+folderFile(1).Name(), folderFile(1).Bytes(), 0o600))
	testenv.Must(t, os.Rename(dir+"/away", dir+"/in"))
	folderAwaitEmpty(t, dir+"/in")
	folderWantAccepted(t, g, 1)
}

func folderFill(t *testing.T, dir string, files int) {
	t.Helper()
	testenv.Must(t, os.MkdirAll(dir, 0o700))
	for sequence := files; sequence > 0; sequence-- {
		testenv.Must(t, os.WriteFile(dir+"/"+folderFile(sequence).Name(), folderFile(sequence).Bytes(), 0o600))
	}
}

func TestFolderLosesNothingWhenTheGatewayIsKilled(t *testing.T) {
	t.Parallel()
	const files = 150
	dir := t.TempDir()
	folderFill(t, dir+"/in", files)
	g := rig.Start(t, folderConfig(dir))
	kills := 5
	if testenv.OnPostgres() {
		kills = 1 // each costs the wait for a lease
	}
	for kill := range kills {
		testenv.Eventually(t, "more files to be accepted", func() bool { return strings.Count(g.Log(), `"msg":"accepted"`) > 10*kill })
		g.Kill()
		g.Serve()
	}
	folderAwaitEmpty(t, dir+"/in")
	folderWantAccepted(t, g, files)
}

func TestFolderSharedByTwoNodesGivesEachFileOnce(t *testing.T) {
	t.Parallel()
	const files = 100
	dir := t.TempDir()
	config := folderConfig(dir) + "data_dir: " + dir + "/data\n"
	a := rig.Start(t, config)
	b := rig.NewOn(t, a.Database, config)
	b.Serve()
	folderAwaitEmpty(t, dir+"/in")

	folderFill(t, dir+"/batch", files)
	testenv.Must(t, syscall.Rename(dir+"/batch", dir+"/in"))
	folderAwaitEmpty(t, dir+"/in")
	folderWantAccepted(t, a, files)
	if log := a.Log() + b.Log(); strings.Contains(log, `"msg":"duplicate"`) || strings.Contains(log, "in trouble") {
		t.Error("the nodes got in each other's way")
	}
}
