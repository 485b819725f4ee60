package records

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/store"
	"aligw/mailbox"
)

const (
	actionOpened    store.Action = "error-opened"
	actionReferred  store.Action = "error-referred"
	actionDismissed store.Action = "error-dismissed"
)

// Errors returns a page of a company's open errors. A carrier that has just had a file answered
// finds its errors there, unless following that file takes longer than a page may.
func (k *Keeper) Errors(ctx context.Context, f ledger.ErrorFilter) ([]ledger.OpenError, error) {
	k.catchUpBriefly(ctx, f.Company)
	return k.ledger.Errors(ctx, f)
}

// CountMatching is [ledger.Ledger.CountErrors].
func (k *Keeper) CountMatching(ctx context.Context, f ledger.ErrorFilter) (int, error) {
	return k.ledger.CountErrors(ctx, f)
}

func (k *Keeper) catchUpBriefly(ctx context.Context, id dialect.CompanyID) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	_ = k.CatchUp(ctx, id) // the upkeep goes on with it, and its failure is a finding
}

// AllErrors yields the list of one company, or with "" of all and of the host. An error is the last thing yielded.
func (k *Keeper) AllErrors(ctx context.Context, f ledger.ErrorFilter) iter.Seq2[ledger.OpenError, error] {
	f.Limit = 1000
	return func(yield func(ledger.OpenError, error) bool) {
		backlogs, err := k.ledger.Backlogs(ctx)
		for _, b := range backlogs {
			next := f
			for next.Company = b.Company; err == nil && (f.Company == "" || f.Company == b.Company); {
				var page []ledger.OpenError
				page, err = k.ledger.Errors(ctx, next)
				for _, e := range page {
					next.After = e.Cursor()
					if !yield(e, nil) {
						return
					}
				}
				if len(page) < f.Limit {
					break
				}
			}
		}
		if err != nil {
			yield(ledger.OpenError{}, err)
		}
	}
}

func noteBy(by mailbox.Actor, text string) ledger.Note {
	if store.IsOperator(by) {
		return ledger.Note{From: ledger.Host, By: by.User, Text: text}
	}
	return ledger.Note{From: ledger.Carrier, By: by.User, Text: text}
}

// OpenError is [ledger.Ledger.OpenError], for an operator.
func (k *Keeper) OpenError(ctx context.Context, by mailbox.Actor, company dialect.CompanyID, number, note string) (ledger.OpenError, error) {
	k.catchUpBriefly(ctx, company) // or an order from before the report would close it
	e, err := k.ledger.OpenError(ctx, company, number, noteBy(by, note))
	if err != nil {
		return e, err
	}
	return e, k.audit(ctx, mailbox.Order{Actor: by}, e.Company, actionOpened, "")
}

// Refer hands a company's entry to one side. If the company has none, an operator's referral gives it the host's own.
func (k *Keeper) Refer(ctx context.Context, by mailbox.Actor, company dialect.CompanyID, number string, to ledger.Side, text string) (ledger.OpenError, error) {
	k.catchUpBriefly(ctx, company)
	note := noteBy(by, text)
	e, err := k.ledger.Refer(ctx, company, number, to, note)
	if errors.Is(err, ledger.ErrNoEntry) && note.From == ledger.Host && to == ledger.Carrier {
		e, err = k.ledger.Assign(ctx, company, number, note)
	}
	if err != nil {
		return e, err
	}
	return e, k.audit(ctx, mailbox.Order{Actor: by}, company, actionReferred, "to the "+string(e.With))
}

// Dismiss closes a company's entry.
func (k *Keeper) Dismiss(ctx context.Context, by mailbox.Actor, company dialect.CompanyID, number, note string) error {
	k.catchUpBriefly(ctx, company)
	if err := k.ledger.Dismiss(ctx, company, number, noteBy(by, note)); err != nil {
		return err
	}
	return k.audit(ctx, mailbox.Order{Actor: by}, company, actionDismissed, "")
}

// DismissBefore closes a company's open entries from before a moment, and returns how many.
func (k *Keeper) DismissBefore(ctx context.Context, by mailbox.Actor, company dialect.CompanyID, before time.Time, note string) (int, error) {
	dismissed, err := k.ledger.DismissBefore(ctx, company, before, noteBy(by, note))
	if dismissed > 0 {
		detail := fmt.Sprintf("%d from before %s", dismissed, before.Format(time.RFC3339))
		err = errors.Join(err, k.audit(ctx, mailbox.Order{Actor: by}, company, actionDismissed, detail))
	}
	return dismissed, err
}
