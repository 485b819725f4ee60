package sftp

import (
	"errors"
	"io"
	"sync"
	"time"
)

// drainGrace is how long a connection with no open file may pause while the server
// stops. It leaves time for the rename or the stat that follows an upload.
const drainGrace = time.Second

var errIdle = errors.New("idle for too long")

// activity follows what a connection is doing, and drops it once it has been idle for too long.
type activity struct {
	limits Limits
	drop   func(why error)

	mu       sync.Mutex
	timer    *time.Timer
	requests int // being worked on; time that we take is not the client's idleness
	handles  int
	draining bool
}

func newActivity(limits Limits, drop func(why error)) *activity {
	a := &activity{limits: limits, drop: drop}
	a.timer = time.AfterFunc(limits.IdleTimeout, a.expire)
	return a
}

// Began implements lockstep.Meter.
func (a *activity) Began() { a.change(func() { a.requests++ }) }

// Ended implements lockstep.Meter.
func (a *activity) Ended() { a.change(func() { a.requests-- }) }

// openHandle counts a handle, or says why there can be no more.
func (a *activity) openHandle() (err error) {
	a.change(func() {
		switch {
		case a.draining:
			err = errStopping
		case a.handles >= a.limits.OpenHandles:
			err = failure("this connection already has %d open files and folders; close some", a.handles)
		default:
			a.handles++
		}
	})
	return err
}

func (a *activity) closeHandle() { a.change(func() { a.handles-- }) }

// drain lets open files finish and no others start.
func (a *activity) drain() { a.change(func() { a.draining = true }) }

// stopTimer stops the timer for good, by counting a request that never ends.
func (a *activity) stopTimer() { a.Began() }

func (a *activity) change(apply func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	apply()
	switch {
	case a.requests > 0:
		a.timer.Stop()
	case a.draining && a.handles == 0:
		a.timer.Reset(drainGrace)
	default:
		a.timer.Reset(a.limits.IdleTimeout)
	}
}

func (a *activity) expire() {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.draining {
		a.drop(errStopping)
	} else {
		a.drop(errIdle)
	}
}

// idleWhileWriting writes in the middle of a request. It runs the idle timer
// meanwhile, so that a client that has stopped reading is dropped.
type idleWhileWriting struct {
	to       io.Writer
	activity *activity
}

func (w idleWhileWriting) Write(p []byte) (int, error) {
	w.activity.Ended()
	defer w.activity.Began()
	return w.to.Write(p)
}
