package ledger

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/msag"
	"aligw/internal/ranges"
)

// A review is how far the stored numbers have been compared with a version of the MSAG.
type review struct {
	version   int64
	last      key
	finished  bool
	companies string // that it covers, with a space after each
}

func readReview(ctx context.Context, q database.Querier) (review, error) {
	var r review
	err := q.Get(ctx, database.Into{&r.version, &r.last, &r.finished, &r.companies}, `SELECT version, last_key, finished, companies FROM ledger_review`)
	if errors.Is(err, sql.ErrNoRows) {
		return review{}, nil
	}
	return r, err
}

// restartReviewUnless starts the review again unless it is of this version: it may have passed a batch that was checked against another.
func restartReviewUnless(ctx context.Context, tx *database.Tx, version int64) error {
	return tx.Exec(ctx, `UPDATE ledger_review SET version = 0 WHERE version <> $1`, version)
}

// Review brings the records of the companies whose addresses are checked in line with the current MSAG, and costs
// next to nothing when they are. A number left with no ESN or with several keeps its record, gets an open error
// and goes into a [Notice]; one whose range has another ESN gets that, and one whose street was renamed the new name.
// A refused order whose address has become valid is applied. It goes on where any node left off.
func (l *Ledger) Review(ctx context.Context) error {
	for {
		from, err := readReview(ctx, l.db.Querier)
		if err != nil {
			return err
		}
		g, err := l.guideIfLoaded(ctx)
		if err != nil {
			return err
		}
		if g == nil || l.isCurrent(from, g.Version()) {
			return nil
		}
		if err := (reviewer{l, g}).step(ctx, from); err != nil {
			return err
		}
	}
}

// isCurrent reports whether a review has brought every record in line with a version of the MSAG.
func (l *Ledger) isCurrent(r review, version int64) bool {
	return r.finished && r.version == version && l.uncovered(r) == ""
}

// uncovered returns the companies whose addresses are checked, but were not when a review began.
func (l *Ledger) uncovered(r review) (companies string) {
	covered := map[string]bool{}
	for id := range strings.FieldsSeq(r.companies) {
		covered[id] = true
	}
	for id := range *l.companies.Load() {
		if l.checksAddresses(id) && !covered[string(id)] {
			companies += string(id) + " "
		}
	}
	return companies
}

type reviewer struct {
	*Ledger
	guide *streetGuide
}

// lastKey is above every record's.
const lastKey = 2 * textKeys

// step reviews the next stretch of keys. It does nothing if the review has moved meanwhile.
func (r reviewer) step(ctx context.Context, from review) (err error) {
	to := review{version: r.guide.Version()}
	if from.version == to.version {
		to.companies = from.companies
	}
	to.companies += r.uncovered(to)
	var numbers, refused []key
	// A new version is committed before any number is read, so that each batch of orders is either seen or restarts the review.
	if from.version == to.version && from.companies == to.companies {
		if to.last, err = r.endOfStretch(ctx, from.last); err != nil {
			return err
		}
		if numbers, err = r.affectedNumbers(ctx, from.last, to.last); err != nil {
			return err
		}
		if refused, err = r.affectedOrders(ctx, from.last, to.last); err != nil {
			return err
		}
		to.finished = to.last == lastKey
	}
	return r.write(ctx, func(tx *database.Tx) error {
		current, err := readReview(ctx, tx.Querier)
		if err != nil {
			return err
		}
		if current != from {
			return nil
		}
		if err := r.reviewOverlaps(ctx, tx, from.last, to.last); err != nil {
			return err
		}
		if err := r.rejudge(ctx, tx, numbers, refused); err != nil {
			return err
		}
		if to.finished {
			if err := sealNotices(ctx, tx); err != nil {
				return err
			}
		}
		return tx.Exec(ctx, `INSERT INTO ledger_review (id, version, last_key, finished, companies) VALUES (1, $1, $2, $3, $4)
			ON CONFLICT (id) DO UPDATE SET version = excluded.version, last_key = excluded.last_key, finished = excluded.finished, companies = excluded.companies`,
			to.version, to.last, to.finished, to.companies)
	})
}

