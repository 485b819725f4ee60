package daemon

import (
	"context"
	"errors"
	"io"
	"strings"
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

// startLedger opens the built-in processor, and returns how to get it with a company's options.
func (n *Node) startLedger(ctx context.Context) (func(config.Ledger) handoff.Processor, error) {
	l, err := n.OpenLedger(ctx)
	if err != nil {
		return nil, err
	}
	n.onClose(l.Close)
	keeper := &ledgerKeeper{Installation: n.Installation, ledger: l}
	const every = 500 * time.Millisecond
	n.work(worker.Loop{Name: "checking the ledger against the MSAG", Every: every, Work: keeper.review, Log: n.log}.Run)
	n.work(worker.Loop{Name: "releasing files that waited for an MSAG", Every: every, Work: keeper.releaseFiles, Log: n.log}.Run)
	return func(c config.Ledger) handoff.Processor {
		return l.Processor(ledger.Switches{
			SkipAddresses: !c.CheckAddresses, InsertAsChange: c.InsertAsChange, ChangeAsInsert: c.ChangeAsInsert,
			MigrateAsInsert: c.MigrateAsInsert, IgnoreMissingOnDelete: c.IgnoreMissingOnDelete,
			CheckCustomerCode: c.CheckCustomerCode, CheckPilotMatch: c.CheckPilotMatch, Prefixes: c.Prefixes,
		})
	}, n.follow(keeper.configure)
}

// A ledgerKeeper has the built-in processor follow the MSAG, which any node or command may change at any time.
type ledgerKeeper struct {
	*Installation
	ledger  *ledger.Ledger
	checked atomic.Pointer[map[dialect.CompanyID]bool] // the companies whose addresses the ledger checks
}

func (k *ledgerKeeper) configure(cfg *config.Config) error {
	checked := map[dialect.CompanyID]bool{}
	for _, c := range cfg.Companies {
		checked[c.ID] = c.Processor.Type == config.Builtin && c.Processor.Ledger.CheckAddresses
	}
	k.checked.Store(&checked)
	return nil
}

// review checks the stored numbers against a changed MSAG, and tells their companies.
func (k *ledgerKeeper) review(ctx context.Context) error {
	checked := *k.checked.Load()
	if err := k.ledger.Review(ctx, func(id dialect.CompanyID) bool { return checked[id] }); err != nil {
		return err
	}
	notices, err := k.ledger.Notices(ctx)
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
	go func() { w.CloseWithError(k.ledger.WriteNotice(ctx, w, notice, company.Dialect)) }()
	if err := k.Office.PostOnce(ctx, notice.Company, notice.ID, notice.Name(), text); err != nil {
		return err
	}
	k.log.Warn("an MSAG change left numbers outside every range", "company", notice.Company, "numbers", notice.Numbers, "report", notice.Name())
	return k.ledger.Posted(ctx, notice)
}

// releaseFiles spares the files that waited for the first MSAG the rest of their pause.
func (k *ledgerKeeper) releaseFiles(ctx context.Context) error {
	queues, err := k.Store.Queues(ctx, "")
	if err != nil {
		return err
	}
	for _, q := range queues {
		if !strings.Contains(q.LastError, ledger.ErrNoMSAG.Error()) || !q.NextAttempt.After(k.Office.Now()) {
			continue
		}
		guide, err := msag.Current(ctx, k.Store)
		if err != nil {
			return err
		}
		if guide.Version() == 0 && (*k.checked.Load())[q.Company] {
			continue
		}
		err = k.Office.Retry(ctx, mailbox.Order{Reason: "it need not wait for an MSAG any more"}, q.Head)
		if err != nil && !errors.Is(err, mailbox.ErrRefused) && !errors.Is(err, mailbox.ErrUnknownCompany) { // it has gone meanwhile
			return err
		}
	}
	return nil
}
