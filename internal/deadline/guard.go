// Package deadline puts a time limit on calls that nothing can interrupt, such
// as I/O on a dead network mount or a frozen disk.
//
// Such a call runs in a goroutine of its own, and is abandoned when its time is
// up. It may still take effect later. Until it returns, its [Guard] refuses new
// calls, so that stuck calls do not pile up and none overtakes another.
// [Folders] keeps a Guard for each path, and a [File] makes every call through one.
package deadline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

// ErrExceeded is in the error of a call that was abandoned, or refused because an earlier one is stuck.
var ErrExceeded = errors.New("does not answer")

// A Guard limits the calls to one thing. It is safe for concurrent use.
type Guard struct {
	Name  string // of the thing, for errors
	Limit time.Duration
	Spare int32 // how many calls may be stuck while new ones are still tried
	// Returned, if set, is called when a stuck call has returned, so that failed work need not wait out its pause.
	Returned func()

	stuck atomic.Int32
}

// Do runs work within the limit. Work must write nothing that the caller reads after ErrExceeded.
func (g *Guard) Do(work func() error) error { return g.Within(g.Limit, work) }

// Within is Do with another limit, where 0 is none.
func (g *Guard) Within(limit time.Duration, work func() error) error {
	_, err := call(g, limit, func() (struct{}, error) { return struct{}{}, work() }, nil)
	return err
}

// Get is Do for work that has a result.
func Get[T any](g *Guard, work func() (T, error)) (T, error) { return call(g, g.Limit, work, nil) }

// Open is Get for a result that must be closed if it comes too late.
func Open[T io.Closer](g *Guard, work func() (T, error)) (T, error) {
	return call(g, g.Limit, work, func(late T) { _ = late.Close() })
}

// Outlast runs work that should return when ctx ends, and abandons it if it has not done so after the grace.
func (g *Guard) Outlast(ctx context.Context, grace time.Duration, work func() error) error {
	if err := g.Err(); err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		_, err := await(g, grace, start(func() (struct{}, error) { return struct{}{}, <-done }), nil)
		return err
	}
}

// Close closes something within the limit. Where the guard refuses, that is done in the background.
func (g *Guard) Close(c io.Closer) error {
	closeOnce := sync.OnceValue(c.Close)
	err := g.Do(closeOnce)
	if errors.Is(err, ErrExceeded) {
		go func() { _ = closeOnce() }()
	}
	return err
}

// Err returns the error with which a call would be refused now, or nil.
func (g *Guard) Err() error {
	if g.stuck.Load() > g.Spare {
		return fmt.Errorf("%s %w: an earlier call has still not returned", g.Name, ErrExceeded)
	}
	return nil
}

type outcome[T any] struct {
	value    T
	err      error
	panicked any
}

func call[T any](g *Guard, limit time.Duration, work func() (T, error), discard func(T)) (zero T, _ error) {
	if err := g.Err(); err != nil {
		return zero, err
	}
	if limit == 0 {
		return work()
	}
	return await(g, limit, start(work), discard)
}

func start[T any](work func() (T, error)) <-chan outcome[T] {
	done := make(chan outcome[T], 1)
	go func() {
		o := outcome[T]{err: errors.New("the call did not return")}
		defer func() {
			o.panicked = recover()
			done <- o
		}()
		o.value, o.err = work()
	}()
	return done
}

func await[T any](g *Guard, limit time.Duration, done <-chan outcome[T], discard func(T)) (zero T, _ error) {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case o := <-done:
		if o.panicked != nil {
			panic(o.panicked) // in the caller's goroutine, which may know how to recover
		}
		return o.value, o.err
	case <-timer.C:
	}
	g.stuck.Add(1)
	go func() {
		if o := <-done; o.err == nil && discard != nil {
			discard(o.value)
		}
		g.stuck.Add(-1)
		if g.Returned != nil {
			g.Returned()
		}
	}()
	return zero, fmt.Errorf("%s %w within %s", g.Name, ErrExceeded, limit)
}
