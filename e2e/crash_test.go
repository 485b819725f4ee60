package e2e

import (
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// crashes is how many there are to be: a few, unless `make soak` sets the variable.
func crashes(variable string, few int) int {
	if n, err := strconv.Atoi(os.Getenv(variable)); err == nil {
		return n
	}
	return few
}

func TestCrashesLoseNothing(t *testing.T) {
	t.Parallel()
	kills := crashes("ALIGW_TEST_KILLS", 8)
	g := rig.New(t, ordersConfig)
	l := startLoad(t, g)
	l.addOrders()
	l.awaitProgress()
	random := rand.New(rand.NewPCG(911, uint64(kills)))
	for range kills {
		// Not a wait for anything: it picks the moment of the crash.
		<-time.After(time.Duration(random.IntN(250_000)) * time.Microsecond)
		g.Kill()
		g.Serve()
	}
	l.awaitProgress()
	l.finish()
	t.Logf("%d kills", kills)
}

// A kill leaves what was written in the kernel's memory. Here the gateway goes on
// from a copy of its disk, which has only what was synced.
func TestCrashesByPowerCutLoseNothing(t *testing.T) {
	t.Parallel()
	cuts := crashes("ALIGW_TEST_POWER_CUTS", 3)
	mkfs, mount, cp := testenv.Program(t, "mkfs.ext4"), testenv.Program(t, "mount"), testenv.Program(t, "cp")
	if os.Getuid() != 0 {
		testenv.Missing(t, "the right to mount a file system")
	}
	g := rig.NewOn(t, "", ordersConfig)
	run := func(program string, args ...string) {
		t.Helper()
		if result := rig.Exec(t, g.Dir, nil, program, args...); result.Status != 0 {
			t.Fatalf("%s: %s", program, result)
		}
	}
	// The long interval keeps the journal from being written by itself, in the middle of a copy.
	attach := func() { run(mount, "-o", "loop,commit=600,noinit_itable", "disk", "data") }
	testenv.Must(t, os.Mkdir(g.Path("data"), 0o700))
	run(mkfs, "-q", "disk", "512M")
	attach()
	t.Cleanup(func() { _ = unix.Unmount(g.Path("data"), unix.MNT_DETACH) })
	l := startLoad(t, g)
	l.addOrders()
	l.awaitProgress()
	random := rand.New(rand.NewPCG(911, uint64(cuts)))
	for range cuts {
		// Not a wait for anything: it picks the moment of the cut.
		<-time.After(time.Duration(random.IntN(250_000)) * time.Microsecond)
		g.Pause()
		run(cp, "--sparse=always", "disk", "copy")
		g.Kill()
		testenv.Eventually(t, "the disk to be free", func() bool { return unix.Unmount(g.Path("data"), 0) == nil })
		testenv.Must(t, os.Rename(g.Path("copy"), g.Path("disk")))
		attach()
		g.Serve()
	}
	l.awaitProgress()
	l.finish()
	t.Logf("%d power cuts", cuts)
}

func TestPostgresRestartsUnderLoad(t *testing.T) {
	t.Parallel()
	server := testenv.StartPostgres(t)
	g := rig.NewOn(t, server.Database(t), loadConfig)
	l := startLoad(t, g)
	l.awaitProgress()
	server.Crash()
	testenv.Eventually(t, "/readyz to fail", func() bool { return adminStatus(t, g, "/readyz") == 503 })
	if status := adminStatus(t, g, "/healthz"); status != 200 {
		t.Errorf("/healthz answers %d", status)
	}
	testenv.Must(t, server.Start())
	l.awaitProgress()
	l.finish()
}
