// Package store holds the gateway's SQL, written once for SQLite and PostgreSQL.
// The MSAG, the ledger and ALI calls have theirs in packages of their own.
//
// A [Store] reads through its [Reader], and changes data only in a [Tx], which is
// on disk when [Store.Write] returns. A company has an [Account], whose lock orders
// its changes, a [Submission] for each file that it sent, a [File] for each in its
// folders, and a [Parcel] for each push or mail still to go. A file's bytes are a
// [Body] of compressed chunks: the transaction that keeps one must store a row that
// names it, and one that no row names is swept. A worker holds a [Lease], and checks
// it in each commit. The audit trail of [Event] rows only grows. The rules about
// all of these are in package mailbox.
package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"aligw/internal/database"
	"aligw/internal/fold"
)

//go:embed migrations/*.sql
var migrations embed.FS

// ErrNotFound is returned for a row that is not there.
var ErrNotFound = sql.ErrNoRows

// FileName is the SQLite database's name in DataDir.
const FileName = "aligw.db"

// pollEvery bounds how long a change by another process goes unseen.
const pollEvery = 500 * time.Millisecond

// Options say where the store is.
type Options struct {
	DataDir   string
	URL       string           // PostgreSQL; the default is SQLite in DataDir
	Now       func() time.Time // default time.Now
	MustExist bool             // see database.Options
}

// A Store is the gateway's database.
type Store struct {
	Reader
	db       *database.DB
	now      func() time.Time
	codec    *codec
	chunks   *chunkCache
	repeats  fold.Repeats[repeat]
	leases   *leaseKeeper
	presence *os.File
	alone    bool
	// The count of the ledger's commits: the latest from NoteLedger, and the latest that is stored.
	ledgerNoted, ledgerSaved atomic.Int64

	mu      sync.Mutex
	changed chan struct{}
	poll    *time.Timer
}

// A Reader has the queries that work both inside a transaction and outside one.
type Reader struct{ q database.Querier }

// ReaderOn returns the queries on connections of their own; see [database.DB.Reserve].
func ReaderOn(q database.Querier) Reader { return Reader{q} }

// A Tx is a transaction that writes.
type Tx struct {
	Reader
	Now time.Time // one moment for everything in it

	tx        *database.Tx
	store     *Store
	committed []func()
}

// Open opens the store, creating and migrating it as needed.
func Open(ctx context.Context, opts Options) (*Store, error) {
	if !opts.MustExist || opts.URL != "" {
		if err := os.MkdirAll(opts.DataDir, 0o700); err != nil {
			return nil, fmt.Errorf("create data_dir: %w", err)
		}
	}
	codec, err := newCodec()
	if err != nil {
		return nil, err
	}
	db, err := database.Open(ctx, database.Options{
		URL: opts.URL, File: filepath.Join(opts.DataDir, FileName), Schema: "gateway", Migrations: migrations,
		Shrinks: true, MustExist: opts.MustExist,
	})
	if err != nil {
		return nil, err
	}
	s := &Store{Reader: Reader{db.Querier}, db: db, now: opts.Now, codec: codec, chunks: newChunkCache(cacheBytes)}
	if s.now == nil {
		s.now = time.Now
	}
	s.leases = &leaseKeeper{db: db, held: map[string]*Lease{}}
	if !db.Postgres() {
		if err := s.clearDeadLeases(ctx, opts.DataDir); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

// Close ends the leases that are still held and closes the database.
func (s *Store) Close() error {
	s.leases.close()
	s.signalChange()
	err := s.db.Close()
	if s.presence != nil {
		err = errors.Join(err, s.presence.Close())
	}
	return err
}

// Now reads the store's clock, which everything built on the store shares.
func (s *Store) Now() time.Time { return s.now() }

// Database returns the database underneath.
func (s *Store) Database() *database.DB { return s.db }

// Alone reports whether no other process had the SQLite database open when this one opened it.
func (s *Store) Alone() bool { return s.alone }

// Ping reports whether the database answers.
func (s *Store) Ping(ctx context.Context) error {
	var leases int
	return s.q.Get(ctx, database.Into{&leases}, `SELECT count(*) FROM leases`)
}

// Write runs work in one transaction, which is on disk when Write returns nil.
func (s *Store) Write(ctx context.Context, work func(*Tx) error) error {
	tx := &Tx{store: s}
	err := s.db.Write(ctx, func(dbTx *database.Tx) error {
		tx.Reader, tx.tx, tx.Now = Reader{dbTx.Querier}, dbTx, s.now().Truncate(time.Microsecond)
		if err := work(tx); err != nil {
			return err
		}
		return tx.saveLedgerCommits(ctx)
	})
	if err != nil {
		return err
	}
	for _, then := range tx.committed {
		then()
	}
	s.signalChange()
	return nil
}

// Read runs work on one unchanging view of the data.
func (s *Store) Read(ctx context.Context, work func(Reader) error) error {
	return s.db.Read(ctx, func(tx *database.Tx) error { return work(Reader{tx.Querier}) })
}

// OnCommit runs then once the transaction is on disk, and never if it fails.
func (tx *Tx) OnCommit(then func()) { tx.committed = append(tx.committed, then) }

// Changed returns a channel that closes when the data may have changed: at this
// process's next commit, or soon anyway, since other processes write too.
// Take the channel before looking, so that no change is missed.
func (s *Store) Changed() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.changed == nil {
		s.changed = make(chan struct{})
		s.poll = time.AfterFunc(pollEvery, s.signalChange)
	}
	return s.changed
}

func (s *Store) signalChange() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.changed != nil {
		s.poll.Stop()
		close(s.changed)
		s.changed = nil
	}
}

// SQL is for a package that keeps tables of its own in this database.
func (r Reader) SQL() database.Querier { return r.q }

// SQLTx lets such a package change its tables in this transaction.
func (tx *Tx) SQLTx() *database.Tx { return tx.tx }
