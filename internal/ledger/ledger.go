// Package ledger is the built-in processor: a ledger of telephone numbers that
// holds carriers to their operators' rules.
//
// A file is applied in batches. A batch is checked against the dialect's fields
// and the MSAG on its own, and then applied in one transaction that also stores
// its errors and the file's progress. Those transactions take turns, so a crash
// repeats nothing and a large file holds up no other company for long.
package ledger

import (
	"context"
	"embed"
	"path/filepath"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"aligw/internal/database"
	"aligw/msag"
)

//go:embed migrations/*.sql
var migrations embed.FS

const (
	// batchSize weighs another company's wait against the index pages that each commit writes again.
	batchSize = 10_000
	// batchesAtOnce bounds memory, however many companies send together.
	batchesAtOnce = 3
)

// FileName is the SQLite database's name in DataDir.
const FileName = "ledger.db"

// Options say where the ledger is.
type Options struct {
	DataDir   string
	URL       string  // PostgreSQL; the default is SQLite in DataDir
	MustExist bool    // see database.Options
	Gateway   Gateway // may be nil
	// MSAG returns the current MSAG. Only processing and reviewing need it.
	MSAG func(context.Context) (*msag.Snapshot, error)
	Now  func() time.Time // default time.Now
}

// A Ledger is safe for concurrent use, and any number of them may share one database.
type Ledger struct {
	db           *database.DB
	gateway      Gateway
	now          func() time.Time
	msag         func(context.Context) (*msag.Snapshot, error)
	guide        atomic.Pointer[guide]
	mtsSpellings *spellings
	batchSize    int
	batches      *semaphore.Weighted
}

// Open opens the ledger, creating and migrating it as needed.
func Open(ctx context.Context, opts Options) (*Ledger, error) {
	db, err := database.Open(ctx, database.Options{
		URL: opts.URL, File: filepath.Join(opts.DataDir, FileName), Schema: "ledger", Migrations: migrations, MustExist: opts.MustExist,
	})
	if err != nil {
		return nil, err
	}
	l := &Ledger{
		db: db, gateway: opts.Gateway, now: opts.Now, msag: opts.MSAG,
		mtsSpellings: mtsSpellings(), batchSize: batchSize, batches: semaphore.NewWeighted(batchesAtOnce),
	}
	if l.now == nil {
		l.now = time.Now
	}
	return l, nil
}

// Close closes the database.
func (l *Ledger) Close() error { return l.db.Close() }

// DB returns the database, for a backup. Every table's name begins with ledger_.
func (l *Ledger) DB() *database.DB { return l.db }

// write runs work as the ledger's only writer on any node: a number can pass between any two companies.
func (l *Ledger) write(ctx context.Context, work func(*database.Tx) error) error {
	progress, err := l.gatewayProgress(ctx)
	if err != nil {
		return err
	}
	var commits int64
	err = l.db.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Exclude(ctx, "ledger"); err != nil {
			return err
		}
		if err := tx.Exec(ctx, tuning(tx)); err != nil {
			return err
		}
		if err := work(tx); err != nil {
			return err
		}
		if commits, err = countCommit(ctx, tx, progress); err != nil {
			return err
		}
		return context.Cause(ctx) // a worker whose claim has ended commits nothing
	})
	if err == nil && l.gateway != nil {
		l.gateway.NoteLedger(commits)
	}
	return err
}

// tuning suits the engine to a large load.
func tuning(tx *database.Tx) string {
	if tx.Postgres() {
		// A first load outgrows the planner's statistics, and a plan made for an empty table would read all of it each time.
		return `SET LOCAL enable_seqscan = off`
	}
	// Batches change the same index pages over and over, and a checkpoint copies each only once.
	return `PRAGMA wal_autocheckpoint = 12000`
}
