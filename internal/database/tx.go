package database

import (
	"context"
	"database/sql"
	"fmt"
	"iter"
)

// A Tx is a transaction in progress.
type Tx struct {
	Querier
	abort context.CancelFunc // ends the context that it began with
	ended bool
}

func (q Querier) begin(ctx context.Context, opts *sql.TxOptions) (*Tx, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	lifetime := ctx
	if !q.postgres {
		lifetime = context.WithoutCancel(ctx)
	}
	lifetime, abort := context.WithCancel(lifetime)
	begun := &Tx{Querier: q, abort: abort}
	err := q.control(ctx, abort, func() (err error) {
		q.statements.prepareWanted()
		begun.tx, err = q.pool.BeginTx(lifetime, opts)
		return err
	})
	if err != nil {
		abort() // rolls back one that begins late
		return nil, fmt.Errorf("begin transaction: %w", err)
	}
	return begun, nil
}

// control runs a BEGIN, COMMIT or ROLLBACK within the limit. They take no
// context of their own, and so are stopped through their transaction's.
func (q Querier) control(ctx context.Context, abort context.CancelFunc, call func() error) error {
	return q.run(ctx, func(ctx context.Context) error {
		defer context.AfterFunc(ctx, abort)()
		return call()
	})
}

// commit may have taken effect even though it fails, if the database fell silent meanwhile.
func (tx *Tx) commit(ctx context.Context) error {
	if !tx.postgres {
		ctx = context.WithoutCancel(ctx) // the work is done, so a cancellation must not undo it
	}
	if err := tx.control(ctx, tx.abort, tx.tx.Commit); err != nil {
		return fmt.Errorf("commit: %w", err)
	}
	tx.ended = true
	return nil
}

// End gives up whatever has not been committed.
func (tx *Tx) End() {
	if !tx.ended {
		tx.ended = true
		_ = tx.control(context.Background(), tx.abort, tx.tx.Rollback)
	}
	tx.abort() // behind a stuck statement, this has it rolled back when that returns
}

// Exec runs a statement.
func (tx *Tx) Exec(ctx context.Context, query string, args ...any) error {
	_, err := tx.Change(ctx, query, args...)
	return err
}

// Change runs a statement and returns how many rows it touched.
func (tx *Tx) Change(ctx context.Context, query string, args ...any) (int64, error) {
	args = toColumns(args)
	var result sql.Result
	err := tx.run(ctx, func(ctx context.Context) (err error) {
		if stmt := tx.statements.find(query, len(args)); stmt != nil {
			result, err = tx.tx.StmtContext(ctx, stmt).ExecContext(ctx, args...)
		} else {
			result, err = tx.tx.ExecContext(ctx, query, args...)
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// ExecEach parses a statement once, and runs it with each list of values. All of them share one limit.
func (tx *Tx) ExecEach(ctx context.Context, query string, lists iter.Seq[Args]) error {
	return tx.run(ctx, func(ctx context.Context) error {
		stmt, err := tx.tx.PrepareContext(ctx, query)
		if err != nil {
			return err
		}
		defer stmt.Close()
		for args := range lists {
			if _, err := stmt.ExecContext(ctx, toColumns(args)...); err != nil {
				return err
			}
		}
		return nil
	})
}
