package mailbox

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"aligw/internal/store"
	"aligw/internal/worker"
)

const (
	settleEvery = 5 * time.Second
	tidyEvery   = 10 * time.Minute
)

// Run does what the passing of time calls for until ctx ends: it releases and
// expires waiting files, expires staged ones, and applies retention.
func (o *Office) Run(ctx context.Context) {
	var chores sync.WaitGroup
	// Apart, because a long purge must not hold back a waiting file.
	chores.Go(func() {
		worker.Loop{Name: "releasing waiting files", Every: settleEvery, Work: o.settleAll, Log: o.log}.Run(ctx)
	})
	chores.Go(func() { worker.Loop{Name: "upkeep", Every: tidyEvery, Work: o.tidy, Log: o.log}.Run(ctx) })
	chores.Wait()
}

func (o *Office) settleAll(ctx context.Context) error {
	waiting, err := o.store.Submissions(ctx, SubmissionFilter{State: Waiting})
	errs := []error{err}
	for id := range byCompany(waiting, func(s Submission) CompanyID { return s.Company }) {
		errs = append(errs, o.forKnown(ctx, id, func(ct *companyTx) error {
			_, err := ct.settle(ctx)
			return err
		}))
	}
	return errors.Join(errs...)
}

func (o *Office) tidy(ctx context.Context) error {
	return errors.Join(
		o.openAccounts(ctx),
		o.expireStaged(ctx),
		o.store.ForgetReceipts(ctx, o.Now().Add(-receiptFor)),
		o.purge(ctx),
		o.trimShares(ctx),
		o.store.Sweep(ctx),
	)
}

// openAccounts starts the clock of silence for companies that have never called.
func (o *Office) openAccounts(ctx context.Context) error {
	accounts, err := o.store.Accounts(ctx, "")
	if err != nil {
		return err
	}
	for _, c := range o.Companies() {
		if c.ExpectEvery == 0 || slices.ContainsFunc(accounts, func(a store.Account) bool { return a.Company == c.ID }) {
			continue
		}
		if err := o.forKnown(ctx, c.ID, func(*companyTx) error { return nil }); err != nil {
			return err
		}
	}
	return nil
}

func (o *Office) expireStaged(ctx context.Context) error {
	keep := o.settings.Load().StagedFor
	fresh := func(f File) bool { return o.Now().Sub(f.Created) < keep }
	staged, err := o.store.StagedFiles(ctx, "")
	errs := []error{err}
	for id := range byCompany(slices.DeleteFunc(staged, fresh), func(f File) CompanyID { return f.Company }) {
		errs = append(errs, o.forKnown(ctx, id, func(ct *companyTx) error {
			files, err := ct.tx.StagedFiles(ctx, id)
			if err != nil {
				return err
			}
			for _, file := range slices.DeleteFunc(files, fresh) {
				if err := ct.abandon(ctx, file, fmt.Sprintf("such files are kept for %g hours", keep.Hours())); err != nil {
					return err
				}
			}
			return nil
		}))
	}
	return errors.Join(errs...)
}

func (o *Office) purge(ctx context.Context) error {
	retention := o.settings.Load().Retention
	if retention == 0 {
		return nil
	}
	purged, err := o.store.Purge(ctx, o.Now().Add(-retention))
	if purged > 0 {
		o.log.Info("purged old files and submissions", "count", purged)
	}
	return err
}

// forKnown leaves alone what belongs to a company that is no longer configured: it may come back.
func (o *Office) forKnown(ctx context.Context, id CompanyID, work func(*companyTx) error) error {
	if err := o.inCompanyTx(ctx, id, Actor{}, work); !errors.Is(err, ErrUnknownCompany) {
		return err
	}
	return nil
}
