// Package ledger keeps telephone numbers, their errors and their ports. It is the
// built-in processor, and holds carriers to their guides' rules.
//
// The [Ledger] stores one record (a number) for each key, which stands for a telephone number. A record is its
// own main number, or a subline of another of the same company, its pilot. An order is one line of a file.
// A company's rules, which are its dialect's profile and its [Switches], find the order's faults, and only
// then are those given the guide's codes. An openError, or entry, holds all that is wrong with one company's
// telephone number. Every order that is tried, applied or not, adds to the history.
//
// A file is applied in batches. A batch is checked against the dialect's fields
// and the MSAG while the one before is being stored, and then applied in one
// transaction that also stores its errors and the file's progress. Those take turns,
// so a crash repeats nothing and a large file holds up no other company for long.
//
// A refused order is kept in its company's open error for the number, with what it
// awaits: a range in the MSAG, its pilot, a port. So is an order that waits for an
// unlock or for its date. Whatever changes a number (a file, an MSAG, the clock, an
// operator) does so through a batch, which then tries the kept orders again by the
// same rules. A kept order is dropped once a newer one could be overwritten by it: when
// its company sends another for the number, or the number passes to another company.
// Only a waiting migrate outlasts its company's refused orders, which then follow it.
//
// When the MSAG changes, [Ledger.Review] judges every record again. One whose address has no range left is
// stranded: it keeps its last ESN, and gets an open error.
//
// Behind an outside processor the ledger follows the errors, and keeps no records.
package ledger

import (
	"context"
	"embed"
	"path/filepath"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/msag"
)

//go:embed migrations/*.sql
var migrations embed.FS

const (
	// batchSize is a trade: a larger batch holds up other companies longer, and a smaller one rewrites more index pages.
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
	// MSAG returns the current MSAG. A ledger that is only backed up or verified needs none.
	MSAG func(context.Context) (*msag.Snapshot, error)
	Now  func() time.Time // default time.Now
}

// A Ledger is safe for concurrent use, and any number of them may share one database.
type Ledger struct {
	db           *database.DB
	gateway      Gateway
	now          func() time.Time
	msag         func(context.Context) (*msag.Snapshot, error)
	guide        atomic.Pointer[streetGuide]
	companies    atomic.Pointer[map[dialect.CompanyID]Company]
	spoolDir     string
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
		db: db, gateway: opts.Gateway, now: opts.Now, msag: opts.MSAG, spoolDir: filepath.Join(opts.DataDir, "spool"),
		mtsSpellings: mtsSpellings(), batchSize: batchSize, batches: semaphore.NewWeighted(batchesAtOnce),
	}
	if l.now == nil {
		l.now = time.Now
	}
	l.Configure(nil)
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

// change has work load and change a batch, and saves that in the same transaction.
func (l *Ledger) change(ctx context.Context, work func(*batch) error) error {
	return l.write(ctx, func(tx *database.Tx) error {
		b := l.newBatch(tx)
		if err := work(b); err != nil {
			return err
		}
		return b.save(ctx)
	})
}

// changeNumbers is change for a batch that has some telephone numbers loaded.
func (l *Ledger) changeNumbers(ctx context.Context, keys []key, work func(*batch) error) error {
	return l.change(ctx, func(b *batch) error {
		if err := b.load(ctx, keys); err != nil {
			return err
		}
		return work(b)
	})
}

// changeOrTry is change, unless it is a dry run: then the batch is read from a snapshot, and dropped.
func (l *Ledger) changeOrTry(ctx context.Context, dryRun bool, work func(*batch) error) error {
	if dryRun {
		return l.db.Read(ctx, func(tx *database.Tx) error { return work(l.newBatch(tx)) })
	}
	return l.change(ctx, work)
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
