package records

import (
	"context"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/store"
	"aligw/mailbox"
)

// WriteErrors writes a company's open errors as orders to correct: as many of the oldest as can be sent together,
// or with a submission those that it has left.
func (k *Keeper) WriteErrors(ctx context.Context, to io.Writer, by mailbox.Actor, id dialect.CompanyID, of mailbox.SubmissionID) error {
	c, err := k.Company(id)
	if err != nil {
		return err
	}
	k.catchUpBriefly(ctx, id)
	seen, err := k.Mark(ctx)
	if err != nil {
		return err
	}
	entries := k.AllErrors(ctx, ledger.ErrorFilter{Company: id, State: ledger.ErrorOpen})
	if of != 0 {
		entries = k.errorsLeftBy(ctx, by, id, of)
	}
	var all []ledger.OpenError
	for e, err := range entries {
		if err != nil {
			return err
		}
		if all = append(all, e); len(all) == orderfile.MostOrders {
			break
		}
	}
	slices.SortStableFunc(all, ledger.PilotsFirst)
	w := orderfile.NewErrorWriter(to, c.Dialect)
	for _, e := range all {
		w.Write(errorRow(e, seen))
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return k.auditRead(ctx, store.Event{Company: id, Actor: by, Action: actionExported, Detail: fmt.Sprintf("%d open errors", len(all))})
}

func (k *Keeper) errorsLeftBy(ctx context.Context, by mailbox.Actor, id dialect.CompanyID, of mailbox.SubmissionID) iter.Seq2[ledger.OpenError, error] {
	const atOnce = 1000
	return func(yield func(ledger.OpenError, error) bool) {
		var numbers []string
		met := map[string]bool{}
		flush := func() bool {
			entries, err := k.ledger.ErrorsOf(ctx, id, numbers)
			for _, e := range entries {
				if e.State == ledger.ErrorOpen && !met[e.Number] && !yield(e, nil) {
					return false
				}
				met[e.Number] = true
			}
			numbers = numbers[:0]
			return err == nil || yield(ledger.OpenError{}, err)
		}
		for failed, err := range k.office.Mailbox(id, by).FailedRecords(ctx, of) {
			if err != nil {
				yield(ledger.OpenError{}, err)
				return
			}
			if numbers = append(numbers, failed.Number); len(numbers) == atOnce && !flush() {
				return
			}
		}
		flush()
	}
}

func errorRow(e ledger.OpenError, seen ledger.Mark) orderfile.ErrorRow {
	var codes, problems, fixes, suggestions []string
	for _, x := range ledger.Explain(e.Dialect, e.Codes, e.Field) {
		codes, problems, fixes = append(codes, string(x.Code)), append(problems, x.Wrong), append(fixes, x.Fix)
	}
	problems = append(problems, e.Remarks...)
	if e.With == ledger.Host {
		problems = append(problems, "It is with the host, who has still to answer")
	}
	if last := len(e.Notes) - 1; last >= 0 {
		problems = append(problems, fmt.Sprintf("Note from the %s: %s", e.Notes[last].From, e.Notes[last].Text))
	}
	for _, r := range e.Suggestions {
		suggestions = append(suggestions, r.String())
	}
	return orderfile.ErrorRow{
		Order: e.Order, Codes: strings.Join(codes, " "), Problem: strings.Join(problems, ". "), Remedy: strings.Join(fixes, " "),
		Suggestions: strings.Join(suggestions, " | "), Reference: e.Basis(seen).String(),
	}
}
