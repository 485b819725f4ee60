package worker

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// alwaysDue is a pool of one queue that never empties.
func alwaysDue(work func(context.Context) error) Pool[string] {
	return Pool[string]{
		Changed: func() <-chan struct{} { return nil },
		Due:     func(context.Context) ([]string, error) { return []string{"only"}, nil },
		Work:    func(ctx context.Context, _ string) error { return work(ctx) },
		Log:     slog.New(slog.DiscardHandler),
	}
}

func TestWorkThatCannotBeRecordedDoesNotSpin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 9500*time.Millisecond)
		defer cancel()
		var attempts atomic.Int32
		alwaysDue(func(context.Context) error {
			attempts.Add(1)
			return errors.New("the disk is full")
		}).Run(ctx)
		if attempts.Load() != 10 {
			t.Errorf("%d attempts in 9.5 s", attempts.Load())
		}
	})
}

func TestShutdownIsPatientAndBounded(t *testing.T) {
	for want, work := range map[time.Duration]func(ctx, test context.Context){
		3 * time.Second:  func(_, _ context.Context) { time.Sleep(3 * time.Second) },
		6 * time.Second:  func(ctx, _ context.Context) { <-ctx.Done() },
		11 * time.Second: func(_, test context.Context) { <-test.Done() },
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			began := time.Now()
			alwaysDue(func(ctx context.Context) error { work(ctx, t.Context()); return nil }).Run(ctx)
			if took := time.Since(began); took != want {
				t.Errorf("Run took %s, want %s", took, want)
			}
		})
	}
}

func TestPauseNeverOverflows(t *testing.T) {
	if got := Pause(1_000_000); got != 5*time.Minute {
		t.Errorf("pause = %s", got)
	}
}
