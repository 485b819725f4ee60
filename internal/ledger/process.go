package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"

	"golang.org/x/sync/errgroup"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/database"
)

// ErrNoMSAG is why files wait until the first MSAG is loaded.
var ErrNoMSAG = errors.New("no MSAG is loaded: run `aligw msag load FILE`, or set check_addresses: false")

var errOvertaken = errors.New("another worker has gone on with this company's files")

// A fileID names a row of ledger_files.
type fileID int64

type processor struct {
	*Ledger
	switches Switches
}

// Processor returns the ledger as the processor of companies with these switches.
// It applies a file exactly once, and gives the same report however often the file comes.
func (l *Ledger) Processor(s Switches) handoff.Processor { return processor{l, s} }

// A run is one attempt at one file.
type run struct {
	*Ledger
	job      handoff.Job
	rules    *rules
	followed bool // another processor has applied it

	file    fileID // 0 until the file's first batch
	done    int    // records that were dealt with
	hasTurn bool   // this run has committed a batch
}

func (p processor) Process(ctx context.Context, job handoff.Job) (handoff.Result, error) {
	r := &run{Ledger: p.Ledger, job: job, rules: p.rulesFor(job.Sender, p.switches)}
	var err error
	if r.file, r.done, err = r.progress(ctx, r.db.Querier); err != nil {
		return nil, err
	}
	if r.file == 0 || r.done < job.Records {
		// What fell due while the gateway was down is older than this file.
		if err := r.RunDue(ctx); err != nil {
			return nil, err
		}
		if err := r.applyRest(ctx); err != nil {
			return nil, err
		}
	}
	return r.report(ctx)
}

func (r *run) progress(ctx context.Context, q database.Querier) (file fileID, done int, err error) {
	err = q.Get(ctx, database.Into{&file, &done}, `SELECT id, done FROM ledger_files WHERE submission = $1 AND sha256 = $2 AND sender = $3`,
		r.job.Submission, r.job.SHA256, r.job.Sender.ID)
	if errors.Is(err, sql.ErrNoRows) {
		return 0, 0, nil
	}
	return file, done, err
}

// applyRest commits one batch while the next is read and checked, since a transaction can use only one core.
func (r *run) applyRest(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	checked := make(chan checkedBatch)
	var checking errgroup.Group
	var panicked any
	checking.Go(func() error {
		defer close(checked)
		defer func() { panicked = recover() }()
		return r.checkRest(ctx, r.done, checked)
	})
	defer func() {
		cancel()
		if _ = checking.Wait(); panicked != nil {
			panic(panicked) // here, where the queue makes it this file's failure
		}
	}()
	for c := range checked {
		if err := r.applyBatch(ctx, c); err != nil {
			return err
		}
	}
	return checking.Wait()
}

type nextRecord func() (*dialect.Record, error, bool)

// A checkedBatch is orders that have met the rules which need no stored record. Whoever has one has a slot in batches to release.
type checkedBatch struct {
	orders []order
	guide  *streetGuide // nil if addresses are not checked
}

// checkRest sends the orders that follow a position in the file, in at least one batch.
func (r *run) checkRest(ctx context.Context, after int, to chan<- checkedBatch) error {
	canonical, err := r.job.Open()
	if err != nil {
		return err
	}
	defer canonical.Close()
	next, stop := iter.Pull2(r.job.Sender.Dialect.Records(canonical))
	defer stop()
	for {
		if err := r.checkBatch(ctx, next, after, to); err != nil {
			return err
		}
		if after += r.batchSize; after >= r.job.Records {
			return nil
		}
	}
}

