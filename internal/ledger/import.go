package ledger

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/orderfile"
)

// mostListed bounds an import's lists. The counts are whole, and so is the list of open errors.
const mostListed = 20

// An Import asks for a company's existing records to be stored.
type Import struct {
	Company     Company
	Files       []Input
	DryRun      bool
	KeepInvalid bool              // store a record whose only fault is an address outside the MSAG
	Overwrite   bool              // even what orders have done since the company's first import
	Progress    func(records int) // may be nil
}

// An ImportResult is what an import did, or would do. The counts from Inserted to Refused add up to Records.
type ImportResult struct {
	Records    int `json:"records"`
	Inserted   int `json:"inserted"`
	Changed    int `json:"changed"`
	Unchanged  int `json:"unchanged"`
	Superseded int `json:"superseded"` // by a later record in the files, or by an order since the company's first import
	Refused    int `json:"refused"`

	KeptInvalid int                  `json:"kept_invalid"` // of the inserted and changed
	OtherESN    int                  `json:"other_esn"`    // of the same: the MSAG gives another than the file
	Codes       map[dialect.Code]int `json:"codes"`
	Errors      []ImportError        `json:"errors"` // the first few
	Warnings    []string             `json:"warnings"`
}

// An ImportError is a record that was refused, or kept although its address is not valid.
type ImportError struct {
	Place   string         `json:"place"`
	Number  string         `json:"number"`
	Codes   []dialect.Code `json:"codes"`
	Problem string         `json:"problem"`
}

// Import stores the records of some files as inserts, over the company's own. Nothing is stored until all the files have
// been read, so a fault in one, which is an *orderfile.Refusal, changes nothing. The same files, or corrected ones, may be
// imported again at any time: what is stored already stays, and so does whatever an order has done since the company's first import.
func (l *Ledger) Import(ctx context.Context, in Import) (ImportResult, error) {
	im := &importer{ledger: l, Import: in, result: ImportResult{Codes: map[dialect.Code]int{}, Errors: []ImportError{}, Warnings: []string{}}}
	err := im.run(ctx)
	return im.result, err
}

type importer struct {
	Import
	ledger     *Ledger
	extract    *extract
	guide      *streetGuide
	file       fileID        // 0 in a dry run
	began      sql.NullInt64 // the history's last entry before the company's first import
	passedOver int
	result     ImportResult
}

// requiredColumns are those without which every record would be refused.
func (p profile) requiredColumns() []dialect.Field {
	required := append(addressColumns(), dialect.CustomerName)
	switch {
	case p.mts:
		return append(required, dialect.State, dialect.County, dialect.ClassOfService, dialect.TypeOfService)
	case p.dialect == dialect.Bell:
		return append(required, dialect.State, dialect.StreetSuffix, dialect.PostalCommunity,
			dialect.MunicipalityCode, dialect.Language, dialect.DataProvider)
	}
	return append(required, dialect.ClassOfService, dialect.TypeOfService)
}

func addressColumns() []dialect.Field {
	return []dialect.Field{dialect.HouseNumber, dialect.StreetName, dialect.Community}
}

func (im *importer) run(ctx context.Context) (err error) {
	if !im.Company.SkipAddresses {
		if im.guide, err = im.ledger.currentGuide(ctx); err != nil {
			return err
		}
	}
	options := extractOptions{required: profileOf(im.Company.Dialect).requiredColumns()}
	if im.extract, err = im.ledger.readExtract(ctx, im.Company, im.Files, options); err != nil {
		return err
	}
	defer im.extract.close()
	for _, f := range im.extract.files {
		if f.Dialect != im.Company.Dialect {
			im.extract.warnings = append(im.extract.warnings, fmt.Sprintf("%s is in the dialect %s, and its records are checked and kept as that; "+
				"if they do not fit %s, they can be exported only as CSV", f.Name, f.Dialect, im.Company.Dialect))
		}
	}
	if err := im.dropRepeats(); err != nil {
		return err
	}
	if err := im.begin(ctx); err != nil {
		return err
	}
	// The next batch is checked while this one is stored.
	batches := make(chan importBatch)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer close(batches)
		return im.prepare(ctx, batches)
	})
	group.Go(func() error {
		for next := range batches {
			if err := im.store(ctx, next); err != nil {
				return err
			}
		}
		return nil
	})
	return group.Wait()
}

