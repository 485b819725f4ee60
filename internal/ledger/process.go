package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"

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
	job   handoff.Job
	rules *rules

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

func (r *run) applyRest(ctx context.Context) error {
	canonical, err := r.job.Open()
	if err != nil {
		return err
	}
	defer canonical.Close()
	next, stop := iter.Pull2(r.job.Sender.Dialect.Records(canonical))
	defer stop()
	for {
		if err := r.applyBatch(ctx, next); err != nil || r.done == r.job.Records {
			return err
		}
	}
}

type nextRecord func() (*dialect.Record, error, bool)

func (r *run) applyBatch(ctx context.Context, next nextRecord) error {
	if err := r.batches.Acquire(ctx, 1); err != nil {
		return context.Cause(ctx)
	}
	defer r.batches.Release(1)
	var g *guide
	var err error
	if !r.rules.SkipAddresses {
		if g, err = r.currentGuide(ctx); err != nil {
			return err
		}
	}
	orders, err := r.readBatch(ctx, next, g)
	if err != nil {
		return err
	}
	var file fileID
	err = r.write(ctx, func(tx *database.Tx) error {
		if file, err = r.advance(ctx, tx, len(orders)); err != nil {
			return err
		}
		b, err := loadBatch(ctx, tx, r.rules.sender, orders)
		if err != nil {
			return err
		}
		for i := range orders {
			r.rules.apply(b, &orders[i])
		}
		if err := b.save(ctx, tx, origin{r.now(), file}); err != nil {
			return err
		}
		if err := b.saveOverlaps(ctx, tx, r.rules.dialect, orders); err != nil {
			return err
		}
		if g == nil {
			return nil
		}
		return restartReviewUnless(ctx, tx, g.Version())
	})
	if err == nil {
		r.file, r.done, r.hasTurn = file, r.done+len(orders), true
	}
	return err
}

// readBatch returns the next orders, with their fields and addresses checked.
// Before it returns the last ones it reads to the end, which is where a damaged file shows.
func (r *run) readBatch(ctx context.Context, next nextRecord, g *guide) ([]order, error) {
	size := min(r.batchSize, r.job.Records-r.done)
	last := r.done+size == r.job.Records
	orders := make([]order, 0, size)
	for len(orders) < size || last {
		record, err, more := next()
		switch {
		case err != nil:
			return nil, fmt.Errorf("read the file: %w", err)
		case !more && len(orders) == size:
			return orders, nil
		case !more || len(orders) == size:
			return nil, fmt.Errorf("the file does not have the %d records that it was accepted with", r.job.Records)
		case record.Number <= r.done:
			continue
		}
		o, addressed := r.rules.read(record)
		if addressed && g != nil {
			at, err := g.locate(ctx, record, r.rules.spellings)
			if err != nil {
				return nil, err
			}
			if o.esn, o.otherCounty, o.overlap = at.esn, at.otherCounty, at.overlap; at.problem != none {
				o.faults = append(o.faults, fault{condition: at.problem})
			}
		}
		orders = append(orders, o)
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
		INSERT INTO ledger_files (submission, sha256, sender, sequence, records, done) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (submission, sha256, sender) DO UPDATE SET done = excluded.done RETURNING id`,
		r.job.Submission, r.job.SHA256, r.job.Sender.ID, r.job.Sequence, r.job.Records, done+records)
	if err != nil || turn == file {
		return file, err
	}
	return file, tx.Exec(ctx, `INSERT INTO ledger_turns (sender, file) VALUES ($1, $2)
		ON CONFLICT (sender) DO UPDATE SET file = excluded.file`, r.job.Sender.ID, file)
}

// report reads the file's errors back from the history, so that it is the same at every attempt.
func (r *run) report(ctx context.Context) (handoff.Result, error) {
	var report handoff.Report
	// A batch at a time, so that the usual limit does, and a connection that has gone silent is soon left.
	for after := 0; after < r.done; after += r.batchSize {
		err := r.db.Each(ctx, func(row database.Row) error {
			var e dialect.RecordError
			var codes codeList
			var field uint8
			err := row.Scan(&e.Record, &codes, &field, &e.Existing)
			e.Codes, e.Field = codes.split(), dialect.Field(field)
			report.Add(e)
			return err
		}, `SELECT position, codes, field, existing FROM ledger_history
			WHERE event = 'refused' AND file = $1 AND position > $2 AND position <= $3 ORDER BY position`, r.file, after, after+r.batchSize)
		if err != nil {
			return nil, err
		}
	}
	report.Done(r.done)
	return &report, nil
}
