package e2e

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"aligw/internal/disk"
	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/internal/testenv/rig"
)

// mountSmallDisk puts a file system of 16 MiB at a path, or skips the test.
func mountSmallDisk(t *testing.T, dir string) {
	t.Helper()
	testenv.Must(t, os.MkdirAll(dir, 0o700))
	if unix.Mount("aligw-test", dir, "tmpfs", 0, "size=16m,mode=0700") != nil {
		testenv.Missing(t, "the right to mount a file system")
	}
	t.Cleanup(func() { _ = unix.Unmount(dir, unix.MNT_DETACH) })
}

// leaveFree fills a disk but for so many bytes, and returns how to undo that.
func leaveFree(t *testing.T, dir string, bytes int64) (free func()) {
	t.Helper()
	space, err := disk.Measure(dir)
	testenv.Must(t, err)
	ballast := filepath.Join(dir, "ballast")
	if err := os.WriteFile(ballast, make([]byte, space.Free-bytes), 0o600); !errors.Is(err, syscall.ENOSPC) {
		testenv.Must(t, err)
	}
	return func() { testenv.Must(t, os.Remove(ballast)) }
}

func TestAStartMakesNoFolderBeneathALostMount(t *testing.T) {
	t.Parallel()
	g := rig.New(t, `
companies:
  - {id: EXCOM, dialect: west, drop: {dir: mnt/in}, push: [{type: folder, dir: mnt/out}],
     processor: {type: spool, files_dir: mnt/files, replies_dir: local/replies}}`)
	mountSmallDisk(t, g.Path("mnt"))
	g.Serve()
	g.Stop()
	testenv.Must(t, errors.Join(unix.Unmount(g.Path("mnt"), unix.MNT_DETACH), os.RemoveAll(g.Path("local"))))
	g.Serve()
	g.AwaitLog("mnt/out was on the mount " + g.Path("mnt"))
	if made, err := os.ReadDir(g.Path("mnt")); err != nil || len(made) > 0 {
		t.Errorf("beneath the mount point there is %v: %v", made, err)
	}
	if status := g.Run("status"); !strings.Contains(status, "blocked-folder") {
		t.Errorf("status:\n%s", status)
	}
	_, err := os.Stat(g.Path("local/replies"))
	testenv.Must(t, err)
}

// A share is a network mount that can stop answering.
type share struct {
	dir, behind string // as the gateway and as the other side see it
	server      *os.Process
}

func mountShare(t *testing.T) share {
	t.Helper()
	bindfs, unmount := testenv.Program(t, "bindfs"), testenv.Program(t, "fusermount3")
	if unix.Access("/dev/fuse", unix.W_OK) != nil {
		testenv.Missing(t, "/dev/fuse")
	}
	s := share{dir: t.TempDir(), behind: t.TempDir()}
	server := exec.Command(bindfs, "-f", "--no-allow-other", "-o", "attr_timeout=0,entry_timeout=0", s.behind, s.dir)
	testenv.Must(t, server.Start())
	s.server = server.Process
	t.Cleanup(func() {
		_, _ = server.Process.Kill(), server.Wait() // which fails every call that waits for it
		_ = exec.Command(unmount, "-uz", s.dir).Run()
	})
	peer.Put(t, filepath.Join(s.behind, "mounted"), "yes")
	peer.AwaitFile(t, filepath.Join(s.dir, "mounted"))
	return s
}

func TestADeadMountStopsOnlyThoseWhoUseIt(t *testing.T) {
	t.Parallel()
	const config = `
companies:
  - {id: DROP, dialect: west, drop: {dir: SHARE/drop, settle: 10ms}}
  - {id: PUSH, dialect: west, users: [{{user "push"}}], push: [{type: folder, dir: SHARE/push}]}
  - {id: SPOOL, dialect: west, users: [{{user "spool"}}], processor: {type: spool, files_dir: SHARE/files, replies_dir: SHARE/replies}}
  - {id: EXEC, dialect: west, users: [{{user "exec"}}], processor: {type: exec, command: [sh, -c, "exec cat SHARE/report"], timeout: 1s}}
  - {id: LOCAL, dialect: west, drop: {dir: in, settle: 10ms}, users: [{{user "USER"}}]}`
	g := rig.New(t, "companies: []")
	s := mountShare(t)
	configure := func(user string) { g.Configure(strings.NewReplacer("SHARE", s.dir, "USER", user).Replace(config)) }
	file := func(company string, sequence int) testenv.CarrierFile {
		return testenv.CarrierFile{Company: company, Sequence: sequence, Records: 3, First: 10*sequence + 100*len(company), West: true}
	}
	dropLocally := func(user string, sequence int) {
		peer.Put(t, g.Path("in/orders"), string(file("LOCAL", sequence).Bytes()))
		g.Carrier(user).Await(fmt.Sprintf("LOCAL%06d.STA", sequence))
	}
	configure("fired")
	g.LoadMSAG()
	g.Serve()
	dropLocally("fired", 1)

	testenv.Must(t, s.server.Signal(syscall.SIGSTOP))
	peer.Put(t, filepath.Join(s.behind, "drop/orders"), string(file("DROP", 1).Bytes()))
	peer.Put(t, filepath.Join(s.behind, "report"), `{"done": 3}`)
	for sequence := 1; sequence <= 2; sequence++ {
		for _, company := range []string{"PUSH", "SPOOL", "EXEC"} {
			g.Carrier(strings.ToLower(company)).Send(file(company, sequence))
		}
	}
	configure("hired")
	testenv.Eventually(t, "the login to be withdrawn", func() bool {
		status, _ := g.Carrier("fired").Do(http.MethodGet, "/v1/status", nil)
		return status == http.StatusUnauthorized
	})
	dropLocally("hired", 2)
	testenv.Eventually(t, "status to name all four", func() bool {
		status := g.Run("status")
		return !slices.ContainsFunc([]string{"DROP: CRITICAL", s.dir + "/push does not answer", s.dir + "/files does not answer", "timed out after 1s"},
			func(want string) bool { return !strings.Contains(status, want) })
	})
	second := rig.Start(t, strings.NewReplacer("SHARE/", s.dir+"/other-", "USER", "hired").Replace(config))
	second.Kill()
	g.Run("submissions", "skip", g.Submissions("SPOOL")[0].ID)

	testenv.Must(t, s.server.Signal(syscall.SIGCONT))
	peer.AwaitFile(t, filepath.Join(s.behind, "push/PUSH000002.STA"))
	peer.AwaitFile(t, filepath.Join(s.behind, "files/SPOOL000002.DAT"))
	g.Carrier("exec").Await("EXEC000002.STA")
	testenv.Eventually(t, "the dropped file to be taken", func() bool { return len(g.Submissions("DROP")) == 1 })
	if files := peer.Files(filepath.Join(s.behind, "files")); len(files) != 1 {
		t.Errorf("the spool has %q", slices.Collect(maps.Keys(files)))
	}
}
