package daemon

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/config"
	"aligw/internal/ledger"
	"aligw/internal/worker"
	"aligw/mailbox"
	"aligw/msag"
)

// startLedger starts the built-in processor's upkeep, and returns how to get it with a company's options.
func (n *Node) startLedger() (func(config.Ledger) handoff.Processor, error) {
	keeper := &ledgerKeeper{Installation: n.Installation, configured: worker.NewSignal()}
	const every = 500 * time.Millisecond
	n.work(worker.Loop{Name: "checking the ledger against the MSAG", Every: every, Work: keeper.review, Log: n.log}.Run)
	n.work(worker.Loop{Name: "releasing files that waited for an MSAG", Every: every, Work: keeper.releaseFiles, Log: n.log}.Run)
	n.work(worker.Loop{Name: "purging the ledger's history", Every: time.Hour, Work: keeper.purge, Wake: keeper.configured, Log: n.log}.Run)
	n.work(worker.Loop{Name: "noting the gateway's progress in the ledger", Every: 5 * time.Second, Work: n.Ledger.FollowGateway, Log: n.log}.Run)
	n.onClose(func() error {
		_ = n.Ledger.FollowGateway(context.Background()) // the next start makes up for a failure
		return nil
	})
	return func(c config.Ledger) handoff.Processor {
		return n.Ledger.Processor(ledger.Switches{
			SkipAddresses: !c.CheckAddresses, InsertAsChange: c.InsertAsChange, ChangeAsInsert: c.ChangeAsInsert,
			MigrateAsInsert: c.MigrateAsInsert, IgnoreMissingOnDelete: c.IgnoreMissingOnDelete,
			CheckCustomerCode: c.CheckCustomerCode, CheckPilotMatch: c.CheckPilotMatch, CheckOrderDates: c.CheckOrderDates,
			Classes: c.Classes, Prefixes: c.Prefixes,
		})
	}, n.follow(keeper.configure)
}

// A ledgerKeeper has the built-in processor follow the MSAG, which any node or command may change at any time.
type ledgerKeeper struct {
	*Installation
	checked atomic.Pointer[map[dialect.CompanyID]bool] // the companies whose addresses the ledger checks

	retention  atomic.Int64 // a time.Duration
	configured worker.Signal
	released   conditions
	purgedTo   time.Time
}

func (k *ledgerKeeper) configure(cfg *config.Config) error {
	checked := map[dialect.CompanyID]bool{}
	for _, c := range cfg.Companies {
		checked[c.ID] = c.Processor.Type == config.Builtin && c.Processor.Ledger.CheckAddresses
	}
	k.checked.Store(&checked)
	k.retention.Store(int64(cfg.LedgerRetention))
	k.configured.Send()
	return nil
}

// review checks the stored numbers against a changed MSAG, and tells their companies.
func (k *ledgerKeeper) review(ctx context.Context) error {
	checked := *k.checked.Load()
	if err := k.Ledger.Review(ctx, func(id dialect.CompanyID) bool { return checked[id] }); err != nil {
		return err
	}
	notices, err := k.Ledger.Notices(ctx)
	for _, notice := range notices {
		err = errors.Join(err, k.post(ctx, notice))
	}
	return err
}

func (k *ledgerKeeper) post(ctx context.Context, notice ledger.Notice) error {
	company, err := k.Office.Company(notice.Company)
	if errors.Is(err, mailbox.ErrUnknownCompany) {
		return nil // it waits for the company to be in the config again
	}
	text, w := io.Pipe()
	defer text.Close()
	go func() { w.CloseWithError(k.Ledger.WriteNotice(ctx, w, notice, company.Dialect)) }()
	if err := k.Office.PostOnce(ctx, notice.Company, notice.ID, notice.Name(), text); err != nil {
		return err
	}
	k.log.Warn("an MSAG change left numbers outside every range, or with more than one ESN", "company", notice.Company, "numbers", notice.Numbers, "report", notice.Name())
	return k.Ledger.Posted(ctx, notice)
}

// releaseFiles ends the pause of failing files when the MSAG or the config has
// changed, since that may be what they waited for.
func (k *ledgerKeeper) releaseFiles(ctx context.Context) error {
	guide, err := msag.Current(ctx, k.Store)
	if err != nil {
		return err
	}
	now := conditions{guide.Version(), k.checked.Load()}
	if now == k.released {
		return nil
	}
	queues, err := k.Store.Queues(ctx, "")
	for _, q := range queues {
		if q.NextAttempt.After(k.Office.Now()) {
			err = errors.Join(err, k.Office.EndPause(ctx, q.Head))
		}
	}
	if err == nil {
		k.released = now
	}
	return err
}

type conditions struct {
	msagVersion int64
	config      *map[dialect.CompanyID]bool // new at each reload
}

// purge applies ledger_retention_days by whole days, since each purge ends in rewriting the file.
func (k *ledgerKeeper) purge(ctx context.Context) error {
	retention := time.Duration(k.retention.Load())
	before := k.Office.Now().Add(-retention).Truncate(24 * time.Hour)
	if retention == 0 || !before.After(k.purgedTo) {
		return nil
	}
	queues, err := k.Store.Queues(ctx, "")
	if err != nil {
		return err
	}
	var unfinished []int64
	for _, q := range queues {
		unfinished = append(unfinished, int64(q.Head))
	}
	purged, err := k.Ledger.Purge(ctx, before, unfinished)
	if purged > 0 {
		k.log.Info("purged the ledger's old history", "entries", purged)
	}
	if err == nil {
		k.purgedTo = before
	}
	return err
}
