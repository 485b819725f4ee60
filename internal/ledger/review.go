package ledger

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/ranges"
)

// A review is how far the stored numbers have been compared with a version of the MSAG.
type review struct {
	version  int64
	last     key
	finished bool
}

func readReview(ctx context.Context, q database.Querier) (review, error) {
	var r review
	err := q.Get(ctx, database.Into{&r.version, &r.last, &r.finished}, `SELECT version, last_key, finished FROM ledger_review`)
	if errors.Is(err, sql.ErrNoRows) {
		return review{}, nil
	}
	return r, err
}

// restartReviewUnless covers a batch that was checked against one MSAG while a review of the next went by.
func restartReviewUnless(ctx context.Context, tx *database.Tx, version int64) error {
	return tx.Exec(ctx, `UPDATE ledger_review SET version = 0 WHERE version <> $1`, version)
}

// Review brings the records of the given companies in line with the current MSAG, and costs
// next to nothing when they are. A number left with no ESN or with several keeps its record and goes
// into a [Notice]; one whose range has another ESN gets that. It goes on where any node left off.
func (l *Ledger) Review(ctx context.Context, companies func(dialect.CompanyID) bool) error {
	for {
		from, err := readReview(ctx, l.db.Querier)
		if err != nil {
			return err
		}
		g, err := l.currentGuide(ctx)
		switch {
		case errors.Is(err, ErrNoMSAG):
			return nil
		case err != nil:
			return err
		case from.finished && from.version == g.Version():
			return nil
		}
		if err := (reviewer{l, g, companies}).step(ctx, from); err != nil {
			return err
		}
	}
}

type reviewer struct {
	*Ledger
	guide     *guide
	companies func(dialect.CompanyID) bool
}

// step reviews the next batch of numbers. It does nothing if the review has moved meanwhile.
func (r reviewer) step(ctx context.Context, from review) error {
	to := review{version: r.guide.Version()}
	var affected []key
	// A new version is committed before any number is read, so that each batch of orders is either seen or restarts the review.
	if from.version == to.version {
		numbers, err := database.All(ctx, r.db.Querier, (*number).into,
			`SELECT `+numberColumns+` FROM ledger_numbers WHERE key > $1 ORDER BY key LIMIT $2`, from.last, r.batchSize)
		if err != nil {
			return err
		}
		to.finished = len(numbers) < r.batchSize
		for _, n := range numbers {
			was := n.otherCounty
			event, overlap, err := r.judge(ctx, &n)
			if err != nil {
				return err
			}
			if to.last = n.key; event != "" || overlap != nil || n.otherCounty != was {
				affected = append(affected, n.key)
			}
		}
	}
	return r.write(ctx, func(tx *database.Tx) error {
		current, err := readReview(ctx, tx.Querier)
		if err != nil {
			return err
		}
		if current != from {
			return nil
		}
		through := to.last
		if to.finished {
			through = 2 * textKeys
		}
		if err := r.reviewOverlaps(ctx, tx, from.last, through); err != nil {
			return err
		}
		if err := r.amend(ctx, tx, affected); err != nil {
			return err
		}
		if to.finished {
			if err := sealNotices(ctx, tx); err != nil {
				return err
			}
		}
		return tx.Exec(ctx, `INSERT INTO ledger_review (id, version, last_key, finished) VALUES (1, $1, $2, $3)
			ON CONFLICT (id) DO UPDATE SET version = excluded.version, last_key = excluded.last_key, finished = excluded.finished`,
			to.version, to.last, to.finished)
	})
}

// judge brings a number in line with the MSAG, and says what that did: "" for nothing.
// Disconnected records are judged too, since a call taker is still shown them (MTS 5.4.3).
func (r reviewer) judge(ctx context.Context, n *number) (Event, *overlap, error) {
	if !r.companies(n.sender) {
		return "", nil, nil
	}
	at, err := r.guide.locate(ctx, n.record.fields(), r.spellingsOf(n.dialect))
	if err != nil {
		return "", nil, err
	}
	// When a record's own county loses its street, another county's street of that name is no stand-in.
	placed := at.problem == none && (!at.otherCounty || n.otherCounty || ranges.SameCode(n.esn, at.esn))
	if placed {
		n.otherCounty = at.otherCounty
	}
	var event Event
	switch {
	case !placed && !n.stranded:
		event, n.stranded, n.flagged = Stranded, true, n.live() && !profileOf(n.dialect).mts
	case placed && n.stranded:
		event, n.stranded, n.flagged, n.esn = Restored, false, false, at.esn
	case placed && !ranges.SameCode(n.esn, at.esn):
		event, n.esn = Rezoned, at.esn
	}
	return event, at.overlap, nil
}

// amend judges the numbers again, as an order may have changed them since they were read, and stores the outcome.
func (r reviewer) amend(ctx context.Context, tx *database.Tx, keys []key) error {
	b := newBatch("", len(keys))
	if err := b.load(ctx, tx, `key`, keys); err != nil {
		return err
	}
	var stranded []*number
	var ambiguous []ambiguity
	for _, k := range keys {
		if b.numbers[k] == nil {
			continue
		}
		n := *b.numbers[k]
		event, overlap, err := r.judge(ctx, &n)
		if err != nil {
			return err
		}
		if overlap != nil {
			ambiguous = append(ambiguous, ambiguity{k, "", n.dialect, n.record, *overlap})
		}
		b.put(&n)
		if event == "" {
			continue
		}
		e := entry{key: k, event: event, esn: n.esn, record: n.record}
		if n.flagged {
			e.codes = strandedCodes(overlap != nil)
		}
		if n.stranded && n.live() { // a carrier has nothing to send for a customer who has left
			stranded = append(stranded, &n)
		}
		b.history = append(b.history, e)
	}
	now := r.now()
	if err := b.save(ctx, tx, origin{at: now}); err != nil {
		return err
	}
	if err := saveAmbiguities(ctx, tx, ambiguous); err != nil {
		return err
	}
	return insertAll(ctx, tx, `ledger_stranded (notice, sender, key, found, record)`, stranded, func(n *number) []any {
		return []any{"", string(n.sender), int64(n.key), now, []byte(n.record)}
	}, ` ON CONFLICT (notice, sender, key) DO UPDATE SET found = excluded.found, record = excluded.record`)
}

// sealNotices closes the list of what a review found, less the numbers that were put right while it ran.
func sealNotices(ctx context.Context, tx *database.Tx) error {
	err := tx.Exec(ctx, `DELETE FROM ledger_stranded WHERE notice = '' AND NOT EXISTS
		(SELECT 1 FROM ledger_numbers n WHERE n.key = ledger_stranded.key AND n.sender = ledger_stranded.sender AND n.stranded AND n.state <> 'disconnected')`)
	if err != nil {
		return err
	}
	return tx.Exec(ctx, `UPDATE ledger_stranded SET notice = $1 WHERE notice = ''`, rand.Text())
}
