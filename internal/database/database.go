// Package database runs one body of SQL on both SQLite and PostgreSQL.
//
// Queries use $1 placeholders. A time.Time is stored as microseconds in a
// BIGINT column, with 0 for the zero time.
package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
)

// Options say where a database is and what it holds.
type Options struct {
	URL  string // PostgreSQL; when empty, File is used
	File string // SQLite

	// Schema names the set of tables, so that several can share a PostgreSQL database.
	Schema string
	// Migrations holds NNN_name.sql files; see migrate.go for their form.
	Migrations fs.FS
}

// A DB is an open, fully migrated database. Its own query methods only read.
type DB struct {
	Querier
	writer Querier // reached only through Write
	schema string
	turn   chan struct{} // SQLite's one writer, handed over in order of arrival
}

// Open connects to a database, creating and migrating it as needed.
func Open(ctx context.Context, opts Options) (*DB, error) {
	var db *DB
	var err error
	if opts.URL != "" {
		db, err = openPostgres(opts.URL)
	} else {
		db, err = openSQLite(opts.File)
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

// Close closes every connection.
func (db *DB) Close() error {
	return errors.Join(db.pool.Close(), db.writer.pool.Close())
}

// Write runs work in a transaction, which is on disk when Write returns nil.
// On SQLite it excludes every other writer, so keep it short.
func (db *DB) Write(ctx context.Context, work func(*Tx) error) error {
	if db.turn != nil {
		select {
		case db.turn <- struct{}{}:
			defer func() { <-db.turn }()
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	tx, err := db.writer.begin(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.End()
	if err := work(tx); err != nil {
		return err
	}
	if err := tx.tx.Commit(); err != nil {
		return fmt.Errorf("commit: %w", err)
	}
	return nil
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

func (q Querier) begin(ctx context.Context, opts *sql.TxOptions) (*Tx, error) {
	ctx, err := q.statementContext(ctx)
	if err != nil {
		return nil, err
	}
	q.statements.prepareWanted()
	if q.tx, err = q.pool.BeginTx(ctx, opts); err != nil {
		return nil, fmt.Errorf("begin transaction: %w", err)
	}
	return &Tx{q}, nil
}