func (im *importer) dropRepeats() error {
	x, result := im.extract, &im.result
	result.Records, result.Warnings = len(x.items), append(result.Warnings, x.warnings...)
	err := x.dropRepeats(func(earlier, later item) { im.warnOfPassing(earlier, x.place(later)+" has the same telephone number") })
	result.Superseded = result.Records - len(x.items)
	return err
}

func (im *importer) warnOfPassing(it item, why string) {
	if im.passedOver++; im.passedOver <= mostListed {
		im.result.Warnings = append(im.result.Warnings, im.extract.place(it)+" was passed over: "+why)
	} else if im.passedOver == mostListed+1 {
		im.result.Warnings = append(im.result.Warnings, "more records were passed over than are listed here")
	}
}

// begin notes the import, and finds the company's first.
func (im *importer) begin(ctx context.Context) error {
	if !im.DryRun {
		if err := im.ledger.RunDue(ctx); err != nil {
			return err
		}
		err := im.ledger.write(ctx, func(tx *database.Tx) error {
			return tx.Get(ctx, database.Into{&im.file}, `INSERT INTO ledger_files (submission, sha256, sender, sequence, records, done, began)
				VALUES (0, $1, $2, 0, 0, 0, (SELECT coalesce(max(id), 0) FROM ledger_history))
				ON CONFLICT (submission, sha256, sender) DO UPDATE SET done = 0 RETURNING id`, im.extract.sha256, im.Company.ID)
		})
		if err != nil {
			return err
		}
	}
	return im.ledger.db.Get(ctx, database.Into{&im.began}, `SELECT min(began) FROM ledger_files WHERE submission = 0 AND sender = $1`, im.Company.ID)
}

type importBatch struct {
	orders []order
	// unstored counts the orders at the start that a dry run has met before: the pilots of the rest, which it did not store.
	unstored int
}

