package ledger

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/msag"
	"aligw/internal/ranges"
)

// A forecast is a review that counts, and changes nothing.
type forecast struct {
	before, after reviewer
	behind        bool // the records have yet to be brought in line with the version before

	mu     sync.Mutex
	counts map[msag.Affected]msag.Numbers
}

// Effect counts what [Ledger.Review] would do to the records in service and the refused orders after a change of the MSAG.
// Each is counted on the street that it names before.
func (l *Ledger) Effect(ctx context.Context, before, after *msag.Snapshot) (map[msag.Affected]msag.Numbers, error) {
	was, err1 := newGuide(ctx, before)
	will, err2 := newGuide(ctx, after)
	reviewed, err3 := readReview(ctx, l.db.Querier)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return nil, err
	}
	will.maxWeight *= 4 // this cache is short-lived, and a person waits for the answer
	f := &forecast{
		before: reviewer{l, was}, after: reviewer{l, will}, counts: map[msag.Affected]msag.Numbers{},
		behind: !l.isCurrent(reviewed, before.Version()),
	}
	stretches, ctx := errgroup.WithContext(ctx)
	stretches.SetLimit(batchesAtOnce)
	for last := key(0); last < lastKey && err1 == nil; {
		after := last
		last, err1 = f.after.endOfStretch(ctx, after)
		upTo := last
		stretches.Go(func() error { return f.countStretch(ctx, after, upTo) })
	}
	return f.counts, cmp.Or(stretches.Wait(), err1)
}

func (f *forecast) countStretch(ctx context.Context, after, last key) error {
	numbers, err1 := f.after.numbersBetween(ctx, after, last)
	refused, err2 := readErrors(ctx, f.after.db.Querier, `key > $1 AND key <= $2 AND awaits = $3 ORDER BY key`, after, last, itsAddress)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	stored := make(map[key]*number, len(numbers))
	for i, n := range numbers {
		stored[n.key] = &numbers[i]
	}
	replaced := map[key]bool{}
	for _, e := range refused {
		cured, err := f.cures(ctx, e.order, stored[e.key])
		if err != nil {
			return err
		}
		if cured && !replaced[e.key] {
			replaced[e.key] = true
			f.count(e.sender, e.order.record.fields(), msag.Numbers{Cured: 1})
		}
	}
	for i := range numbers {
		if n := &numbers[i]; n.live() && !replaced[n.key] {
			if err := f.countNumber(ctx, n); err != nil {
				return err
			}
		}
	}
	return nil
}

// cures reports whether a refused order's address becomes valid, and the telephone number is its company's to store.
func (f *forecast) cures(ctx context.Context, o *order, old *number) (bool, error) {
	record := o.record.fields()
	if !f.concerns(o.sender, record, nil) {
		return false, nil
	}
	was, err1 := f.before.guide.locate(ctx, record, nil)
	will, err2 := f.after.guide.locate(ctx, record, nil)
	if was.problem == none || will.problem != none {
		return false, cmp.Or(err1, err2)
	}
	company, _ := f.after.Company(o.sender)
	if o.imported() {
		company.Switches = company.forImport()
	}
	_, refusal := (&rules{profile: profileOf(o.dialect), Switches: company.Switches}).checkOwner(new(batch), o, old)
	return refusal == none, cmp.Or(err1, err2)
}

func (f *forecast) countNumber(ctx context.Context, n *number) error {
	record := n.record.fields()
	if f.behind {
		f.before.followRenames(n, record)
	}
	if !f.concerns(n.sender, record, f.after.spellingsOf(n.dialect)) {
		return nil
	}
	// One that was checked against the version before is in line with it.
	if f.behind && n.msag != f.before.guide.Version() {
		if _, err := f.before.judge(ctx, n); err != nil {
			return err
		}
	}
	esn := n.esn
	found, err := f.after.judge(ctx, n)
	one := func(holds bool) int {
		if holds {
			return 1
		}
		return 0
	}
	f.count(n.sender, record, msag.Numbers{
		Stranded: one(found.event == Stranded), Cured: one(found.event == Restored), Carried: one(found.was != ""),
		Rezoned: one(found.event == Rezoned || esn != "" && !ranges.SameCode(esn, n.esn)),
	})
	return err
}

func (f *forecast) concerns(sender dialect.CompanyID, r *dialect.Record, spellings *spellings) bool {
	keys, _ := searchFor(r, spellings)
	return f.after.checksAddresses(sender) && slices.ContainsFunc(keys, f.after.guide.Changes)
}

func (f *forecast) count(sender dialect.CompanyID, r *dialect.Record, n msag.Numbers) {
	if n == (msag.Numbers{}) {
		return
	}
	who := msag.Affected{Company: sender, Street: streetOf(r).Key()}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.counts[who] = f.counts[who].Plus(n)
}

const strandedRecords = ` FROM ledger_numbers WHERE stranded AND state <> 'disconnected'`

// StrandedCounts returns how many records in service are outside the MSAG, for each sender that has any and whose addresses are checked.
func (l *Ledger) StrandedCounts(ctx context.Context) ([]Holding, error) {
	counts, err := database.All(ctx, l.db.Querier, (*Holding).into,
		`SELECT sender, count(*)`+strandedRecords+` GROUP BY sender ORDER BY sender`)
	return slices.DeleteFunc(counts, func(h Holding) bool { return !l.checksAddresses(h.Owner) }), err
}

// A StrandedNumber is a record in service that is outside the MSAG.
type StrandedNumber struct {
	Company dialect.CompanyID `json:"company"`
	Number  string            `json:"number"`
	Address string            `json:"address"`
	ESN     string            `json:"esn"` // its last
}

// StrandedNumbers returns the first so many of one sender's, or with "" of all.
func (l *Ledger) StrandedNumbers(ctx context.Context, only dialect.CompanyID, most int) (found []StrandedNumber, err error) {
	found = []StrandedNumber{}
	err = l.db.Each(database.WithLimit(ctx, database.LongLimit), func(row database.Row) error {
		var n number
		err := row.Scan(n.into()...)
		found = append(found, StrandedNumber{n.sender, n.key.number(), AddressOf(n.record.fields()), n.esn})
		return err
	}, `SELECT `+numberColumns+strandedRecords+` AND $1 IN ('', sender) ORDER BY sender, key LIMIT $2`, only, most)
	return found, err
}
