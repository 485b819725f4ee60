package bench

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// nobodyServes is a processor that never answers, so that a benchmark times intake alone.
const nobodyServes = "processor: {type: spool, files_dir: spool/files, replies_dir: spool/replies}\n"

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

func median[T cmp.Ordered](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

// saveFile writes a carrier's file into dir and returns its path. It is synced,
// so that its writeback does not land in somebody's timed fsync.
func saveFile(b *testing.B, dir string, file testenv.CarrierFile) string {
	b.Helper()
	f, err := os.Create(dir + "/" + file.Name())
	testenv.Must(b, err)
	defer f.Close()
	testenv.Must(b, file.Write(f))
	testenv.Must(b, f.Sync())
	return f.Name()
}

// measure runs a command whose output must hold want, and reports its time, CPU time and peak memory.
func measure(b *testing.B, g *rig.Gateway, name, want string, args ...string) {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.Context(), 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, rig.Binary(), append([]string{"--config", g.ConfigFile}, args...)...)
	// A child's peak starts at its parent's, which earlier benchmarks have raised.
	debug.FreeOSMemory()
	testenv.Must(b, os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
	began := time.Now()
	out, err := cmd.CombinedOutput()
	if err != nil || !strings.Contains(string(out), want) {
		b.Fatalf("%s: %v, want %q in:\n%s", name, err, want, out)
	}
	b.ReportMetric(time.Since(began).Seconds(), name+"-s")
	b.ReportMetric((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), name+"-cpu-s")
	b.ReportMetric(float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1024, name+"-MiB")
}
