package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// BenchmarkIdleWith500Companies measures the CPU time of a gateway with nothing
// to do, while every company has a drop folder and a push, and is watched for silence.
func BenchmarkIdleWith500Companies(b *testing.B) {
	var config strings.Builder
	config.WriteString("companies:\n")
	for n := range 500 {
		fmt.Fprintf(&config, "  - {id: C%04[1]d, dialect: mts, expect_every: 72h, drop: {dir: in/%[1]d}, push: [{type: folder, dir: out/%[1]d}]}\n", n)
	}
	g := rig.Start(b, config.String())
	time.Sleep(10 * time.Second) // for the work of a first start to end
	before := idleCPUTime(b, g.PID())
	for b.Loop() {
		time.Sleep(30 * time.Second) // three scans of every folder
	}
	b.ReportMetric(100*float64(idleCPUTime(b, g.PID())-before)/float64(b.Elapsed()), "%-of-a-core")
}

func idleCPUTime(b *testing.B, pid int) (total time.Duration) {
	b.Helper()
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
	if len(threads) == 0 {
		b.Skip("the kernel keeps no schedstat")
	}
	for _, path := range threads {
		var running time.Duration
		text, err := os.ReadFile(path)
		if err == nil {
			_, err = fmt.Sscan(string(text), &running)
		}
		testenv.Must(b, err)
		total += running
	}
	return total
}
