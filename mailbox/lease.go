package mailbox

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"aligw/internal/store"
)

// leased is what a Claim and a Shipment share: the sole right, across all
// nodes, to work on the head of one of a company's queues.
type leased struct {
	office *Office
	owner  CompanyID
	lease  *store.Lease
}

// A head is the first item of a queue.
type head struct {
	company     CompanyID
	lease       string
	nextAttempt time.Time
}

// dueHeads keeps the queues of configured companies whose first item is past its pause, and is with no worker.
func dueHeads[Queue any](ctx context.Context, o *Office, queues []Queue, headOf func(Queue) head) ([]Queue, error) {
	if len(queues) == 0 {
		return nil, nil
	}
	held, err := o.store.HeldLeases(ctx)
	if err != nil {
		return nil, err
	}
	known, now := o.settings.Load().byID, o.Now()
	return slices.DeleteFunc(queues, func(q Queue) bool {
		h := headOf(q)
		return h.company != "" && known[h.company] == nil || h.nextAttempt.After(now) || slices.Contains(held, h.lease)
	}), nil
}

// takeHead acquires a queue's lease, or returns ErrNothingDue. In one
// transaction, load reads the first item, and begin records the attempt at it.
func (o *Office) takeHead(
	ctx context.Context, id CompanyID, name string, load func(*companyTx) (nextAttempt time.Time, err error), begin func(*companyTx) error,
) (leased, error) {
	l := leased{office: o, owner: id}
	err := o.inQueueTx(ctx, id, Actor{}, func(ct *companyTx) error {
		nextAttempt, err := load(ct)
		switch {
		case errors.Is(err, store.ErrNotFound):
			return ErrNothingDue
		case err != nil:
			return err
		case nextAttempt.After(ct.tx.Now):
			return ErrNothingDue
		}
		if l.lease, err = ct.tx.Acquire(ctx, name); err != nil {
			return err
		}
		return begin(ct)
	})
	if errors.Is(err, store.ErrLeaseTaken) {
		err = ErrNothingDue
	}
	return l, err
}

// inQueueTx is inCompanyTx that also takes "", the owner of the queues of alert mail.
func (o *Office) inQueueTx(ctx context.Context, id CompanyID, actor Actor, work func(*companyTx) error) error {
	if id == "" {
		return o.inTx(ctx, o.host, actor, work)
	}
	return o.inCompanyTx(ctx, id, actor, work)
}

// A fence fails a transaction whose lease is lost: [store.Tx.Fence] or [store.Tx.ReleaseOnCommit].
type fence func(*store.Tx, context.Context, *store.Lease) error

// commit makes a change in a transaction that the fence lets through.
func (l leased) commit(check fence, change func(context.Context, *companyTx) error) error {
	ctx := l.lease.Context()
	return l.office.inQueueTx(ctx, l.owner, Actor{}, func(ct *companyTx) error {
		if err := check(ct.tx, ctx, l.lease); err != nil {
			return err
		}
		return change(ctx, ct)
	})
}

// shorten bounds the text of an error, which may hold whatever a peer has sent.
func shorten(why string) string {
	const most = 2000
	if len(why) <= most {
		return why
	}
	return strings.ToValidUTF8(why[:most], "") + "..."
}
