// Package database runs one body of SQL on both SQLite and PostgreSQL.
//
// A [DB] has one pool of connections that reads and one that writes. It changes
// data only in [DB.Write], whose [Tx] is on disk when that returns nil. Both read
// through a [Querier]. [Open] applies the migrations, and refuses a newer format.
//
// Queries use $1 placeholders. A time.Time is stored as microseconds in a
// BIGINT column, with 0 for the zero time.
//
// Every statement and commit has a time limit; see [WithLimit]. A failure names
// its cause where that is a full disk, a read-only database or that limit.
package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync/atomic"
	"time"

	"aligw/internal/deadline"
	"aligw/internal/disk"
)

// ErrMissing means that a database has never been created, or that its file is gone or empty.
var ErrMissing = errors.New("the database is missing or empty")

// Options say where a database is and what it holds.
type Options struct {
	URL  string // PostgreSQL; when empty, File is used
	File string // SQLite

	// Schema names the set of tables, so that several can share a PostgreSQL database.
	Schema string
	// Migrations holds NNN_name.sql files; see migrate.go for their form.
	Migrations fs.FS
	// Shrinks prepares a SQLite file for Shrink, at a small cost to each write.
	Shrinks bool
	// MustExist has Open return ErrMissing rather than create the database.
	MustExist bool
}

// A DB is an open, fully migrated database. Its own query methods only read.
type DB struct {
	Querier
	writer Querier // reached only through Write
	schema string
	// durability is what synchronous_commit must be on PostgreSQL.
	durability string
	turn       chan struct{} // SQLite's one writer, handed over in order of arrival
	opened     fs.FileInfo   // SQLite's file
	reserve    func(connections int) (Querier, error)

	lastFull atomic.Pointer[time.Time]
}

// Open connects to a database, creating and migrating it as needed.
func Open(ctx context.Context, opts Options) (*DB, error) {
	var db *DB
	var err error
	if opts.URL != "" {
		db, err = openPostgres(opts.URL)
	} else {
		db, err = openSQLite(opts.File, opts.MustExist)
	}
	if err != nil {
		return nil, err
	}
	db.schema = opts.Schema
	if err := db.migrate(ctx, opts); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// Close closes every connection. It does not wait for one that is stuck.
func (db *DB) Close() error {
	return errors.Join(closer{db.pool}.Close(), closer{db.writer.pool}.Close())
}

// Reserve opens connections that no other work can take up, for short reads by key that must not wait. Close them before the DB.
func (db *DB) Reserve(ctx context.Context, connections int) (Querier, io.Closer, error) {
	q, err := db.reserve(connections)
	if err != nil {
		return Querier{}, nil, err
	}
	q.pool.SetConnMaxIdleTime(0) // the first read after a quiet night is as urgent as any
	err = q.run(ctx, func(ctx context.Context) error {
		for range connections { // each is held until all are open
			conn, err := q.pool.Conn(ctx)
			if err != nil {
				return err
			}
			defer conn.Close()
		}
		return nil
	})
	if err != nil {
		return Querier{}, nil, errors.Join(fmt.Errorf("open %d more connections: %w", connections, err), closer{q.pool}.Close())
	}
	return q, closer{q.pool}, nil
}

// A closer does not wait for a connection that is stuck.
type closer struct{ pool *sql.DB }

func (c closer) Close() error {
	return (&deadline.Guard{Name: "the database", Limit: statementLimit}).Close(c.pool)
}

// Write runs work in a transaction, which is on disk when Write returns nil.
// On SQLite it excludes every other writer, so keep it short.
func (db *DB) Write(ctx context.Context, work func(*Tx) error) error {
	err := db.inTurn(ctx, func() error {
		tx, err := db.writer.begin(ctx, nil)
		if err != nil {
			return err
		}
		defer tx.End()
		if err := db.requireDurable(ctx, tx); err != nil {
			return err
		}
		if err := work(tx); err != nil {
			return err
		}
		return tx.commit(ctx)
	})
	if errors.Is(err, disk.ErrFull) {
		db.lastFull.Store(new(time.Now()))
	}
	return err
}

// inTurn runs SQLite's writers one at a time. The wait for a turn has the time limit too,
// or behind a stuck write each writer would wait out the limits of all those before it.
func (db *DB) inTurn(ctx context.Context, write func() error) error {
	if db.turn == nil {
		return write()
	}
	var overdue <-chan time.Time
	if limit := limitOf(ctx); limit != NoLimit {
		overdue = time.After(limit)
	}
	select {
	case db.turn <- struct{}{}:
		defer func() { <-db.turn }()
		return write()
	case <-overdue:
		return fmt.Errorf("the database %w within %s: an earlier write has not ended", deadline.ErrExceeded, limitOf(ctx))
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// FullWithin reports whether a write has failed for want of space in the last
// period. A small write can succeed, in room that the files already have, while every upload fails.
func (db *DB) FullWithin(period time.Duration) bool {
	last := db.lastFull.Load()
	return last != nil && time.Since(*last) < period
}

// Read runs work on a Snapshot.
func (db *DB) Read(ctx context.Context, work func(*Tx) error) error {
	tx, err := db.Snapshot(ctx)
	if err != nil {
		return err
	}
	defer tx.End()
	return work(tx)
}

// Snapshot returns a view of the data as it is now, until its End. It holds up no writer.
func (db *DB) Snapshot(ctx context.Context) (*Tx, error) {
	opts := &sql.TxOptions{ReadOnly: true}
	// The view is fixed by the first read, so make one at once.
	pin := `SELECT 1 FROM sqlite_schema LIMIT 1`
	if db.postgres {
		opts.Isolation = sql.LevelRepeatableRead
		pin = `SELECT set_config('idle_in_transaction_session_timeout', '0', true)`
	}
	tx, err := db.begin(ctx, opts)
	if err != nil {
		return nil, err
	}
	if err := tx.Exec(ctx, pin); err != nil {
		tx.End()
		return nil, err
	}
	return tx, nil
}