func (r *run) checkBatch(ctx context.Context, next nextRecord, after int, to chan<- checkedBatch) (err error) {
	if err := r.batches.Acquire(ctx, 1); err != nil {
		return context.Cause(ctx)
	}
	sent := false
	defer func() {
		if !sent {
			r.batches.Release(1)
		}
	}()
	var c checkedBatch
	if !r.rules.SkipAddresses {
		if c.guide, err = r.currentGuide(ctx); err != nil {
			return err
		}
	}
	c.orders, err = r.readBatch(next, after, func(o *order, record *dialect.Record) error { return r.rules.check(ctx, o, record, c.guide) })
	if err != nil {
		return err
	}
	if r.rules.CheckZones && r.job.Sequence != 0 { // without a file number there is no ERR file, and a code would look like a failure
		if err := r.checkZones(ctx, c.orders); err != nil {
			return err
		}
	}
	select {
	case to <- c:
		sent = true
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (r *run) applyBatch(ctx context.Context, checked checkedBatch) error {
	defer r.batches.Release(1)
	orders := checked.orders
	return r.commit(ctx, orders, func(b *batch, last bool) error {
		b.guide = checked.guide
		if err := b.loadFor(ctx, orders); err != nil {
			return err
		}
		for i := range orders {
			b.apply(&orders[i])
		}
		if !last || r.rules.dialect != dialect.Bell || r.job.Sequence == 0 { // without a file number there is no E-file
			return nil
		}
		return r.claimTakenOut(ctx, b.tx, orders[0].file)
	})
}

// commit has work deal with the orders, in the transaction that moves the file's progress past them.
func (r *run) commit(ctx context.Context, orders []order, work func(b *batch, last bool) error) error {
	var file fileID
	err := r.change(ctx, func(b *batch) (err error) {
		if file, err = r.advance(ctx, b.tx, len(orders)); err != nil {
			return err
		}
		if len(orders) > 0 {
			orders[0].file = file // and so for all, as they share their origin
		}
		return work(b, r.done+len(orders) == r.job.Records)
	})
	if err == nil {
		r.file, r.done, r.hasTurn = file, r.done+len(orders), true
	}
	return err
}

// claimTakenOut gives a file's E-file the orders that have left the waiting file, and forgets those that the one before returned.
func (r *run) claimTakenOut(ctx context.Context, tx *database.Tx, file fileID) error {
	if err := tx.Exec(ctx, `DELETE FROM ledger_taken_out WHERE sender = $1 AND file <> 0`, r.job.Sender.ID); err != nil {
		return err
	}
	return tx.Exec(ctx, `UPDATE ledger_taken_out SET file = $2 WHERE sender = $1`, r.job.Sender.ID, file)
}

// readBatch returns the orders that follow a position, as prepare leaves them.
// Before it returns the last ones it reads to the end, which is where a damaged file shows.
func (r *run) readBatch(next nextRecord, after int, prepare func(*order, *dialect.Record) error) ([]order, error) {
	size := min(r.batchSize, r.job.Records-after)
	last := after+size == r.job.Records
	orders := make([]order, 0, size)
	from := &origin{sender: r.job.Sender.ID, dialect: r.job.Sender.Dialect, submission: int64(r.job.Submission)}
	for len(orders) < size || last {
		record, err, more := next()
		switch {
		case err != nil:
			return nil, fmt.Errorf("read the file: %w", err)
		case !more && len(orders) == size:
			return orders, nil
		case !more || len(orders) == size:
			return nil, fmt.Errorf("the file does not have the %d orders that it was accepted with", r.job.Records)
		case record.Number <= after:
			continue
		}
		orders = append(orders, order{origin: from, position: record.Number, record: storedForm(record)})
		if err := prepare(&orders[len(orders)-1], record); err != nil {
			return nil, err
		}
	}
	return orders, nil
}

// advance moves the file's progress past a batch. It fails for a worker that
// was paused while another went on with this file, or began a later one.
func (r *run) advance(ctx context.Context, tx *database.Tx, records int) (fileID, error) {
	file, done, err := r.progress(ctx, tx.Querier)
	if err != nil {
		return 0, err
	}
	var turn fileID
	err = tx.Get(ctx, database.Into{&turn}, `SELECT coalesce(max(file), 0) FROM ledger_turns WHERE sender = $1`, r.job.Sender.ID)
	switch {
	case err != nil:
		return 0, err
	case done != r.done || r.hasTurn && turn != file:
		return 0, errOvertaken
	}
	err = tx.Get(ctx, database.Into{&file}, `
		INSERT INTO ledger_files (submission, sha256, sender, sequence, records, done, followed) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (submission, sha256, sender) DO UPDATE SET done = excluded.done RETURNING id`,
		r.job.Submission, r.job.SHA256, r.job.Sender.ID, r.job.Sequence, r.job.Records, done+records, r.followed)
	if err != nil || turn == file {
		return file, err
	}
	return file, tx.Exec(ctx, `INSERT INTO ledger_turns (sender, file) VALUES ($1, $2)
		ON CONFLICT (sender) DO UPDATE SET file = excluded.file`, r.job.Sender.ID, file)
}

// report reads the file's errors back from the history, so that it is the same at every attempt.
func (r *run) report(ctx context.Context) (handoff.Result, error) {
	var report handoff.Report
	const stretch = `SELECT position, codes, field, existing FROM ledger_history WHERE file = $1 AND position > $2 AND position <= $3 AND cause = '' AND `
	// A batch at a time, so that the usual time limit is enough, and a dead connection is soon noticed.
	for after := 0; after < r.done; after += r.batchSize {
		err := r.db.Each(ctx, func(row database.Row) error {
			var e dialect.RecordError
			var codes codeList
			var field uint8
			err := row.Scan(&e.Record, &codes, &field, &e.Existing)
			e.Codes, e.Field, e.Waits, e.Applied = codes.split(), dialect.Field(field), codes == "", codes == noZoneCodes
			report.Add(e)
			return err
		}, stretch+`event = 'refused' UNION ALL `+stretch+`event = 'waiting' UNION ALL `+stretch+`codes = '`+string(noZoneCodes)+`'`,
			r.file, after, after+r.batchSize)
		if err != nil {
			return nil, err
		}
	}
	if r.rules.dialect == dialect.Bell {
		if err := r.reportTakenOut(ctx, &report); err != nil {
			return nil, err
		}
	}
	report.Done(r.done)
	return &report, nil
}

func (r *run) reportTakenOut(ctx context.Context, report *handoff.Report) error {
	return r.db.Each(ctx, func(row database.Row) error {
		var codes codeList
		var record stored
		err := row.Scan(&codes, &record)
		report.Add(dialect.RecordError{Codes: append([]dialect.Code{takenOutCode}, codes.split()...), Earlier: record.fields()})
		return err
	}, `SELECT codes, record FROM ledger_taken_out WHERE file = $1 ORDER BY id`, r.file)
}
