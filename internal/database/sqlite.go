package database

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"aligw/internal/deadline"
	"aligw/internal/disk"
)

const (
	sqliteReaders = 16
	// busyTimeout is the wait for a writer in another process.
	busyTimeout = statementLimit - time.Second
)

func openSQLite(file string, mustExist bool) (*DB, error) {
	file, err := filepath.Abs(file)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(file); mustExist && (os.IsNotExist(err) || err == nil && info.Size() == 0) {
		return nil, ErrMissing
	}
	if err := createPrivate(file); err != nil {
		return nil, disk.Explain(err)
	}
	opened, err := os.Stat(file)
	if err != nil {
		return nil, err
	}
	dsn := (&url.URL{Scheme: "file", Path: file}).String() +
		fmt.Sprintf("?mode=rw&_pragma=busy_timeout(%d)", busyTimeout.Milliseconds()) // rw does not create a file that has gone
	writers, err := sql.Open("sqlite", dsn+"&_txlock=immediate&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"+
		"&_pragma=journal_size_limit(67108864)&_pragma=cache_size(-4096)&_pragma=secure_delete(1)")
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", file, err)
	}
	writers.SetMaxOpenConns(1)
	querier := func(pool *sql.DB, connections int) Querier {
		guard := &deadline.Guard{Name: filepath.Base(file), Spare: int32(connections - 1)}
		return Querier{pool: pool, statements: newStatements(pool), file: file, guard: guard}
	}
	readers := func(connections int) (Querier, error) {
		pool, err := sql.Open("sqlite", dsn+"&_pragma=query_only(1)")
		if err != nil {
			return Querier{}, fmt.Errorf("open %s: %w", file, err)
		}
		pool.SetMaxOpenConns(connections)
		pool.SetMaxIdleConns(connections)
		pool.SetConnMaxIdleTime(time.Minute)
		return querier(pool, connections), nil
	}
	db := &DB{writer: querier(writers, 1), turn: make(chan struct{}, 1), opened: opened, reserve: readers}
	db.Querier, err = readers(sqliteReaders)
	return db, err
}

// requireInPlace fails once the files have been removed, moved or replaced. SQLite would go on
// committing to those that it has open, and the next start would not find what was acknowledged.
func (db *DB) requireInPlace(ctx context.Context) error {
	return db.writer.run(ctx, func(context.Context) error {
		present, err1 := os.Stat(db.file)
		_, err2 := os.Stat(db.file + "-wal")
		err := cmp.Or(err1, err2)
		if errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(present, db.opened) {
			return fmt.Errorf("%s or its -wal file has been removed, moved or replaced while in use", db.file)
		}
		return err
	})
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
	problems, err := All(WithLimit(ctx, NoLimit), db.Querier, Column[string],
		`SELECT $1 || ' database: ' || integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'`, db.schema)
	if sqliteCode(err) == sqlite3.SQLITE_CORRUPT {
		return append(problems, fmt.Sprintf("%s database: %v", db.schema, err)), nil
	}
	return problems, err
}

// sqliteCode returns an error's primary result code, or 0.
func sqliteCode(err error) int {
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		return failure.Code() & 0xff
	}
	return 0
}

func sqliteCause(err error, file string) error {
	switch sqliteCode(err) {
	case sqlite3.SQLITE_FULL:
		return disk.ErrFull
	case sqlite3.SQLITE_READONLY:
		return ErrReadOnly
	case sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN: // all that SQLite reports when its -shm file cannot grow
		if space, err := disk.Measure(filepath.Dir(file)); err == nil && space.Free < disk.Reserve {
			return disk.ErrFull
		}
	}
	return nil
}
