package records

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/store"
)

// Mark is [ledger.Ledger.Mark].
func (k *Keeper) Mark(ctx context.Context) (ledger.Mark, error) { return k.ledger.Mark(ctx) }

// A Preview is what some orders would do.
type Preview struct {
	Rows             []Row
	AddressesChecked bool
}

// A Row is one order of a Preview. One with Problems has no Prospect.
type Row struct {
	orderfile.Order
	ledger.Tried
	Basis ledger.Basis
}

// Digest changes with anything that a person has confirmed.
func (p Preview) Digest() string {
	hash := sha256.New()
	for _, r := range p.Rows {
		fmt.Fprintf(hash, "%d %s %s %q %q %q %d\n", r.Record.Line, r.Prospect, r.Failure.Codes, r.Replaces, r.Closes, r.Basis.Entry, r.Sublines)
		for _, record := range []*dialect.Record{&r.Record, r.Before, r.Withdraws} {
			values, _ := cmp.Or(record, new(dialect.Record)).MarshalBinary() // it never fails
			fmt.Fprintf(hash, "%q\n", values)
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
	// Read first, so that a file which is finished meanwhile is seen either here or in the ledger.
	pending, err := k.pendingOrders(ctx, id, orders)
	if err != nil {
		return Preview{}, err
	}
	k.catchUpBriefly(ctx, id)
	p := Preview{Rows: make([]Row, len(orders.List))}
	var trials []ledger.Trial
	var tried []*Row
	for i, o := range orders.List {
		basis, ok := ledger.ParseBasis(o.Reference)
		row := &p.Rows[i]
		row.Order, row.Basis = o, basis
		if !ok {
			row.Problems = append(slices.Clip(o.Problems), dialect.Problem{Line: o.Record.Line, Field: "error_ref",
				Message: "error_ref is not as it was downloaded; put it back, or leave it blank"})
		}
		switch {
		case row.Problems != nil:
		case basis.Seen != 0 && basis.Entry == "" && basis.Number != o.Record.Get(dialect.TelephoneNumber):
			row.Problems = []dialect.Problem{{Line: o.Record.Line, Field: dialect.TelephoneNumber.String(),
				Message: "this order began from the record of " + basis.Number + "; for another telephone number, begin a new order"}}
		case pending.holdBack(row):
			row.Prospect = ledger.Pending
		default:
			trials, tried = append(trials, ledger.Trial{Order: &row.Record, Basis: basis}), append(tried, row)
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
	return p, nil
}

// pendingOrders are the telephone numbers in a company's unfinished files.
type pendingOrders map[pendingOrder]bool

type pendingOrder struct {
	number  string // "" stands for any, in files that were too long to read
	waiting bool   // its file waits for an earlier one, and so would be applied after an order that is sent now
}

// pendingOrders reads those of the files that could hold back one of some orders.
func (k *Keeper) pendingOrders(ctx context.Context, id dialect.CompanyID, orders *orderfile.Orders) (pendingOrders, error) {
	const mostFiles, mostRecords = 200, 20_000
	files, err := k.store.Unfinished(ctx, id, mostFiles)
	hasBasis := slices.ContainsFunc(orders.List, func(o orderfile.Order) bool { return o.Reference != "" })
	pending, room := pendingOrders{}, mostRecords
	for i, s := range files {
		waiting := s.State == store.Waiting
		if !waiting && !hasBasis {
			break // the waiting files come first
		}
		if room -= s.Records; room < 0 || i == mostFiles-1 {
			pending[pendingOrder{"", waiting}] = true
			continue
		}
		for r, err := range k.ordersOf(ctx, s) {
			if _, unreadable := errors.AsType[*orderfile.Refusal](err); unreadable {
				pending[pendingOrder{"", waiting}] = true
			} else if err != nil {
				return nil, err
			} else {
				pending[pendingOrder{cmp.Or(r.Get(dialect.TelephoneNumber), "blank"), waiting}] = true
			}
		}
	}
	return pending, err
}

// holdBack reports whether an order might overtake an older one, or was written from a record that is about to change.
func (p pendingOrders) holdBack(r *Row) bool {
	return slices.ContainsFunc([]string{"", r.Record.Get(dialect.TelephoneNumber), r.Basis.Number}, func(number string) bool {
		return p[pendingOrder{number, true}] || r.Basis.Seen != 0 && p[pendingOrder{number, false}]
	})
}

// Refusal returns an *orderfile.Refusal unless every order can be sent.
func (p Preview) Refusal(name string) error {
	refusal := orderfile.Refusal{Name: name}
	for _, r := range p.Rows {
		refusal.Add(r.Problems...)
		switch r.Prospect {
		case ledger.Outdated:
			refusal.Addf(r.Record.Line, "the telephone number's record or error has changed since this row was downloaded; remove the row, or download it again")
		case ledger.Pending:
			refusal.Addf(r.Record.Line, "a file that has not been processed yet may have an order for this telephone number; send this one after that")
		case ledger.Unchanged:
			refusal.Addf(r.Record.Line, "the order would leave the record as it is; correct the row or remove it")
		default:
		}
	}
	return refusal.Err()
}
