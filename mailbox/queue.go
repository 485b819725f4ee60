package mailbox

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/internal/health"
	"aligw/internal/store"
)

var (
	// ErrNothingDue is returned by Claim when no file is ready, or another worker has it.
	ErrNothingDue = errors.New("no file is due")
	// ErrWithdrawn is why a claim's context ends when an operator skips or restarts its file.
	ErrWithdrawn = store.ErrLeaseRevoked
)

// A Claim is the sole right, across all nodes, to process the file at the head
// of a company's queue. A worker that has lost it cannot commit anything.
// It ends with Answer, PassThrough, Fail, Hold or Release, and is for one goroutine.
type Claim struct {
	Submission Submission
	Sender     dialect.Sender

	leased
	location *time.Location // the company's
}

func processingLease(id CompanyID) string { return "process " + string(id) }

// Due returns the companies that have a file ready to be claimed.
func (o *Office) Due(ctx context.Context) ([]CompanyID, error) {
	queues, err := o.store.Queues(ctx, "")
	if err != nil {
		return nil, err
	}
	queues = slices.DeleteFunc(queues, func(q store.Queue) bool { return q.Held != "" })
	queues, err = dueHeads(ctx, o, queues, func(q store.Queue) head { return head{q.Company, processingLease(q.Company), q.NextAttempt} })
	var due []CompanyID
	for _, q := range queues {
		due = append(due, q.Company)
	}
	return due, err
}

// EndPause makes a file that has failed due now. Unlike [Office.Retry], it never takes one from its processor.
func (o *Office) EndPause(ctx context.Context, id SubmissionID) error {
	unlocked, err := o.store.Submission(ctx, id)
	if err != nil {
		return notFound(err)
	}
	return o.inKnownCompanyTx(ctx, unlocked.Company, func(ct *companyTx) error {
		s, err := ct.tx.Submission(ctx, id)
		if err != nil {
			return notFound(err)
		}
		s.NextAttempt = time.Time{}
		return ct.tx.SaveSubmission(ctx, &s)
	})
}

// Claim takes a company's next file, for as long as ctx lasts.
func (o *Office) Claim(ctx context.Context, id CompanyID) (*Claim, error) {
	c := &Claim{}
	s := &c.Submission
	load := func(ct *companyTx) (_ time.Time, err error) {
		if *s, err = ct.tx.QueueHead(ctx, id); s.Held != "" {
			err = ErrNothingDue
		}
		return s.NextAttempt, err
	}
	begin := func(ct *companyTx) error {
		s.State, c.Sender, c.location = Processing, ct.company.senderOf(s), ct.company.Location
		if err := ct.tx.SaveSubmission(ctx, s); err != nil {
			return err
		}
		if s.Failures > 0 {
			return nil // each further attempt shows as its failure
		}
		return ct.record(ctx, eventOf(s, store.Action(Processing), ""))
	}
	var err error
	if c.leased, err = o.takeHead(ctx, id, processingLease(id), load, begin); err != nil {
		return nil, err
	}
	return c, nil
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
	return c.update((*store.Tx).Fence, func(_ *companyTx, s *Submission) error {
		s.Memo = memo
		return nil
	})
}

// Overdue marks the file as stalled while the work on it goes on.
func (c *Claim) Overdue(why string) error {
	return c.update((*store.Tx).Fence, func(ct *companyTx, s *Submission) error {
		s.Stalled, s.LastError = true, why
		return ct.record(c.Context(), eventOf(s, actionFailed, "the processor's answer is overdue"))
	})
}

// Fail puts the file back at the head of its queue, to be tried after a pause.
// Operators see why until the file is done. It may quote a record, so carriers,
// the log and the audit trail do not.
func (c *Claim) Fail(why string, pause time.Duration) error {
	return c.update((*store.Tx).ReleaseOnCommit, func(ct *companyTx, s *Submission) error {
		s.Failures++
		s.State, s.LastError, s.NextAttempt = Queued, shorten(why), ct.tx.Now.Add(pause)
		s.Stalled = s.Stalled || s.Failures >= health.FailuresToAlert
		return ct.record(c.Context(), eventOf(s, actionFailed, fmt.Sprintf("attempt %d", s.Failures)))
	})
}

// Hold leaves the file at the head of its queue until an operator releases it,
// marks it as applied or skips it. The reason must quote no record.
func (c *Claim) Hold(why string) error {
	return c.update((*store.Tx).ReleaseOnCommit, func(ct *companyTx, s *Submission) error {
		s.State, s.Held = Queued, why
		return ct.record(c.Context(), eventOf(s, actionHeld, ""))
	})
}

// Release ends the claim and leaves the file for the next worker. After any other end it does nothing.
func (c *Claim) Release() { c.lease.Release() }

// update changes the submission, in a transaction that the fence lets through.
func (c *Claim) update(check fence, change func(*companyTx, *Submission) error) error {
	s := c.Submission
	return c.commit(check, func(ctx context.Context, ct *companyTx) error {
		if err := change(ct, &s); err != nil {
			return err
		}
		ct.tx.OnCommit(func() { c.Submission = s })
		return ct.tx.SaveSubmission(ctx, &s)
	})
}

// openCanonical streams an accepted file in the form that processors get.
func (o *Office) openCanonical(ctx context.Context, s *Submission) (io.ReadCloser, error) {
	body, err := o.store.OpenBody(ctx, s.Body)
	if err != nil {
		return nil, err
	}
	// A whole stored chunk at a time, so that downloads cannot push its place out of the cache.
	stream := bufio.NewReaderSize(body.Stream(), int(min(body.Size, 1<<20)))
	if s.CanonicalSHA256 == s.SHA256 {
		return io.NopCloser(struct{ io.Reader }{stream}), nil
	}
	return canonicalize(s.Dialect, stream), nil
}

type canonicalStream struct {
	*io.PipeReader
	stopped chan struct{}
}

func canonicalize(d dialect.Dialect, received io.Reader) io.ReadCloser {
	r, w := io.Pipe()
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		buffered := bufio.NewWriterSize(w, 64<<10)
		err := d.Canonicalize(buffered, received)
		if err == nil {
			err = buffered.Flush()
		}
		w.CloseWithError(err)
	}()
	return canonicalStream{r, stopped}
}

// Close returns once the source is no longer being read.
func (c canonicalStream) Close() error {
	err := c.PipeReader.Close()
	<-c.stopped
	return err
}