// endOfStretch returns the key up to which there is at most a batch of records, and one of open errors.
func (r reviewer) endOfStretch(ctx context.Context, after key) (key, error) {
	var number, openError key
	err := r.db.Get(ctx, database.Into{&number, &openError}, `SELECT
		coalesce((SELECT key FROM ledger_numbers WHERE key > $1 ORDER BY key LIMIT 1 OFFSET $2), $3),
		coalesce((SELECT key FROM ledger_open_errors WHERE key > $1 ORDER BY key LIMIT 1 OFFSET $2), $3)`, after, r.batchSize-1, lastKey)
	return min(number, openError), err
}

func (l *Ledger) numbersBetween(ctx context.Context, after, last key) ([]number, error) {
	return database.All(ctx, l.db.Querier, (*number).into, `SELECT `+numberColumns+` FROM ledger_numbers WHERE key > $1 AND key <= $2`, after, last)
}

func (r reviewer) affectedNumbers(ctx context.Context, after, last key) (affected []key, err error) {
	numbers, err := r.numbersBetween(ctx, after, last)
	if err != nil {
		return nil, err
	}
	for _, n := range numbers {
		found, err := r.judge(ctx, &n)
		if err != nil {
			return nil, err
		}
		if found.changed || n.stranded {
			affected = append(affected, n.key)
		}
	}
	return affected, nil
}

// affectedOrders returns the numbers of the refused orders whose addresses this MSAG judges otherwise, and of the referrals that it answers.
func (r reviewer) affectedOrders(ctx context.Context, after, last key) (affected []key, err error) {
	entries, err := readErrors(ctx, r.db.Querier, `key > $1 AND key <= $2 AND (awaits = $3 OR side || '' = 'host') ORDER BY key`, after, last, itsAddress)
	if err != nil {
		return nil, err
	}
	var referred []*openError
	for _, e := range entries {
		if e.awaits != itsAddress {
			referred = append(referred, e)
			continue
		}
		at, err := r.guide.locate(ctx, e.order.record.fields(), nil)
		if err != nil {
			return nil, err
		}
		if r.checksAddresses(e.sender) && (profile{}).name(refuse(at.problem)) != e.codes {
			affected = append(affected, e.key)
		}
	}
	referred, err = r.resolvedReferrals(ctx, referred)
	for _, e := range referred {
		affected = append(affected, e.key)
	}
	return affected, err
}

// resolvedReferrals returns those entries that were referred to the host for an address which this MSAG has.
func (r reviewer) resolvedReferrals(ctx context.Context, entries []*openError) (found []*openError, err error) {
	for _, e := range entries {
		if e.side != Host || e.contested || !r.checksAddresses(e.sender) || !profileOf(e.order.dialect).refusedForAddress(e.codes) {
			continue
		}
		at, err := r.guide.locate(ctx, e.order.record.fields(), r.spellingsOf(e.order.dialect))
		if err != nil {
			return nil, err
		}
		if at.problem == none {
			found = append(found, e)
		}
	}
	return found, nil
}

// rejudge judges the numbers and the refused orders again, as an order may have changed them since they were read, and stores the outcome.
func (r reviewer) rejudge(ctx context.Context, tx *database.Tx, numbers, refused []key) error {
	b := r.newBatch(tx)
	b.guide, b.curing = r.guide, true
	if err := b.load(ctx, slices.Concat(numbers, refused)); err != nil {
		return err
	}
	var listed []noticeRow
	var ambiguous []overlapRow
	for _, k := range numbers {
		if b.numbers[k] == nil {
			continue
		}
		n := *b.numbers[k]
		found, err := r.judge(ctx, &n)
		if err != nil {
			return err
		}
		if found.overlap != nil {
			ambiguous = append(ambiguous, overlapRow{k, "", n.dialect, n.record, *found.overlap})
		}
		listed = append(listed, found.noticeRows(&n)...)
		b.applyJudgement(&n, found)
	}
	if err := saveOverlapRows(ctx, tx, ambiguous); err != nil {
		return err
	}
	for _, k := range refused {
		answered, err := r.resolvedReferrals(ctx, b.errors[k])
		if err != nil {
			return err
		}
		b.cure(k)
		for _, e := range answered {
			if b.errorOf(e.errorID) == e && e.side == Host && !e.contested { // or else each side would wait for the other
				e.side = Carrier
				b.annotate(e, Referred, Note{From: Host, By: "aligw", Text: "The address has been added to the MSAG."})
			}
		}
	}
	if err := b.save(ctx); err != nil {
		return err
	}
	return saveNoticeRows(ctx, tx, listed, b.now)
}

