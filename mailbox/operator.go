package mailbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"aligw/internal/store"
)

const (
	skipExtension = ".SKP"
	maxGrant      = 1_000_000
)

// ErrRefused wraps the reason why an operator's action makes no sense as things stand.
var ErrRefused = errors.New("refused")

// An Order is who asks for a change by hand, and why. Both go in the audit trail.
type Order struct {
	Actor
	Reason string
}

func refusef(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrRefused, fmt.Sprintf(format, args...))
}

// SetSequence makes next the expected file number. Waiting files that it passes are
// rejected, and those that it reaches are released.
func (o *Office) SetSequence(ctx context.Context, order Order, id CompanyID, next int) error {
	return o.inCompanyTx(ctx, id, order.Actor, func(ct *companyTx) error {
		if highest := ct.company.rules.Highest; next < 1 || next > highest {
			return refusef("the file numbers of %s run from 1 to %d", id, highest)
		}
		st, err := ct.updateWaiting(ctx)
		if err != nil {
			return err
		}
		err = ct.audit(ctx, Event{Action: actionSequenceSet, Detail: fmt.Sprintf("from %d to %d", st.line.Next, next), Reason: order.Reason})
		if err != nil {
			return err
		}
		ct.account.NextSequence = next
		if err := ct.rejectWaiting(ctx, st, st.line.Reset(next), "was waiting when the operator moved the sequence past it"); err != nil {
			return err
		}
		return ct.releaseWaiting(ctx, st)
	})
}

// Grant allows more files in the day that a file sent now would count toward.
func (o *Office) Grant(ctx context.Context, order Order, id CompanyID, files int) error {
	return o.inCompanyTx(ctx, id, order.Actor, func(ct *companyTx) error {
		if ct.company.FilesPerDay == 0 {
			return refusef("%s has no daily limit", id)
		}
		if files < 1 || files > maxGrant {
			return refusef("a grant is for 1 to %d files", maxGrant)
		}
		day := ct.company.calendar.Day(ct.tx.Now)
		if err := ct.tx.Count(ctx, store.DayCounts{Company: id, Day: day, Granted: files}); err != nil {
			return err
		}
		err := ct.audit(ctx, Event{Action: actionGranted, Detail: fmt.Sprintf("%s for %s", count(files, "more file"), day), Reason: order.Reason})
		if err != nil {
			return err
		}
		_, err = ct.updateWaiting(ctx)
		return err
	})
}

// Retry ends a failing file's pause. A file that is stalled inside its
// processor is taken back and handed over afresh. One that is held because its
// processor was changed goes on if that has been changed back.
func (o *Office) Retry(ctx context.Context, order Order, id SubmissionID) error {
	return o.changeQueued(ctx, order, id, func(ct *companyTx, s *Submission) error {
		stalled, err := o.isStalled(ctx, ct.tx.Reader, s)
		switch err := cmp.Or(err, ct.requireHead(ctx, s)); {
		case err != nil:
			return err
		case s.Held == store.HeldByRestore:
			return refusef("submission %d is held: release it, mark it as applied or skip it", id)
		case s.State == Processing && !stalled:
			return refusef("submission %d is with its processor now", id)
		case s.State == Processing && s.Stalled: // overdue in a spool, so hand it over afresh; any other keeps its memo
			s.Memo = ""
		}
		s.State, s.Held, s.NextAttempt = Queued, "", time.Time{}
		return ct.audit(ctx, Event{Action: actionRetried, Subject: s.Name, Submission: id, Reason: order.Reason})
	})
}

// ReleaseHeld has a held file handed to its processor afresh, when its turn comes.
func (o *Office) ReleaseHeld(ctx context.Context, order Order, id SubmissionID) error {
	return o.changeHeld(ctx, order, id, func(ct *companyTx, s *Submission) error {
		s.Held, s.Memo, s.LastError, s.Failures, s.Stalled, s.NextAttempt = "", "", "", 0, false, time.Time{}
		if err := ct.tx.RestartWait(ctx, s.Company); err != nil {
			return err
		}
		return ct.audit(ctx, Event{Action: actionReleased, Subject: s.Name, Submission: id, Reason: order.Reason})
	})
}

// MarkApplied finishes a held file that a processor is known to have applied. The carrier gets no replies for it.
func (o *Office) MarkApplied(ctx context.Context, order Order, id SubmissionID) error {
	return o.changeHeld(ctx, order, id, func(ct *companyTx, s *Submission) error {
		if err := ct.requireHead(ctx, s); err != nil {
			return err
		}
		s.OwnReplies, s.LastError = true, ""
		return ct.conclude(ctx, s, Done, Event{Action: actionApplied, Subject: s.Name, Submission: id, Reason: order.Reason})
	})
}

func (o *Office) changeHeld(ctx context.Context, order Order, id SubmissionID, change func(*companyTx, *Submission) error) error {
	return o.changeQueued(ctx, order, id, func(ct *companyTx, s *Submission) error {
		if s.Held == "" {
			return refusef("submission %d is not held", id)
		}
		return change(ct, s)
	})
}

func (ct *companyTx) requireHead(ctx context.Context, s *Submission) error {
	head, err := ct.tx.QueueHead(ctx, s.Company)
	if err == nil && head.ID != s.ID {
		return refusef("submission %d is behind submission %d, and files go in order", s.ID, head.ID)
	}
	return err
}

// Skip gives up on a file that has not been processed, and tells the carrier. Its file number stays used.
func (o *Office) Skip(ctx context.Context, order Order, id SubmissionID) error {
	return o.changeQueued(ctx, order, id, func(ct *companyTx, s *Submission) error {
		text := plainNotice("File:   "+s.Name, fmt.Sprintf("Number: %d", s.Sequence), "",
			"The file was accepted, but its processing could not be finished and the operator has given up on it.",
			"Do not assume that any of its orders was applied. Its file number stays used:",
			"send its orders again in a file with your next file number.")
		if !s.Apart {
			if err := ct.reply(ctx, s, noticeName(s.Name, skipExtension), text); err != nil {
				return err
			}
		}
		return ct.conclude(ctx, s, Skipped, Event{Action: store.Action(Skipped), Subject: s.Name, Submission: id, Reason: order.Reason})
	})
}

// changeQueued changes a file that is in the queue, taking it from its worker if it has one.
func (o *Office) changeQueued(ctx context.Context, order Order, id SubmissionID, change func(*companyTx, *Submission) error) error {
	unlocked, err := o.store.Submission(ctx, id)
	if err != nil {
		return notFound(err)
	}
	return o.inCompanyTx(ctx, unlocked.Company, order.Actor, func(ct *companyTx) error {
		s, err := ct.tx.Submission(ctx, id)
		if err != nil {
			return notFound(err)
		}
		if s.State != Queued && s.State != Processing {
			return refusef("submission %d is %s, not queued", id, s.State)
		}
		if s.State == Processing {
			if err := ct.tx.Revoke(ctx, processingLease(s.Company)); err != nil {
				return err
			}
		}
		if err := change(ct, &s); err != nil {
			return err
		}
		return ct.tx.SaveSubmission(ctx, &s)
	})
}
