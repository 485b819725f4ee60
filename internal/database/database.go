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
	readers *sql.DB
	writers *sql.DB
	turn    chan struct{} // SQLite's one writer, handed over in order of arrival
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
	if err := db.migrate(ctx, opts); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// Close closes every connection.
func (db *DB) Close() error {
	return errors.Join(db.readers.Close(), db.writers.Close())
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
	return db.transact(ctx, db.writers, nil, work)
}

// Read runs work on one unchanging view of the data, and holds up no writer.
func (db *DB) Read(ctx context.Context, work func(*Tx) error) error {
	opts := &sql.TxOptions{ReadOnly: true}
	// The view is fixed by the first read, so make one at once.
	pin := `SELECT count(*) FROM sqlite_schema`
	if db.postgres {
		opts.Isolation = sql.LevelRepeatableRead
		pin = `SELECT set_config('idle_in_transaction_session_timeout', '0', true)`
	}
	return db.transact(ctx, db.readers, opts, func(tx *Tx) error {
		if err := tx.Exec(ctx, pin); err != nil {
			return err
		}
		return work(tx)
	})
}

func (db *DB) transact(ctx context.Context, pool *sql.DB, opts *sql.TxOptions, work func(*Tx) error) error {
	ctx, err := db.statementContext(ctx)
	if err != nil {
		return err
	}
	sqlTx, err := pool.BeginTx(ctx, opts)
	if err != nil {
		return fmt.Errorf("begin transaction: %w", err)
	}
	defer func() { _ = sqlTx.Rollback() }() // a no-op after Commit
	if err := work(&Tx{Querier{conn: sqlTx, postgres: db.postgres}, sqlTx}); err != nil {
		return err
	}
	if err := sqlTx.Commit(); err != nil {
		return fmt.Errorf("commit: %w", err)
	}
	return nil
}
