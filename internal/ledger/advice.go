package ledger

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/msag"
)

// An adviser says what is wrong with the addresses on one page, and what may have been meant.
type adviser struct {
	*Ledger
	guide *streetGuide // nil while no MSAG is loaded
	words meanings
	given map[advised][]msag.Range
}

type advised struct {
	company dialect.CompanyID
	msag.Address
}

func (l *Ledger) newAdviser(ctx context.Context) (*adviser, error) {
	g, err := l.guideIfLoaded(ctx)
	return &adviser{l, g, meanings{}, map[advised][]msag.Range{}}, err
}

// advise looks an address up, and has suggestions for one that is not valid.
func (a *adviser) advise(ctx context.Context, c Company, r *dialect.Record) (place, []msag.Range, error) {
	at, err := a.guide.locate(ctx, r, a.spellingsOf(c.Dialect))
	if err != nil || at.problem == none {
		return at, []msag.Range{}, err
	}
	asked := advised{c.ID, msag.Address{
		HouseNumber: r.Get(dialect.HouseNumber), Street: WholeStreet(r), Community: r.Get(dialect.Community), State: r.Get(dialect.State),
	}}
	if a.given[asked] == nil {
		a.given[asked], err = a.guide.Suggest(ctx, asked.Address, c.Regions)
	}
	return at, a.given[asked], err
}

// explain puts codes into words.
func (a *adviser) explain(d dialect.Dialect, codes []dialect.Code, field dialect.Field) []string {
	problem := a.words.of(d, codes)
	if field != 0 {
		problem = append(problem, "See the field "+wholeField(field).String())
	}
	return problem
}

// An AddressCheck is what the MSAG says of an address.
type AddressCheck struct {
	Valid       bool           `json:"valid"`
	ESN         string         `json:"esn"`
	Codes       []dialect.Code `json:"codes"` // that an order with it would get
	Problem     string         `json:"problem,omitzero"`
	Suggestions []msag.Range   `json:"suggestions"`
}

// CheckAddress judges an address as it would in an order of a company's. The zero Company has West's codes, and is shown everything.
// The county may be blank.
func (l *Ledger) CheckAddress(ctx context.Context, c Company, address msag.Address, county string) (AddressCheck, error) {
	a, err := l.newAdviser(ctx)
	if err != nil {
		return AddressCheck{}, err
	}
	if a.guide == nil {
		return AddressCheck{}, msag.ErrNoMSAG
	}
	var r dialect.Record
	address, c.Dialect = msag.TidyAddress(address), cmp.Or(c.Dialect, dialect.West)
	for f, value := range map[dialect.Field]string{
		dialect.HouseNumber: address.HouseNumber, dialect.StreetName: address.Street, dialect.Community: address.Community,
		dialect.State: address.State, dialect.County: county,
	} {
		r.Set(f, value)
	}
	at, suggestions, err := a.advise(ctx, c, &r)
	if err != nil {
		return AddressCheck{}, err
	}
	in := inspection{rules: l.rulesFor(c.Sender, Switches{}), record: &r}
	fields, _ := in.tables()
	fields()
	// The street's fields cannot be judged here, since its whole name is in one.
	faults := slices.DeleteFunc(in.faults, func(f fault) bool { return f.field != dialect.HouseNumber })
	if len(faults) == 0 && at.problem != none {
		faults = refuse(at.problem)
	}
	check := AddressCheck{Valid: len(faults) == 0, Codes: append([]dialect.Code{}, in.name(faults).split()...), Suggestions: suggestions}
	check.Problem = strings.Join(a.explain(c.Dialect, check.Codes, 0), ". ")
	shown := check.Valid
	if shown && len(c.Regions) > 0 {
		keys, _ := searchFor(&r, in.spellings)
		shown, err = a.guide.InRegions(ctx, keys, at.esn, c.Regions)
	}
	if shown {
		check.ESN = at.esn
	}
	return check, err
}

// A FileCheck is what is wrong with a file's orders, each taken alone.
type FileCheck struct {
	Failed           int           `json:"-"`
	AddressesChecked bool          `json:"addresses_checked"` // false while no MSAG is loaded
	Errors           []FailedOrder `json:"errors"`            // the first mostFailedOrders
}

const mostFailedOrders = 1000

// A FailedOrder is one that would be refused.
type FailedOrder struct {
	Record      int            `json:"record"` // in the file, from 1
	Number      string         `json:"number"`
	Codes       []dialect.Code `json:"codes"`
	Problem     string         `json:"problem"`
	Field       dialect.Field  `json:"field,omitzero"`
	Address     string         `json:"address"`
	Suggestions []msag.Range   `json:"suggestions"`
}

// CheckOrders checks each order's fields and address. It reads no stored record, and so cannot tell whose a telephone number is.
func (l *Ledger) CheckOrders(ctx context.Context, c Company, orders iter.Seq2[*dialect.Record, error]) (FileCheck, error) {
	a, err := l.newAdviser(ctx)
	if err != nil {
		return FileCheck{}, err
	}
	check, rules := FileCheck{AddressesChecked: a.guide != nil, Errors: []FailedOrder{}}, l.rulesFor(c.Sender, c.Switches)
	from := &origin{sender: c.ID, dialect: c.Dialect}
	for r, err := range orders {
		o := order{origin: from}
		if err == nil {
			o.position = r.Number
			err = rules.check(ctx, &o, r, a.guide)
		}
		if err != nil {
			return check, err
		}
		if o.faults == nil {
			continue
		}
		if check.Failed++; check.Failed > mostFailedOrders {
			continue
		}
		failed := a.failed(c, r, o.refusal())
		if failed.Suggestions, _, err = a.suggestFor(ctx, c, r, o.function.stores()); err != nil {
			return check, err
		}
		check.Errors = append(check.Errors, failed)
	}
	return check, nil
}

func (a *adviser) failed(c Company, r *dialect.Record, refusal historyRow) FailedOrder {
	f := FailedOrder{
		Record: refusal.position, Number: numberAsSent(r), Codes: refusal.codes.split(), Field: refusal.field,
		Address: AddressOf(r), Suggestions: []msag.Range{},
	}
	f.Problem = strings.Join(a.explain(c.Dialect, f.Codes, f.Field), ". ")
	return f
}

// suggestFor returns the suggestions for a record that needs a valid address, and whether it is known to have one.
func (a *adviser) suggestFor(ctx context.Context, c Company, r *dialect.Record, needsAddress bool) (suggestions []msag.Range, valid bool, err error) {
	if a.guide == nil || !needsAddress {
		return []msag.Range{}, false, nil
	}
	at, suggestions, err := a.advise(ctx, c, r)
	return suggestions, at.problem == none, err
}

// refusedForAddress reports whether one of an order's codes is about its place in the MSAG.
func (p profile) refusedForAddress(codes codeList) bool {
	return slices.ContainsFunc([]condition{unknownStreet, outOfRange, ambiguousAddress}, func(c condition) bool {
		return strings.Contains(string(codes), string(p.name(refuse(c))))
	})
}
