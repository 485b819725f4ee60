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
	updateWaitingEvery = 5 * time.Second
	tidyEvery          = 10 * time.Minute
)

// Run does what the passing of time calls for until ctx ends: it releases and
// expires waiting files, expires staged ones, and applies retention.
func (o *Office) Run(ctx context.Context) {
	var chores sync.WaitGroup
	// Two loops, because a long purge must not hold back a waiting file.
	chores.Go(func() {
		worker.Loop{Name: "releasing waiting files", Every: updateWaitingEvery, Work: o.updateAllWaiting, Log: o.log}.Run(ctx)
	})
	chores.Go(func() { worker.Loop{Name: "upkeep", Every: tidyEvery, Work: o.tidy, Log: o.log}.Run(ctx) })
	chores.Wait()
}

func (o *Office) updateAllWaiting(ctx context.Context) error {
	waiting, err := o.store.Submissions(ctx, SubmissionFilter{State: Waiting})
	errs := []error{err}
	for id := range byCompany(waiting, func(s Submission) CompanyID { return s.Company }) {
		errs = append(errs, o.inKnownCompanyTx(ctx, id, func(ct *companyTx) error {
			_, err := ct.updateWaiting(ctx)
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

// openAccounts gives companies that have never connected an account, from whose opening their silence is measured.
func (o *Office) openAccounts(ctx context.Context) error {
	accounts, err := o.store.Accounts(ctx, "")
	if err != nil {
		return err
	}
	for _, c := range o.Companies() {
		if c.ExpectEvery == 0 || slices.ContainsFunc(accounts, func(a store.Account) bool { return a.Company == c.ID }) {
			continue
		}
		if err := o.inKnownCompanyTx(ctx, c.ID, func(*companyTx) error { return nil }); err != nil {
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
		errs = append(errs, o.inKnownCompanyTx(ctx, id, func(ct *companyTx) error {
			files, err := ct.tx.StagedFiles(ctx, id)
			if err != nil {
				return err
			}
			for _, file := range slices.DeleteFunc(files, fresh) {
				if err := ct.rejectStaged(ctx, file, fmt.Sprintf("such files are kept for %g hours", keep.Hours())); err != nil {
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

// inKnownCompanyTx is inCompanyTx that does nothing for a company which is no longer configured: it may come back.
func (o *Office) inKnownCompanyTx(ctx context.Context, id CompanyID, work func(*companyTx) error) error {
	if err := o.inCompanyTx(ctx, id, Actor{}, work); !errors.Is(err, ErrUnknownCompany) {
		return err
	}
	return nil
}
