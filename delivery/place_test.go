package delivery

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"aligw/internal/deadline"
	"aligw/internal/outbound/drop"
	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/mailbox"
)

// eachFolderPush runs a test on both pushes that put files in a folder.
func eachFolderPush(t *testing.T, test func(t *testing.T, g *gateway, dir string)) {
	t.Helper()
	t.Run("folder", func(t *testing.T) {
		t.Parallel()
		dir := t.TempDir()
		test(t, newGateway(t, pushing(pushes{"out": Folder{Dir: dir}})), dir)
	})
	t.Run("sftp", func(t *testing.T) {
		t.Parallel()
		server, hostKey := peer.StartSSHD(t)
		test(t, newGateway(t, pushing(pushes{"out": sftpTo(server, hostKey)})), server.Dir)
	})
}

func TestAPushOverwritesNothing(t *testing.T) {
	t.Parallel()
	eachFolderPush(t, func(t *testing.T, g *gateway, dir string) { //nolint:thelper // it is the test itself
		large := strings.Repeat("0123456789", 250_000)
		g.post("A.REJ", "first")
		g.post("A.REJ", "second")
		g.post("A.REJ", "first")
		g.post("empty $(name)", "")
		g.post("large", large)
		g.drain("out")
		files := peer.Files(dir)
		if files["large"] != large {
			t.Errorf("the large file arrived with %d bytes", len(files["large"]))
		}
		delete(files, "large")
		same(t, "files", files, map[string]string{"A.REJ": "first", "A.REJ.2": "second", "empty $(name)": ""})
		same(t, "remarks", g.logged("as A.REJ.2"), 1)
	})
}

func TestAFolderThatVanishesAndReturns(t *testing.T) {
	t.Parallel()
	eachFolderPush(t, func(t *testing.T, g *gateway, dir string) { //nolint:thelper // it is the test itself
		testenv.Must(t, os.Rename(dir, dir+"-away"))
		g.post("A", "a")
		says(t, g.step("out"), dir)
		testenv.Must(t, os.Rename(dir+"-away", dir))
		g.drain("out")
		same(t, "files", peer.Files(dir), map[string]string{"A": "a"})
	})
}

// A faultyFolder loses its connection just before or after one step, or loses the temporary file.
type faultyFolder struct {
	drop.Local
	fault string
	lost  bool
}

var errLost = errors.New("connection lost")

func (f *faultyFolder) step(name string, do func() error) error {
	if f.lost = f.lost || f.fault == "before "+name; f.lost {
		return errLost
	}
	err := do()
	if f.lost = f.fault == "after "+name; f.lost {
		return errLost
	}
	return err
}

func (f *faultyFolder) Write(name string, r io.Reader) error {
	if f.fault == "swallowed" {
		return nil
	}
	return f.step("write", func() error { return f.Local.Write(name, r) })
}

func (f *faultyFolder) Remove(name string) error {
	return f.step("remove", func() error { return f.Local.Remove(name) })
}

func (f *faultyFolder) Rename(from, to string) error {
	if f.fault == "refusal and cleanup" {
		return errors.Join(fs.ErrPermission, f.Local.Remove(from))
	}
	return f.step("rename", func() error { return f.Local.Rename(from, to) })
}

func (f *faultyFolder) Stat(name string) (fs.FileInfo, error) {
	if f.lost {
		return nil, errLost
	}
	return f.Local.Stat(name)
}

func TestAnInterruptedPushMakesExactlyOneCopy(t *testing.T) {
	t.Parallel()
	for _, fault := range []string{"before write", "after write", "before rename", "after rename", "refusal and cleanup", "swallowed"} {
		dir := t.TempDir()
		g := newGateway(t, pushing(pushes{"out": Folder{Dir: dir}}))
		g.post("A", "a")
		shipment, err := g.Ship(t.Context(), mailbox.Route{Company: extel, Destination: "out"})
		testenv.Must(t, err)
		if _, err := place(&faultyFolder{Local: drop.NewLocal(&deadline.Folders{}, dir), fault: fault}, dir, shipment); err == nil {
			t.Fatalf("%s: no error", fault)
		}
		shipment.Release()
		want := map[string]string{"A": "a"}
		if os.Remove(filepath.Join(dir, "A")) == nil { // the receiver is quick
			want = nil
		}
		g.drain("out")
		same(t, fault, peer.Files(dir), want)
	}
}

func TestThenRunsUntilItSucceeds(t *testing.T) {
	t.Parallel()
	dir, work := t.TempDir(), t.TempDir()
	then := `mv "$ALIGW_FILE" "$ALIGW_COMPANY.sent" && [ -e up ] || { echo "JANE DOE" >&2; exit 8; }`
	g := newGateway(t, pushing(pushes{"out": Folder{Dir: dir, Then: []string{"sh", "-c", then}, ThenDir: work}}))
	g.post("a; b", "a")
	says(t, g.step("out"), "then: sh: exit status 8: JANE DOE")
	same(t, "the command's words in the log", g.logged("JANE"), 0)
	same(t, "uncollected", g.names(mailbox.DownloadFolder), []string{"a; b"})

	peer.Take(t, filepath.Join(work, "EXTEL.sent"))
	peer.Put(t, filepath.Join(work, "up"), "")
	g.drain("out")
	same(t, "sent", peer.Files(work), map[string]string{"EXTEL.sent": "a", "up": ""})
}
