package records

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
)

// Mark is [ledger.Ledger.Mark].
func (k *Keeper) Mark(ctx context.Context) (ledger.Mark, error) { return k.ledger.Mark(ctx) }

// Reference returns what an order carries if it starts from a telephone number's record or error, as that was at a mark.
// The order is then held back if there has been a change since, and closes that error if it corrects the telephone number itself.
func Reference(number string, seen ledger.Mark) string { return fmt.Sprintf("%s @%d", number, seen) }

// Renew returns a Reference with a later mark.
func Renew(reference string, seen ledger.Mark) string {
	number, _, _ := parseReference(reference)
	return Reference(number, seen)
}

func parseReference(text string) (number string, seen ledger.Mark, ok bool) {
	at := strings.LastIndex(text, " @")
	if at < 0 {
		return "", 0, text == ""
	}
	mark, err := strconv.ParseInt(text[at+2:], 10, 64)
	return text[:at], ledger.Mark(mark), err == nil && mark > 0
}

// A Preview is what some orders would do.
type Preview struct {
	Rows             []Row
	AddressesChecked bool
}

// A Row is one order of a Preview. One with Problems has no Prospect.
type Row struct {
	orderfile.Order
	ledger.Tried
	// Replaces is the mistyped telephone number whose error the order closes, or "".
	Replaces string
}

// Passes reports whether the order would be applied, now or after a wait.
func (r Row) Passes() bool { return r.Prospect == ledger.WouldApply || r.Prospect == ledger.WouldWait }

// Sendable reports whether the order can be sent, if only to get its error.
func (r Row) Sendable() bool { return r.Passes() || r.Prospect == ledger.WouldFail }

// Digest changes with anything that a person has confirmed.
func (p Preview) Digest() string {
	hash := sha256.New()
	for _, r := range p.Rows {
		var before []byte
		if r.Before != nil {
			before, _ = r.Before.MarshalBinary() // it never fails
		}
		fmt.Fprintf(hash, "%d %s %s %q %q\n", r.Record.Line, r.Prospect, r.Failure.Codes, r.Replaces, before)
		for _, f := range ledger.Changes(new(dialect.Record), &r.Record) {
			fmt.Fprintf(hash, "%s %q\n", f, r.Record.Get(f))
		}
	}
	return fmt.Sprintf("%.16x", hash.Sum(nil))
}

// Preview tries a company's orders, and changes nothing.
func (k *Keeper) Preview(ctx context.Context, id dialect.CompanyID, orders *orderfile.Orders) (Preview, error) {
	c, err := k.Company(id)
	if err != nil {
		return Preview{}, err
	}
	p := Preview{Rows: make([]Row, len(orders.List))}
	var trials []ledger.Trial
	var tried []*Row
	for i, o := range orders.List {
		row := &p.Rows[i]
		about, seen, ok := parseReference(o.Reference)
		if row.Order = o; !ok {
			row.Problems = append(slices.Clip(o.Problems), dialect.Problem{Line: o.Record.Line, Field: "error_ref", Message: "error_ref is not as it was downloaded; put it back, or leave it blank"})
		}
		if row.Problems == nil {
			trials, tried = append(trials, ledger.Trial{Order: &row.Record, Seen: seen, About: about}), append(tried, row)
		}
	}
	outcomes, checked, err := k.ledger.Try(ctx, c, trials)
	if err != nil {
		return Preview{}, err
	}
	for i, row := range tried {
		row.Tried = outcomes[i]
	}
	p.AddressesChecked = checked
	return p, k.findReplaced(ctx, id, p.Rows)
}

// findReplaced finds the errors of mistyped telephone numbers, which no order for the right ones would close.
func (k *Keeper) findReplaced(ctx context.Context, id dialect.CompanyID, rows []Row) error {
	named, others := map[string]bool{}, map[string]*Row{}
	for _, row := range rows {
		named[row.Record.Get(dialect.TelephoneNumber)] = true
	}
	var numbers []string
	for i := range rows {
		if about, seen, _ := parseReference(rows[i].Reference); seen != 0 && !named[about] && rows[i].Sendable() {
			numbers, others[about] = append(numbers, about), &rows[i]
		}
	}
	entries, err := k.ledger.ErrorsOf(ctx, id, numbers)
	for _, e := range entries {
		if row := others[e.Number]; row != nil && e.Refused && e.State == ledger.ErrorOpen {
			row.Replaces = e.Number
		}
	}
	return err
}

// Refusal returns an *orderfile.Refusal unless every order can be sent.
func (p Preview) Refusal(name string) error {
	refusal := orderfile.Refusal{Name: name}
	for _, r := range p.Rows {
		switch refusal.Add(r.Problems...); r.Prospect {
		case ledger.Outdated:
			refusal.Addf(r.Record.Line, "the telephone number has had an order or a change since this row was downloaded; remove the row, or download it again")
		case ledger.Unchanged:
			refusal.Addf(r.Record.Line, "the order would leave the record as it is; correct the row or remove it")
		default:
		}
	}
	return refusal.Err()
}
