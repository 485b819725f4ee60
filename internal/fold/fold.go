// Package fold keeps a script in a loop from filling the audit trail with one event.
//
// [Repeats] lets the first event with a key through, and only counts the others for a [Period].
// The counts are in memory, so each process keeps its own and a restart loses them.
package fold

import (
	"maps"
	"sync"
	"time"
)

const (
	// Period is how long the repeats of an event go unrecorded.
	Period = 10 * time.Minute
	// mostKeys bounds memory. Past it, events are simply recorded.
	mostKeys = 10_000
)

// Repeats remembers which events were recorded lately. The zero value is ready for concurrent use.
type Repeats[Key comparable] struct {
	mu   sync.Mutex
	runs map[Key]run
}

type run struct {
	began   time.Time
	omitted int
}

// Note reports whether to record an event and, if so, how many like it were left out since the last that was.
func (r *Repeats[Key]) Note(key Key, now time.Time) (record bool, omitted int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	last, known := r.runs[key]
	if known && now.Sub(last.began) < Period {
		r.runs[key] = run{last.began, last.omitted + 1}
		return false, 0
	}
	if r.runs == nil {
		r.runs = map[Key]run{}
	}
	if len(r.runs) >= mostKeys {
		maps.DeleteFunc(r.runs, func(_ Key, old run) bool { return now.Sub(old.began) >= Period })
	}
	if len(r.runs) < mostKeys {
		r.runs[key] = run{began: now}
	}
	return true, last.omitted
}
