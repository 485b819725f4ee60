package records

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/store"
	"aligw/mailbox"
)

const actionNotFollowed store.Action = "not-followed"

// followAll is CatchUp, whenever a file has been finished.
func (k *Keeper) followAll(ctx context.Context) error {
	progress, err := k.store.Progress(ctx)
	if err != nil {
		return err
	}
	now := jobInputs{progress, k.settings.Load()}
	if now == k.followedTo {
		return nil
	}
	if err := k.CatchUp(ctx, ""); err != nil {
		return err
	}
	k.followedTo = now
	return nil
}

// CatchUp brings the open errors in line with the files that outside processors have answered, for one company or with "" for all.
// That is done after the answer and apart from it, so that the ledger can never hold up a DBMS, or have a file handed to it twice.
func (k *Keeper) CatchUp(ctx context.Context, only dialect.CompanyID) error {
	outside := func(c ledger.Company) bool { return c.Outside && (only == "" || c.ID == only) }
	if !slices.ContainsFunc(k.settings.Load().Companies, outside) {
		return nil
	}
	followed, err1 := k.ledger.Followed(ctx)
	accounts, err2 := k.store.Accounts(ctx, only)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	var errs []error
	for _, a := range accounts {
		if c, _ := k.ledger.Company(a.Company); outside(c) && a.Accepted > followed[c.ID] {
			errs = append(errs, k.followCompany(ctx, c, followed[c.ID]))
		}
	}
	return errors.Join(errs...)
}

func (k *Keeper) followCompany(ctx context.Context, c ledger.Company, after int64) error {
	const page = 200
	for {
		files, err := k.store.DoneAfter(ctx, c.ID, after, page)
		if err != nil || len(files) == 0 {
			return err
		}
		for i, s := range files {
			after = s.Position
			if (s.OwnReplies || s.Test) && i < len(files)-1 {
				continue // it has no report, and following a later file marks it too
			}
			if err := k.followFile(ctx, c, s); err != nil {
				return fmt.Errorf("submission %d: %w", s.ID, err)
			}
		}
	}
}

func (k *Keeper) followFile(ctx context.Context, c ledger.Company, s mailbox.Submission) error {
	if err := k.following.Acquire(ctx, 1); err != nil {
		return context.Cause(ctx)
	}
	defer k.following.Release(1)
	c.Dialect = s.Dialect
	unread := ledger.Answered{
		Job:      handoff.Job{Submission: s.ID, SHA256: s.SHA256, Sender: c.Sender, Sequence: s.Sequence, Records: s.Records},
		Position: s.Position, At: s.Finished,
	}
	file := unread
	if !s.OwnReplies && !s.Test {
		file.Orders = k.ordersOf(ctx, s)
		file.Errors = store.JSONLines[dialect.RecordError](ctx, k.store, s.FailuresBody) // a mailbox.FailedRecord has its fields
	}
	err := k.ledger.Follow(ctx, file)
	if _, unreadable := errors.AsType[*orderfile.Refusal](err); !unreadable {
		return err
	}
	// An earlier version accepted it, and today's would not. The files after it must still be followed.
	k.log.Warn("the errors of a file could not be followed, since it does not pass today's checks", "company", c.ID, "submission", s.ID)
	if err := k.store.Audit(ctx, store.Event{Company: c.ID, Action: actionNotFollowed, Subject: s.Name, Submission: s.ID}); err != nil {
		return err
	}
	return k.ledger.Follow(ctx, unread)
}

func (k *Keeper) ordersOf(ctx context.Context, s mailbox.Submission) iter.Seq2[*dialect.Record, error] {
	return func(yield func(*dialect.Record, error) bool) {
		stopped := errors.New("stopped")
		content, err := k.store.OpenBody(ctx, s.Body)
		if err == nil {
			err = orderfile.ReadDialect(s.Name, content.Stream(), s.Dialect, func(r *dialect.Record) error {
				if !yield(r, nil) {
					return stopped
				}
				return nil
			})
		}
		if err != nil && !errors.Is(err, stopped) {
			yield(nil, err)
		}
	}
}
