package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"syscall"
	"time"

	_ "modernc.org/sqlite" // registers the driver
)

func openSQLite(file string) (*DB, error) {
	file, err := filepath.Abs(file)
	if err != nil {
		return nil, err
	}
	if err := createPrivate(file); err != nil {
		return nil, err
	}
	dsn := (&url.URL{Scheme: "file", Path: file}).String() + "?_pragma=busy_timeout(30000)"
	writers, err := sql.Open("sqlite", dsn+"&_txlock=immediate&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"+
		"&_pragma=journal_size_limit(67108864)&_pragma=cache_size(-8192)")
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", file, err)
	}
	writers.SetMaxOpenConns(1)
	readers, err := sql.Open("sqlite", dsn+"&_pragma=query_only(1)")
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", file, err)
	}
	readers.SetMaxOpenConns(16)
	readers.SetMaxIdleConns(16)
	readers.SetConnMaxIdleTime(time.Minute)
	return &DB{
		Querier: Querier{pool: readers, statements: newStatements(readers)},
		writer:  Querier{pool: writers, statements: newStatements(writers)},
		turn:    make(chan struct{}, 1),
	}, nil
}

// createPrivate makes the file itself, since SQLite would let everyone read
// customers' records. It never opens one that exists: closing a descriptor
// drops every lock that this process holds on the file.
func createPrivate(file string) error {
	f, err := os.OpenFile(file, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if os.IsExist(err) {
		return nil
	}
	if err != nil {
		return err
	}
	return f.Close()
}

func lockFile(path string) (unlock func(), err error) {
	f, err := os.OpenFile(path, os.O_CREATE|os.O_RDONLY, 0o644)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX); err != nil {
		return nil, errors.Join(fmt.Errorf("lock %s: %w", path, err), f.Close())
	}
	return func() { _ = f.Close() }, nil
}

// CheckIntegrity returns what SQLite finds wrong with its own file. PostgreSQL has no such check.
func (db *DB) CheckIntegrity(ctx context.Context) ([]string, error) {
	if db.postgres {
		return nil, nil
	}
	return All(ctx, db.Querier, Column[string],
		`SELECT $1 || ' database: ' || integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'`, db.schema)
}
