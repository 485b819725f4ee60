package auth

import (
	"container/list"
	"context"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	freeFailures = 5 // anyone mistypes
	firstPause   = 250 * time.Millisecond
	longestPause = 8 * time.Second
	longestQueue = 20 * time.Second // within the time allowed for a login
	forgetAfter  = 15 * time.Minute
	maxSources   = 10_000
)

// A throttle spaces out the attempts of sources that have failed. A success
// clears nothing: a guesser with one good login could otherwise wipe the slate.
type throttle struct {
	now   func() time.Time
	lanes int64

	mu      sync.Mutex
	gates   map[source]*gate         // sources with attempts under way
	records map[source]*list.Element // of *record, in byAge
	byAge   list.List                // the most recent failure first
}

// A gate lets only a few attempts of one source run at once, so that guesses sent
// in parallel meet the pauses too, and fill no queue that others need.
type gate struct {
	lanes    *semaphore.Weighted
	attempts int
}

type record struct {
	source   source
	failures int
	failed   time.Time // the last failure
	turn     time.Time // the last turn given out
}

func newThrottle(now func() time.Time, lanes int64) *throttle {
	return &throttle{now: now, lanes: lanes, gates: map[source]*gate{}, records: map[source]*list.Element{}}
}

// enter waits for the source's turn. The caller calls done after its verdict.
func (t *throttle) enter(ctx context.Context, s source) (done func(), err error) {
	deadline := t.now().Add(longestQueue)
	g := t.join(s)
	if err := g.lanes.Acquire(ctx, 1); err != nil {
		t.leave(s, g)
		return nil, err
	}
	done = func() {
		g.lanes.Release(1)
		t.leave(s, g)
	}
	wait, err := t.takeTurn(s, deadline)
	if wait > 0 {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	if err != nil {
		done()
		return nil, err
	}
	return done, nil
}

func (t *throttle) join(s source) *gate {
	t.mu.Lock()
	defer t.mu.Unlock()
	g := t.gates[s]
	if g == nil {
		g = &gate{lanes: semaphore.NewWeighted(t.lanes)}
		t.gates[s] = g
	}
	g.attempts++
	return g
}

func (t *throttle) leave(s source, g *gate) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if g.attempts--; g.attempts == 0 {
		delete(t.gates, s)
	}
}

// takeTurn books the source's next turn, unless that would be after the deadline.
// Turns are paused after a failure, so a right password waits at most once for it.
func (t *throttle) takeTurn(s source, deadline time.Time) (wait time.Duration, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.now()
	r := t.find(s, now)
	if r == nil || r.failures < freeFailures {
		return 0, nil
	}
	pause := min(firstPause<<min(r.failures-freeFailures, 10), longestPause)
	turn := r.failed.Add(pause)
	if r.turn.After(now) {
		turn = r.turn.Add(pause) // behind an attempt that is still waiting
	}
	if !turn.After(now) {
		return 0, nil
	}
	if turn.After(deadline) {
		return 0, ErrSlowDown
	}
	r.turn = turn
	return turn.Sub(now), nil
}

// fail counts a failure, and returns how many the source has had of late.
func (t *throttle) fail(s source) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.now()
	r := t.find(s, now)
	if r == nil {
		if len(t.records) >= maxSources {
			t.forget(t.byAge.Back())
		}
		r = &record{source: s}
		t.records[s] = t.byAge.PushFront(r)
	}
	t.byAge.MoveToFront(t.records[s])
	r.failures++
	r.failed = now
	return r.failures
}

func (t *throttle) find(s source, now time.Time) *record {
	e := t.records[s]
	if e == nil {
		return nil
	}
	if r := e.Value.(*record); now.Sub(r.failed) < forgetAfter {
		return r
	}
	t.forget(e)
	return nil
}

func (t *throttle) forget(e *list.Element) {
	delete(t.records, t.byAge.Remove(e).(*record).source)
}
