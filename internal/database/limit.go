package database

import (
	"context"
	"errors"
	"fmt"
	"time"

	"aligw/internal/deadline"
	"aligw/internal/disk"
)

const (
	// statementLimit is how long a statement or a commit may take. It is longer
	// than a paused node can keep a lock; see sessionSettings.
	statementLimit = 15 * time.Second
	// LongLimit is for a statement whose work grows with the data, such as a purge's search.
	LongLimit = 10 * time.Minute
	// NoLimit is for backups, exports and verifying.
	NoLimit time.Duration = 0
)

// ErrReadOnly is in the error of a write to a standby, or to a file that may only be read.
var ErrReadOnly = errors.New("the database is read-only")

type limitKey struct{}

// WithLimit gives each statement and commit under the context another time limit than the usual one.
func WithLimit(ctx context.Context, limit time.Duration) context.Context {
	return context.WithValue(ctx, limitKey{}, limit)
}

func limitOf(ctx context.Context) time.Duration {
	if limit, set := ctx.Value(limitKey{}).(time.Duration); set {
		return limit
	}
	return statementLimit
}

// run makes one call to the driver within the limit. On SQLite the call may go on after run has returned.
func (q Querier) run(ctx context.Context, call func(context.Context) error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	limit := limitOf(ctx)
	if !q.postgres {
		// Cancellation is checked between statements instead: an interrupt could hit
		// whichever statement came next, and cannot end one that is stuck in the kernel.
		return q.explain(q.guard.Within(limit, func() error { return call(context.WithoutCancel(ctx)) }))
	}
	if limit == NoLimit {
		return q.explain(call(ctx))
	}
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	err := call(limited)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		return fmt.Errorf("the database %w within %s", deadline.ErrExceeded, limit)
	}
	return q.explain(err)
}

// explain names the causes that operators must be able to tell apart.
func (q Querier) explain(err error) error {
	if err == nil || errors.Is(err, disk.ErrFull) || errors.Is(err, ErrReadOnly) {
		return err
	}
	cause := postgresCause(err)
	if !q.postgres {
		cause = sqliteCause(err, q.file)
	}
	if cause != nil {
		return fmt.Errorf("%w: %w", cause, err)
	}
	return disk.Explain(err)
}