// applyJudgement stores a number as the MSAG has judged it, and keeps its open error in step.
func (b *batch) applyJudgement(n *number, found judgement) {
	if found.changed {
		b.put(n)
	}
	if found.was != "" {
		b.noteRenamed(n, found.was)
	}
	done := historyRow{key: n.key, event: found.event, esn: n.esn, record: n.record}
	codes := profileOf(n.dialect).strandedCodes(found.overlap != nil)
	switch e := b.errorOf(errorID{n.key, n.sender}); {
	case found.event == Stranded && n.live():
		done.codes = codes
		b.openFor(n.asOrder()).outside = codes
	case e == nil || e.outside == "":
	case !n.stranded:
		b.reduceError(e, func(e *openError) { e.outside = "" })
	case e.outside != codes && strings.HasPrefix(string(e.outside), string(strandedCode)):
		b.reduceError(e, func(e *openError) { e.outside = codes })
	}
	if found.event != "" {
		b.history = append(b.history, done)
	}
}

// A judgement is what a version of the MSAG has made of a stored record.
type judgement struct {
	changed bool     // it is to be stored again
	event   Event    // "" if its place in the MSAG is as it was
	was     string   // its address, if its street has been renamed
	overlap *overlap // why its address is ambiguous
}

// judge brings a number in line with the MSAG. Disconnected records are judged too, since a call taker is still shown them (MTS 5.4.3).
func (r reviewer) judge(ctx context.Context, n *number) (found judgement, err error) {
	if !r.checksAddresses(n.sender) {
		return found, nil
	}
	before, record := *n, n.record.fields()
	if r.followRenames(n, record) {
		found.was = AddressOf(before.record.fields())
	}
	at, err := r.guide.locate(ctx, record, r.spellingsOf(n.dialect))
	if err != nil {
		return found, err
	}
	// When a record's own county loses its street, another county's street of that name is no stand-in.
	placed := at.problem == none && (!at.otherCounty || n.otherCounty || ranges.SameCode(n.esn, at.esn))
	if placed {
		n.otherCounty = at.otherCounty
	}
	switch {
	case !placed && !n.stranded:
		found.event, n.stranded = Stranded, true
	case placed && n.stranded:
		found.event, n.stranded, n.esn = Restored, false, at.esn
	case placed && !ranges.SameCode(n.esn, at.esn):
		found.event, n.esn = Rezoned, at.esn
	}
	found.overlap, found.changed = at.overlap, found.event != "" || n.otherCounty != before.otherCounty || n.msag != before.msag
	return found, nil
}

// followRenames gives a record each name that its street has got since the record was checked, and reports whether there was any.
func (r reviewer) followRenames(n *number, record *dialect.Record) (renamed bool) {
	if n.msag == unchecked {
		n.msag = r.guide.Version()
	}
	for len(r.guide.renames) > 0 {
		keys, address := searchFor(record, r.spellingsOf(n.dialect))
		address.ESN = n.esn
		name, version := r.guide.renames.Next(msag.Placed{Spellings: keys, Address: address, OtherCounty: n.otherCounty}, n.msag)
		if version == 0 {
			// So that a rename which was not for it does not catch it when its ESN changes.
			n.msag = max(n.msag, r.guide.renames.Latest(keys))
			break
		}
		setStreet(record, name)
		n.msag, n.record, renamed = version, storedForm(record), true
	}
	return renamed
}

// renamedSince returns the record of a kept order with the name that its street has got since it was sent, or nil if that is as it was.
func (r reviewer) renamedSince(o *order) stored {
	if len(r.guide.renames) == 0 || !o.function.stores() {
		return nil
	}
	record := o.record.fields()
	n := number{dialect: o.dialect, esn: record.Get(dialect.ESN), otherCounty: true, msag: r.guide.renames.UpTo(o.sent)}
	r.followRenames(&n, record)
	return n.record
}

func (b *batch) noteRenamed(n *number, was string) {
	b.history = append(b.history, historyRow{key: n.key, event: Renamed, esn: n.esn, record: n.record, note: "was " + was})
}
