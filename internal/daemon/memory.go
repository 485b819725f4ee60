package daemon

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// softMemoryLimit has the collector work harder in a crowd, rather than let the heap double.
	softMemoryLimit = 700 << 20
	// busyHeadroom is how much garbage may gather while files stream in. The SSH libraries
	// allocate each packet afresh, and our heap is so small that Go would collect every few files.
	busyHeadroom = 32 << 20
	// Collections closer together than busyPace mean load; none for calmAfter means that it is over.
	busyPace  = 250 * time.Millisecond
	calmAfter = 5 * time.Second
)

// startMemory tunes the garbage collector, unless the operator has.
func (n *Node) startMemory() error {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(softMemoryLimit)
	}
	if os.Getenv("GOGC") == "" {
		n.work(paceCollector)
	}
	return nil
}

// paceCollector gives a busy gateway headroom, and has an idle one hand its memory back.
func paceCollector(ctx context.Context) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	calm := time.NewTimer(calmAfter)
	defer calm.Stop()
	var previous time.Time
	for busy := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-calm.C:
			debug.SetGCPercent(100)
			debug.FreeOSMemory()
			busy = false
		case now := <-nextCollection():
			if busy = busy || now.Sub(previous) < busyPace; busy {
				metrics.Read(live)
				debug.SetGCPercent(max(100, int(100*busyHeadroom/max(live[0].Value.Uint64(), 4<<20))))
				calm.Reset(calmAfter)
			}
			previous = now
		}
	}
}

func nextCollection() <-chan time.Time {
	collected := make(chan time.Time, 1)
	runtime.AddCleanup(new([32]byte), func(c chan time.Time) { c <- time.Now() }, collected)
	return collected
}
