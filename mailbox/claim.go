package mailbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
)

// stalledAfter is the number of failures at which the operators are alerted.
const stalledAfter = 5

var (
	// ErrNothingDue is returned by Claim when no file is ready, or another worker has it.
	ErrNothingDue = errors.New("no file is due")
	// ErrWithdrawn is why a claim's context ends when an operator skips or restarts its file.
	ErrWithdrawn = store.ErrLeaseRevoked
)

// A Claim is the sole right, across all nodes, to process the file at the head
// of a company's queue. A worker that has lost it cannot commit anything.
// It ends with Answer, PassThrough, Fail or Release, and is for one goroutine.
type Claim struct {
	Submission Submission
	Sender     dialect.Sender

	office  *Office
	company *company
	lease   *store.Lease
}

func processingLease(id CompanyID) string { return "process " + string(id) }

// Due returns the companies that have a file ready to be claimed.
func (o *Office) Due(ctx context.Context) ([]CompanyID, error) {
	queues, err := o.store.Queues(ctx, "")
	if err != nil || len(queues) == 0 {
		return nil, err
	}
	held, err := o.store.HeldLeases(ctx)
	if err != nil {
		return nil, err
	}
	var due []CompanyID
	known, now := o.settings.Load().byID, o.Now()
	for _, q := range queues {
		if known[q.Company] != nil && !q.NextAttempt.After(now) && !slices.Contains(held, processingLease(q.Company)) {
			due = append(due, q.Company)
		}
	}
	return due, nil
}

// Claim takes a company's next file, for as long as ctx lasts.
func (o *Office) Claim(ctx context.Context, id CompanyID) (*Claim, error) {
	var claim *Claim
	err := o.atDesk(ctx, id, Actor{}, func(d *desk) error {
		s, err := d.tx.QueueHead(ctx, id)
		if err != nil {
			return err
		}
		if s.NextAttempt.After(d.tx.Now) {
			return ErrNothingDue
		}
		lease, err := d.tx.Acquire(ctx, processingLease(id))
		if err != nil {
			return err
		}
		s.State = Processing
		claim = &Claim{Submission: s, Sender: d.company.senderOf(&s), office: o, company: d.company, lease: lease}
		if err := d.tx.SaveSubmission(ctx, &s); err != nil {
			return err
		}
		if s.Failures > 0 {
			return nil // each further attempt shows as its failure
		}
		return d.record(ctx, eventOf(&s, store.Action(Processing), ""))
	})
	if errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrLeaseTaken) {
		return nil, ErrNothingDue
	}
	if err != nil {
		return nil, err
	}
	return claim, nil
}

// Context ends when the claim does. Work on the file must stop then.
func (c *Claim) Context() context.Context { return c.lease.Context() }

// Open streams the file in its canonical form. It may be called again.
func (c *Claim) Open() (io.ReadCloser, error) {
	return c.office.openCanonical(c.Context(), &c.Submission)
}

// Remember stores a note that the next claim on this file finds in
// Submission.Memo, such as that the file has been handed over already.
func (c *Claim) Remember(memo string) error {
	return c.update((*store.Tx).Fence, func(_ *desk, s *Submission) error {
		s.Memo = memo
		return nil
	})
}

// Overdue marks the file as stalled while the work on it goes on.
func (c *Claim) Overdue(why string) error {
	return c.update((*store.Tx).Fence, func(d *desk, s *Submission) error {
		s.Stalled, s.LastError = true, why
		return d.record(c.Context(), eventOf(s, actionFailed, "the processor's answer is overdue"))
	})
}

// Fail puts the file back at the head of its queue, to be tried after a pause.
// Operators see why until the file is done. It may quote a record, so carriers,
// the log and the audit trail do not.
func (c *Claim) Fail(why string, pause time.Duration) error {
	return c.update((*store.Tx).Surrender, func(d *desk, s *Submission) error {
		s.Failures++
		s.State, s.LastError, s.NextAttempt = Queued, why, d.tx.Now.Add(pause)
		s.Stalled = s.Stalled || s.Failures >= stalledAfter
		return d.record(c.Context(), eventOf(s, actionFailed, fmt.Sprintf("attempt %d", s.Failures)))
	})
}

// Release ends the claim and leaves the file for the next worker. After any other end it does nothing.
func (c *Claim) Release() { c.lease.Release() }

// update changes the submission, in a transaction that fence lets through.
func (c *Claim) update(fence func(*store.Tx, context.Context, *store.Lease) error, change func(*desk, *Submission) error) error {
	ctx, s := c.Context(), c.Submission
	return c.office.atDesk(ctx, s.Company, Actor{}, func(d *desk) error {
		if err := fence(d.tx, ctx, c.lease); err != nil {
			return err
		}
		if err := change(d, &s); err != nil {
			return err
		}
		d.tx.OnCommit(func() { c.Submission = s })
		return d.tx.SaveSubmission(ctx, &s)
	})
}
