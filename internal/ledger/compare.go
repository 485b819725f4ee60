package ledger

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/orderfile"
	"aligw/internal/table"
)

// A Difference is a way in which the ledger and an extract disagree about a number.
type Difference string

// The differences.
const (
	OnlyInLedger Difference = "only-in-ledger"
	OnlyInFile   Difference = "only-in-file"
	Differs      Difference = "differs"
	OtherCompany Difference = "other-company"
)

// A Comparison asks how a company's whole extract differs from its records in service.
type Comparison struct {
	Company     Company
	File        Input
	MostRecords int       // 0 is any number
	Differences io.Writer // gets CSV, once the file has been read and found sound
	// Orders, if set, is called when there are any that would make the ledger agree with the file. Its writer is closed.
	Orders func(count int) (RecordWriter, error)
}

// A RecordWriter writes a file of records, in a dialect or as CSV.
type RecordWriter interface {
	Write(*dialect.Record) error
	Close() error
}

// A ComparisonResult counts telephone numbers.
type ComparisonResult struct {
	Records         int // in the file
	Differences     map[Difference]int
	Orders, Deletes int
	Warnings        []string
}

// Compare changes nothing, and shows nothing of another company's records but that there is one.
// A fault in the file is an *orderfile.Refusal.
func (l *Ledger) Compare(ctx context.Context, c Comparison) (ComparisonResult, error) {
	x, err := l.readExtract(ctx, c.Company, []Input{c.File}, extractOptions{required: addressColumns(), most: c.MostRecords, anyLength: true})
	if err != nil {
		return ComparisonResult{}, err
	}
	defer x.close()
	refusal := orderfile.Refusal{Name: c.File.Name}
	err = x.dropRepeats(func(earlier, later item) {
		refusal.Addf(0, "%s and %s differ, but have the same telephone number; remove one", x.place(earlier), x.place(later))
	})
	if err := cmp.Or(err, refusal.Err()); err != nil {
		return ComparisonResult{}, err
	}
	m := &comparer{
		extract: x, rules: l.rulesFor(c.Company.Sender, c.Company.Switches), fields: comparedFields(x.files[0]),
		table:  table.NewWriter(c.Differences, "telephone_number", "difference", "field", "ledger", "file"),
		result: ComparisonResult{Records: len(x.items), Differences: map[Difference]int{}, Warnings: x.warnings},
	}
	if c.Orders != nil {
		if m.orders, err = l.newCorrections(m.rules); err != nil {
			return ComparisonResult{}, err
		}
		defer m.orders.close()
	}
	whole := database.WithLimit(ctx, database.NoLimit)
	err = l.db.Read(whole, func(tx *database.Tx) error { return m.compare(whole, tx, l.batchSize) })
	if err = cmp.Or(err, m.table.Flush()); err != nil || c.Orders == nil {
		return m.result, err
	}
	m.result.Orders, m.result.Deletes = len(m.orders.items), m.orders.deletes
	lacking := slices.DeleteFunc(m.rules.requiredColumns(), func(f dialect.Field) bool { return slices.Contains(m.fields, f) })
	if d := m.result.Differences; len(lacking) > 0 && d[OnlyInFile]+d[OtherCompany] > 0 {
		m.result.Warnings = append(m.result.Warnings,
			fmt.Sprintf("the extract has no %v, so the orders for new telephone numbers lack that, and would get errors", lacking))
	}
	if m.result.Deletes > m.result.Records {
		m.result.Warnings = append(m.result.Warnings, "the orders delete more records than the extract has; make sure that it is whole")
	}
	return m.result, m.orders.write(c.Orders)
}

// comparedFields returns those that the file has a place for. A street is whole, in however many columns it comes.
func comparedFields(f *orderfile.File) []dialect.Field {
	fields := slices.Compact(slices.Sorted(slices.Values(append(streetFields(), f.Fields...))))
	return slices.DeleteFunc(fields, func(f dialect.Field) bool { return isBookkeeping(f) || f == dialect.TelephoneNumber })
}

type comparer struct {
	*extract
	rules  *rules
	fields []dialect.Field
	table  *table.Writer
	orders *corrections // nil if none are wanted
	result ComparisonResult
}

