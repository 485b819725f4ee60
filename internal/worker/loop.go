package worker

import (
	"context"
	"log/slog"
	"time"
)

// A Loop repeats one piece of work.
type Loop struct {
	Name  string        // says in the log what has failed
	Every time.Duration // 0 waits for Wake alone
	Work  func(context.Context) error
	// Sooner, if set, is asked after each round for a shorter pause than Every.
	Sooner func() time.Duration
	Wake   Signal // ends a pause; may be nil
	Log    *slog.Logger
}

// Run works at once and then after each pause, until ctx ends. It logs the first of a series of failures, and their end.
func (l Loop) Run(ctx context.Context) {
	for failing := false; ; {
		err := l.Work(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !failing:
			l.Log.Error(l.Name+" failed and will be tried again", "error", err)
		case err == nil && failing:
			l.Log.Info(l.Name + " works again")
		}
		failing = err != nil
		pause := l.Every
		if l.Sooner != nil {
			pause = min(pause, l.Sooner())
		}
		var due <-chan time.Time
		if l.Every > 0 {
			due = time.After(pause)
		}
		select {
		case <-due:
		case <-l.Wake:
		case <-ctx.Done():
			return
		}
	}
}

// A Signal wakes a loop. Calls that come while it works count as one.
type Signal chan struct{}

// NewSignal returns a Signal that has not been sent.
func NewSignal() Signal { return make(Signal, 1) }

// Send never waits.
func (s Signal) Send() {
	select {
	case s <- struct{}{}:
	default:
	}
}
