package mailbox

import (
	"context"
	"log/slog"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
)

// txsPerCompany is how many of a company's transactions may be at its lock or
// waiting there. The rest wait without a connection, which other companies need.
const txsPerCompany = 2

// A companyTx is a transaction that has one company to itself. The lock is the
// database's, so it holds across processes and nodes.
type companyTx struct {
	office  *Office
	company *company
	actor   Actor
	tx      *store.Tx
	account store.Account // saved at the end
	recount bool          // the files that count toward its share have changed
}

func (m *Mailbox) inCompanyTx(ctx context.Context, work func(*companyTx) error) error {
	return m.office.inCompanyTx(ctx, m.id, m.actor, work)
}

func (o *Office) inCompanyTx(ctx context.Context, id CompanyID, actor Actor, work func(*companyTx) error) error {
	c, err := o.company(id)
	if err != nil {
		return err
	}
	return o.inTx(ctx, c, actor, work)
}

func (o *Office) inTx(ctx context.Context, c *company, actor Actor, work func(*companyTx) error) error {
	if err := c.txs.acquire(ctx); err != nil {
		return err
	}
	defer c.txs.release()
	return o.store.Write(ctx, func(tx *store.Tx) error {
		account, err := tx.LockAccount(ctx, c.ID)
		if err != nil {
			return err
		}
		ct := &companyTx{office: o, company: c, actor: actor, tx: tx, account: account}
		if err := work(ct); err != nil {
			return err
		}
		if ct.recount {
			tx.OnCommit(c.share.expireCount)
		}
		if ct.account == account {
			return nil
		}
		return tx.SaveAccount(ctx, ct.account)
	})
}

// noteVerdict records why the latest file was rejected, or with "" that it was not.
func (ct *companyTx) noteVerdict(reason dialect.Reason) {
	if reason == "" {
		ct.account.RejectedSince = time.Time{}
	} else if ct.account.RejectedSince.IsZero() {
		ct.account.RejectedSince = ct.tx.Now
	}
	ct.account.LastRefusal = reason
}

// noteContact records that the carrier has been heard from.
func (ct *companyTx) noteContact() {
	if !store.IsOperator(ct.actor) {
		ct.account.LastContact = ct.tx.Now
	}
}

// audit is record for what the transaction's actor did.
func (ct *companyTx) audit(ctx context.Context, e Event) error {
	e.Actor = ct.actor
	return ct.record(ctx, e)
}

// record adds an event to the trail and, after the commit, to the log.
func (ct *companyTx) record(ctx context.Context, e Event) error {
	e.Company = ct.company.ID
	ct.tx.OnCommit(func() { ct.office.logEvent(ctx, e) })
	return ct.tx.Audit(ctx, e)
}

func (o *Office) logEvent(ctx context.Context, e Event) {
	attrs := []slog.Attr{slog.String("company", string(e.Company))}
	if e.Submission != 0 {
		attrs = append(attrs, slog.Int64("submission", int64(e.Submission)))
	}
	level := slog.LevelInfo
	if e.Action == actionFailed || e.Action == actionHeld || e.Action == store.MailRefused {
		level = slog.LevelWarn
	}
	for _, a := range []slog.Attr{
		slog.String("file", e.Subject), slog.String("detail", e.Detail), slog.String("user", e.User),
		slog.String("address", e.Address), slog.String("transport", string(e.Transport)),
	} {
		if a.Value.String() != "" {
			attrs = append(attrs, a)
		}
	}
	o.log.LogAttrs(ctx, level, string(e.Action), attrs...)
}