// prepare sends the main numbers, and then the sublines. An order's position is its item's.
func (im *importer) prepare(ctx context.Context, batches chan<- importBatch) error {
	origins, rules := im.originsAndRules()
	read := func(i int) (order, error) {
		it := im.extract.items[i]
		data, err := im.extract.read(it)
		if err != nil {
			return order{}, err
		}
		o, record := order{origin: origins[it.file], position: i + 1, record: data, cause: Imported}, data.fields()
		if code := orderfile.InsertCode(o.dialect); functionOf(record).stores() && record.Get(dialect.FunctionCode) != code {
			record.Set(dialect.FunctionCode, code)
			o.record = storedForm(record)
		}
		err = rules[it.file].check(ctx, &o, record, im.guide)
		if im.KeepInvalid && len(o.faults) == 1 && o.faults[0].condition.ofAddress() && o.faults[0].field == 0 {
			o.outside, o.esn, o.faults = o.rules.name(o.faults), strings.Clone(record.Get(dialect.ESN)), nil
		}
		o.rezoned = !o.rules.mts && record.Get(dialect.ESN) != "" && !sameValue(o.esn, record.Get(dialect.ESN))
		return o, err
	}
	for _, sublines := range []bool{false, true} {
		for start := 0; start < len(im.extract.items); {
			var next importBatch
			var err error
			if next, start, err = im.nextBatch(start, sublines, read); err != nil {
				return err
			}
			if len(next.orders) == 0 {
				continue
			}
			select {
			case batches <- next:
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		}
	}
	return nil
}

func (s Switches) forImport() Switches {
	s.InsertAsChange, s.MigrateWait = true, 0
	return s
}

// originsAndRules holds each file to the rules of its own dialect.
func (im *importer) originsAndRules() (origins []*origin, byFile []*rules) {
	for _, f := range im.extract.files {
		sender := im.Company.Sender
		sender.Dialect = f.Dialect
		origins = append(origins, &origin{sender: sender.ID, dialect: f.Dialect, file: im.file})
		byFile = append(byFile, im.ledger.rulesFor(sender, im.Company.forImport()))
	}
	return origins, byFile
}

func (im *importer) nextBatch(start int, sublines bool, read func(int) (order, error)) (_ importBatch, end int, err error) {
	items := im.extract.items
	var orders, pilots []order
	var mains []key
	for end = start; end < len(items) && len(orders) < im.ledger.batchSize; end++ {
		if items[end].subline != sublines {
			continue
		}
		o, err := read(end)
		if err != nil {
			return importBatch{}, 0, err
		}
		if orders == nil {
			orders = make([]order, 0, min(im.ledger.batchSize, len(items)-end))
		}
		orders = append(orders, o)
		if im.DryRun && sublines {
			mains = append(mains, o.main)
		}
	}
	for _, main := range distinct(mains) {
		if i, found := slices.BinarySearchFunc(items, main, func(it item, k key) int { return cmp.Compare(it.key, k) }); found {
			pilot, err := read(i)
			if err != nil {
				return importBatch{}, 0, err
			}
			pilots = append(pilots, pilot)
		}
	}
	return importBatch{slices.Insert(orders, 0, pilots...), len(pilots)}, end, nil
}

func (im *importer) store(ctx context.Context, next importBatch) (err error) {
	outcomes := make([]historyRow, len(next.orders))
	err = im.ledger.changeOrTry(ctx, im.DryRun, func(b *batch) error {
		b.guide = im.guide
		if err := b.loadFor(ctx, next.orders); err != nil {
			return err
		}
		newer, err := im.changedSince(ctx, b, next.orders)
		for i := range next.orders {
			outcomes[i] = b.importRecord(&next.orders[i], newer[next.orders[i].key])
		}
		return err
	})
	if err != nil {
		return err
	}
	for i := next.unstored; i < len(outcomes); i++ {
		im.count(&next.orders[i], outcomes[i])
	}
	if im.Progress != nil {
		im.Progress(len(outcomes) - next.unstored)
	}
	return nil
}

// changedSince returns the numbers that an order or an operator has dealt with since the company's first import.
func (im *importer) changedSince(ctx context.Context, b *batch, orders []order) (map[key]bool, error) {
	if !im.began.Valid || im.Overwrite {
		return nil, nil
	}
	keys := make([]key, len(orders))
	for i := range orders {
		keys[i] = orders[i].key
	}
	found, err := keysWhere(ctx, b.tx, `SELECT key FROM ledger_history h WHERE id + 0 > $1
		AND NOT EXISTS (SELECT 1 FROM ledger_files f WHERE f.id = h.file AND f.submission = 0)
		AND (event IN `+orderedEvents+` OR event = 'street-renamed' OR EXISTS (SELECT 1 FROM ledger_files f WHERE f.id = h.file AND f.sender = $2))
		AND key <> 0 AND key`, keys, im.began.Int64, im.Company.ID)
	newer := map[key]bool{}
	for _, k := range found {
		newer[k] = true
	}
	return newer, err
}

// importRecord leaves no trace of a record that the ledger has as it is, stored or refused.
// It returns no event for one that gives way to an order: a newer one, or one that waits.
func (b *batch) importRecord(o *order, hasNewer bool) historyRow {
	switch old, e := b.numbers[o.key], b.errorOf(errorID{o.errorKey(), o.sender}); {
	case old.live() && old.owner == o.owner && old.main == o.main && old.record.saysTheSame(o.record):
		return historyRow{event: Ignored}
	case hasNewer, e != nil && (e.port != nil || e.dated != nil):
		return historyRow{}
	case e != nil && o.faults != nil && e.codes == o.rules.name(o.faults) && e.order.record.saysTheSame(o.record):
		return historyRow{event: Refused, codes: e.codes, field: e.field}
	}
	return b.apply(o)
}

func (im *importer) count(o *order, done historyRow) {
	r := &im.result
	switch done.event {
	case "":
		r.Superseded++
		im.warnOfPassing(im.extract.items[o.position-1],
			"an order for its telephone number waits, or an order or a street's new name has come since the company's first import")
	case Ignored:
		r.Unchanged++
	case Refused:
		r.Refused++
	case Changed:
		r.Changed++
	default:
		r.Inserted++
	}
	if stored := done.event != "" && done.event != Ignored && done.event != Refused; stored && o.outside != "" {
		r.KeptInvalid++
	} else if stored && o.rezoned {
		r.OtherESN++
	}
	codes := done.codes.split()
	for _, code := range codes {
		r.Codes[code]++
	}
	if codes != nil && len(r.Errors) < mostListed {
		record, problem := o.record.fields(), strings.Join(meanings{}.of(o.dialect, codes), ". ")
		if done.field != 0 {
			problem += fmt.Sprintf(" (%s is %q)", done.field, record.Get(done.field))
		}
		r.Errors = append(r.Errors, ImportError{im.extract.place(im.extract.items[o.position-1]), numberAsSent(record), codes, problem})
	}
}
