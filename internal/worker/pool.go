// Package worker runs background work.
//
// A [Pool] serves queues that live in the database. It asks which are due, and runs
// at most one goroutine for each, so a queue keeps its order and holds up no other.
// A [Loop] repeats one job after a pause or a [Signal]. Neither stops at an error:
// they log it and try again, so the work must be safe to repeat.
package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"time"
)

const (
	firstPause   = time.Second
	longestPause = 5 * time.Minute
	// longestRest bounds the sleep between two calls of Due.
	longestRest = 50 * time.Millisecond
	// grace is how long work in hand may go on at shutdown, and then how long it may take to stop.
	grace = 5 * time.Second
)

// Pause is how long to wait after so many failures in a row.
func Pause(failures int) time.Duration {
	return min(firstPause<<min(max(failures-1, 0), 16), longestPause)
}

// A Pool gives every queue that has work a goroutine of its own, so that none waits for another.
type Pool[Queue comparable] struct {
	// Changed returns a channel that closes when Due may have a new answer.
	Changed func() <-chan struct{}
	Due     func(context.Context) ([]Queue, error)
	// Work does a queue's next piece of work. An error is a failure of the
	// gateway's own, such as the database being away, and is logged.
	Work func(context.Context, Queue) error
	Log  *slog.Logger
}

// Run works until ctx ends, and then gives the work in hand a moment to finish.
func (p Pool[Queue]) Run(ctx context.Context) {
	working, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	busy, finished := map[Queue]bool{}, make(chan Queue)
	abandoned := make(chan struct{})
	defer close(abandoned)
	for ctx.Err() == nil {
		changed, asked := p.Changed(), time.Now()
		due, err := p.Due(ctx)
		cost := time.Since(asked)
		p.pauseAfter(ctx, err)
		for _, queue := range due {
			if busy[queue] {
				continue
			}
			busy[queue] = true
			go func() {
				p.pauseAfter(ctx, p.Work(working, queue))
				select {
				case finished <- queue:
				case <-abandoned:
				}
			}()
		}
		if cost > time.Millisecond {
			// Under a flood of commits, asking after each would take a whole core.
			time.Sleep(min(4*cost, longestRest))
		}
		select {
		case queue := <-finished:
			delete(busy, queue)
		case <-changed:
		case <-ctx.Done():
		}
		freeFinished(busy, finished)
	}
	await(busy, finished)
	stop()
	await(busy, finished) // bounded too, since a call into a dead network mount never returns
}

// freeFinished frees the queues whose work has ended already.
func freeFinished[Queue comparable](busy map[Queue]bool, finished <-chan Queue) {
	for {
		select {
		case queue := <-finished:
			delete(busy, queue)
		default:
			return
		}
	}
}

func await[Queue comparable](busy map[Queue]bool, finished <-chan Queue) {
	for limit := time.After(grace); len(busy) > 0; {
		select {
		case queue := <-finished:
			delete(busy, queue)
		case <-limit:
			return
		}
	}
}

// pauseAfter pauses after an error that could not be recorded, which would otherwise come again at once.
func (p Pool[Queue]) pauseAfter(ctx context.Context, err error) {
	if err == nil || ctx.Err() != nil {
		return
	}
	p.Log.Error("work was interrupted and will be tried again", "error", err)
	select {
	case <-time.After(firstPause):
	case <-ctx.Done():
	}
}

// Guard turns a panic in work into an error. Only the stack is logged, because the value may quote a record.
func Guard(log *slog.Logger, work func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			log.Error("panic", "stack", string(debug.Stack()))
			err = fmt.Errorf("panic: %v", value)
		}
	}()
	return work()
}

// ErrTimedOut is in the error of work that Within cut off.
var ErrTimedOut = errors.New("timed out")

// Within runs work with a time limit, and says so if that is why it failed. A limit of 0 is none.
func Within(ctx context.Context, limit time.Duration, work func(context.Context) error) error {
	if limit == 0 {
		return work(ctx)
	}
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	err := work(limited)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		return fmt.Errorf("%w after %s: %w", ErrTimedOut, limit, err)
	}
	return err
}
