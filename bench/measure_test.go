package bench

import (
	"cmp"
	"os"
	"slices"
	"testing"
	"time"

	"aligw/internal/testenv"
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
