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
// clears nothing, or a guesser with one good login could reset its own count.
type throttle struct {
	now   func() time.Time
	lanes int64

	mu     sync.Mutex
	gates  map[source]*gate         // sources with attempts under way
	counts map[source]*list.Element // of *failureCount, in byAge
	byAge  list.List                // the most recent failure first
}

// A gate lets only a few attempts of one source run at once, so that guesses sent
// in parallel meet the pauses too, and fill no queue that others need.
type gate struct {
	lanes    *semaphore.Weighted
	attempts int
}

type failureCount struct {
	source   source
	failures int
	failed   time.Time // the last failure
	turn     time.Time // the last turn given out
}

func newThrottle(now func() time.Time, lanes int64) *throttle {
	return &throttle{now: now, lanes: lanes, gates: map[source]*gate{}, counts: map[source]*list.Element{}}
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
// The pause runs from the last failure, so a right password waits at most once for it.
func (t *throttle) takeTurn(s source, deadline time.Time) (wait time.Duration, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.now()
	c := t.find(s, now)
	if c == nil || c.failures < freeFailures {
		return 0, nil
	}
	pause := min(firstPause<<min(c.failures-freeFailures, 10), longestPause)
	turn := c.failed.Add(pause)
	if c.turn.After(now) {
		turn = c.turn.Add(pause) // behind an attempt that is still waiting
	}
	if !turn.After(now) {
		return 0, nil
	}
	if turn.After(deadline) {
		return 0, ErrSlowDown
	}
	c.turn = turn
	return turn.Sub(now), nil
}

// fail counts a failure, and returns how many the source has had of late.
func (t *throttle) fail(s source) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.now()
	c := t.find(s, now)
	if c == nil {
		if len(t.counts) >= maxSources {
			t.forget(t.byAge.Back())
		}
		c = &failureCount{source: s}
		t.counts[s] = t.byAge.PushFront(c)
	}
	t.byAge.MoveToFront(t.counts[s])
	c.failures++
	c.failed = now
	return c.failures
}

func (t *throttle) find(s source, now time.Time) *failureCount {
	e := t.counts[s]
	if e == nil {
		return nil
	}
	if c := e.Value.(*failureCount); now.Sub(c.failed) < forgetAfter {
		return c
	}
	t.forget(e)
	return nil
}

func (t *throttle) forget(e *list.Element) {
	delete(t.counts, t.byAge.Remove(e).(*failureCount).source)
}