// compare goes through the file and the ledger together, by key.
func (m *comparer) compare(ctx context.Context, tx *database.Tx, stretch int) error {
	after, end := m.rules.lowestKey(), m.rules.lowestKey()+textKeys-1
	for items := m.items; ; {
		part := items[:min(stretch, len(items))]
		items = items[len(part):]
		last := end
		if len(items) > 0 {
			last = max(after, part[len(part)-1].key)
		}
		if err := m.compareStretch(ctx, tx, part, after, last); err != nil {
			return err
		}
		after = last
		if len(items) == 0 {
			return nil
		}
	}
}

func (m *comparer) compareStretch(ctx context.Context, tx *database.Tx, items []item, after, last key) error {
	var missing []item
	args := database.Args{after, last}
	query := `SELECT ` + numberColumns + ` FROM ledger_numbers WHERE key > $1 AND key <= $2 AND state <> 'disconnected'
		AND owner IN ` + database.List(&args, m.rules.owners) + ` ORDER BY key`
	err := tx.Each(ctx, func(row database.Row) error {
		var n number
		if err := row.Scan(n.into()...); err != nil {
			return err
		}
		for ; len(items) > 0 && items[0].key < n.key; items = items[1:] {
			missing = append(missing, items[0])
		}
		if len(items) == 0 || items[0].key != n.key {
			return cmp.Or(m.noteSurplus(&n), ctx.Err())
		}
		sent, err := m.read(items[0])
		items = items[1:]
		if err != nil {
			return err
		}
		return m.compareRecords(&n, sent)
	}, query, args...)
	if err != nil {
		return err
	}
	return m.noteMissing(ctx, tx, append(missing, items...))
}

func (m *comparer) note(d Difference, number, ledger, file string) {
	m.result.Differences[d]++
	m.table.Row(number, string(d), "", ledger, file)
}

// noteSurplus is for a record that the file lacks. One that is unlocked is waiting for its new company, and must not be deleted meanwhile.
func (m *comparer) noteSurplus(n *number) error {
	if n.state == Unlocked {
		m.result.Differences[OnlyInLedger]++
		m.table.Row(n.key.number(), string(OnlyInLedger), "state", string(Unlocked), "")
		return nil
	}
	m.note(OnlyInLedger, n.key.number(), AddressOf(n.record.fields()), "")
	return m.orders.remove(n)
}

// noteMissing is for the records of the file that are not the company's in the ledger.
func (m *comparer) noteMissing(ctx context.Context, tx *database.Tx, items []item) error {
	keys := make([]key, len(items))
	for i, it := range items {
		keys[i] = it.key
	}
	held, err := keysWhere(ctx, tx, `SELECT key FROM ledger_numbers WHERE state <> 'disconnected' AND key`, keys)
	if err != nil {
		return err
	}
	slices.Sort(held)
	for _, it := range items {
		sent, err := m.read(it)
		if err != nil {
			return err
		}
		r, difference := sent.fields(), OnlyInFile
		_, others := slices.BinarySearch(held, it.key)
		if others {
			difference = OtherCompany
		}
		m.note(difference, r.Get(dialect.TelephoneNumber), "", AddressOf(r))
		if err := m.orders.add(it, r, others); err != nil {
			return err
		}
	}
	return nil
}

func (m *comparer) compareRecords(n *number, record stored) error {
	sent, kept := record.fields(), n.record.fields()
	number := sent.Get(dialect.TelephoneNumber)
	sent.Set(dialect.MainNumber, cmp.Or(sent.Get(dialect.MainNumber), number))
	kept.Set(dialect.MainNumber, n.mainNumber())
	// The ESN is the MSAG's to give, so the file may have that, the one that it sent, or none.
	if esn := sent.Get(dialect.ESN); esn == "" || sameValue(esn, n.esn) || sameValue(esn, kept.Get(dialect.ESN)) {
		kept.Set(dialect.ESN, esn)
	} else {
		kept.Set(dialect.ESN, n.esn)
	}
	differs := false
	for _, f := range m.fields {
		if sameValue(kept.Get(f), sent.Get(f)) || slices.Contains(streetFields(), f) && strings.EqualFold(WholeStreet(kept), WholeStreet(sent)) {
			continue
		}
		differs = true
		m.table.Row(number, string(Differs), f.String(), kept.Get(f), sent.Get(f))
	}
	if !differs {
		return nil
	}
	m.result.Differences[Differs]++
	for _, f := range m.fields { // what the file has no column for stays as it is
		kept.Set(f, sent.Get(f))
	}
	return m.orders.change(n, kept)
}
