// Package storage opens an installation's two databases, the gateway's and the
// ledger's, and sees to it that they belong together.
//
// [Open] returns them as [Data], and its [Mode] says whether they may be created. Both carry one installation id, and
// each records how far the other has got. Open refuses a pair of which one is missing, older or from elsewhere: file
// numbers would start again, or one company could take another's telephone numbers.
package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"aligw/internal/database"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/store"
)

// ErrAbsent is in the error for a place that has neither database.
var ErrAbsent = errors.New("there is no database")

// ErrMismatch is in the error for two databases that do not belong together.
var ErrMismatch = errors.New("the stored data is not whole")

// A Mode says what to do about databases that are missing or do not match.
type Mode int

// The modes.
const (
	Existing  Mode = iota // both must be there, and match
	OrNew                 // as Existing, unless neither is there
	Unchecked             // as OrNew, but the two are not compared; for filling them
	Accept                // whichever is missing is created, and the two are paired as they are
)

// Options say where the data is.
type Options struct {
	DataDir string
	URL     string // PostgreSQL; the default is SQLite in DataDir
	Mode    Mode
}

// Data is an installation's databases, open.
type Data struct {
	DataDir string
	Store   *store.Store
	Ledger  *ledger.Ledger
	New     bool // they have never been used before
}

// Open opens and migrates both databases. They must be closed.
func Open(ctx context.Context, opts Options) (*Data, error) {
	st, err := openGateway(ctx, opts)
	if err != nil {
		return nil, err
	}
	l, err := openLedger(ctx, opts, st)
	if err != nil {
		return nil, errors.Join(err, st.Close())
	}
	d := &Data{DataDir: opts.DataDir, Store: st, Ledger: l}
	if opts.Mode == Unchecked {
		return d, nil
	}
	if err := d.pair(ctx, opts); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// Close closes both databases.
func (d *Data) Close() error { return errors.Join(d.Ledger.Close(), d.Store.Close()) }

// openGateway creates the database only if there is no ledger either. The
// gateway's is always made first, so that a crash cannot leave a ledger alone.
func openGateway(ctx context.Context, opts Options) (*store.Store, error) {
	options := store.Options{DataDir: opts.DataDir, URL: opts.URL, MustExist: true}
	st, err := store.Open(ctx, options)
	if !errors.Is(err, database.ErrMissing) {
		return st, err
	}
	switch l, err := ledger.Open(ctx, ledger.Options{DataDir: opts.DataDir, URL: opts.URL, MustExist: true}); {
	case err == nil:
		options.MustExist = opts.Mode != Accept // though another process may have made both just now
		if err := l.Close(); err != nil {
			return nil, err
		}
	case !errors.Is(err, database.ErrMissing):
		return nil, err
	case opts.Mode == OrNew, opts.Mode == Unchecked:
		options.MustExist = false
	default:
		return nil, opts.absent()
	}
	if st, err = store.Open(ctx, options); errors.Is(err, database.ErrMissing) {
		return nil, opts.mismatch("GATEWAY is missing or empty, but LEDGER is there")
	}
	return st, err
}

func openLedger(ctx context.Context, opts Options, st *store.Store) (*ledger.Ledger, error) {
	in, err1 := st.Installation(ctx)
	progress, err2 := st.Progress(ctx)
	if err := cmp.Or(err1, err2); err != nil {
		return nil, err
	}
	hadOne := in.ID != "" || progress > 0
	l, err := ledger.Open(ctx, ledger.Options{
		DataDir: opts.DataDir, URL: opts.URL, MustExist: hadOne && opts.Mode != Accept, Gateway: st, Now: st.Now,
		MSAG: func(ctx context.Context) (*msag.Snapshot, error) { return msag.Current(ctx, st) },
	})
	if errors.Is(err, database.ErrMissing) {
		return nil, opts.mismatch("LEDGER is missing or empty, but GATEWAY is there")
	}
	return l, err
}

// pair compares the two, and gives them their id if they have none yet.
func (d *Data) pair(ctx context.Context, opts Options) error {
	// The gateway may be running, so what each knows of the other is read before the other's own count.
	inGateway, err1 := d.Store.Installation(ctx)
	inLedger, err2 := d.Ledger.Installation(ctx)
	progress, err3 := d.Store.Progress(ctx)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return err
	}
	switch {
	case opts.Mode == Accept:
	case inGateway.ID != "" && inLedger.ID != "" && inGateway.ID != inLedger.ID:
		return opts.mismatch("GATEWAY and LEDGER come from different installations")
	case inLedger.Commits < inGateway.LedgerCommits:
		return opts.mismatch("LEDGER is older than GATEWAY: it lacks orders that carriers were told are applied")
	case progress < inLedger.Progress:
		return opts.mismatch("GATEWAY is older than LEDGER: it lacks files that were accepted, or would hand over again some that are finished")
	case inGateway.ID != "" && inLedger.ID != "":
		d.Store.NoteLedger(inLedger.Commits) // a crash may have come before the gateway could record them
		return nil
	}
	unused, err := d.Store.Unused(ctx)
	if err != nil {
		return err
	}
	d.New = unused && inGateway.ID == "" && progress == 0
	if d.New && opts.Mode == Existing { // as a restore that failed leaves it
		return fmt.Errorf("%w: the one that the config names is empty, and has never been used", ErrAbsent)
	}
	var id string
	err = d.Store.Write(ctx, func(tx *store.Tx) (err error) {
		id, err = tx.Pair(ctx, inLedger.ID, inLedger.Commits)
		return err
	})
	if err == nil && opts.Mode == Accept && progress < inLedger.Progress {
		err = d.Store.MarkRestored(ctx)
	}
	if err != nil {
		return err
	}
	return d.Ledger.Pair(ctx, id, progress)
}

func (o Options) absent() error {
	if o.URL != "" {
		return fmt.Errorf("%w: PostgreSQL has none of aligw's tables; the URL is wrong, or it has never been used", ErrAbsent)
	}
	return fmt.Errorf("%w: data_dir %s has no %s; it is the wrong folder, an unfinished backup, or has never been used",
		ErrAbsent, o.DataDir, store.FileName)
}

// mismatch puts the names of the two databases in place of GATEWAY and LEDGER.
func (o Options) mismatch(what string) error {
	names, where := strings.NewReplacer("GATEWAY", store.FileName, "LEDGER", ledger.FileName), "in "+o.DataDir
	if o.URL != "" {
		names, where = strings.NewReplacer("GATEWAY", "the gateway's set of tables", "LEDGER", "the ledger's"), "in PostgreSQL"
	}
	return fmt.Errorf("%w: %s, %s.\n"+
		"Put the right one back, or restore both from one backup into an empty place with `aligw restore`.\n"+
		"If it is lost for good, `aligw pair` goes on without what it held; read docs/backup.md first", ErrMismatch, where, names.Replace(what))
}

// Verify checks both databases, and every stored file. The gateway may be running.
func (d *Data) Verify(ctx context.Context, progress func(bytes int64)) (store.Verification, error) {
	found, err := d.Store.Verify(ctx, progress)
	if err != nil {
		return found, err
	}
	inLedger, err := d.Ledger.Verify(ctx)
	found.Problems = append(append([]string{}, found.Problems...), inLedger...)
	return found, err
}
