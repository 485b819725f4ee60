package mailbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
	"aligw/sequencing"
)

// A sequenceState is a company's counter, daily limit and waiting files at one moment.
type sequenceState struct {
	company *company
	now     time.Time
	line    sequencing.Line
	waiting map[int]*Submission
	today   store.DayCounts
}

func (c *company) loadSequenceState(ctx context.Context, r store.Reader, account store.Account, now time.Time) (*sequenceState, error) {
	days, err := r.Days(ctx, c.ID, c.today(now))
	if err != nil {
		return nil, err
	}
	waiting, err := r.Submissions(ctx, SubmissionFilter{Company: c.ID, State: Waiting})
	if err != nil {
		return nil, err
	}
	return c.sequenceState(account, days, waiting, now), nil
}

func (c *company) sequenceState(account store.Account, days []store.DayCounts, waiting []Submission, now time.Time) *sequenceState {
	st := &sequenceState{company: c, now: now, waiting: map[int]*Submission{}, line: sequencing.Line{
		Next:      cmp.Or(account.NextSequence, c.FirstSequence),
		Highest:   c.rules.Highest,
		MayWait:   c.MayWait && !c.rules.SequenceFirst,
		Allowance: sequencing.Allowance{Limit: c.FilesPerDay},
	}}
	counted, today := c.calendar.Day(now), c.today(now)
	for _, day := range days {
		if day.Day == counted {
			st.line.Allowance.Used, st.line.Allowance.Granted = day.Used, day.Granted
		}
		if day.Day == today {
			st.today = day
		}
	}
	for i, s := range waiting {
		st.waiting[s.Sequence] = &waiting[i]
		st.line.Waiting = append(st.line.Waiting, sequencing.Early{Number: s.Sequence, Since: s.Received})
	}
	return st
}

func (up *checkedUpload) submission(c *company, received time.Time) Submission {
	return Submission{
		Company: c.ID, Dialect: c.Dialect, Name: up.name, State: Queued, Sequence: up.Sequence,
		Test: up.Test, Records: up.Records, Size: up.size, SHA256: up.sha256, CanonicalSHA256: up.canonical, Received: received,
	}
}

// judge returns the submission that an upload makes and, if that is rejected,
// why. It changes nothing. For a repeat it returns the first submission.
func (st *sequenceState) judge(ctx context.Context, r store.Reader, up *checkedUpload) (Submission, *dialect.Fault, error) {
	c := st.company
	s := up.submission(c, st.now)
	s.ExpectedSequence = st.line.Next
	verdict, fault := st.line.Judge(up.Sequence), up.Fault
	switch {
	case fault != nil:
		if c.rules.SequenceFirst && fault.Reason != dialect.ReasonFileName && fault.Reason != notSubmitted && up.Sequence != 0 && verdict == sequencing.OutOfSequence {
			fault = st.outOfSequence(up)
		}
	case up.Test:
		s.State, s.Finished = Done, st.now
	default:
		first, err := st.firstWithNumber(ctx, r, up.Sequence)
		if err != nil {
			return s, nil, err
		}
		// Until the file is read, any number that was taken before may be a repeat.
		if first != nil && (!up.read || first.CanonicalSHA256 == up.canonical) {
			repeat := *first
			repeat.Duplicate = true
			return repeat, nil, nil
		}
		switch verdict {
		case sequencing.Accept:
		case sequencing.Wait:
			s.State = Waiting
		case sequencing.OutOfSequence:
			fault = st.outOfSequence(up)
		case sequencing.OverLimit:
			fault = st.overLimit(up)
		}
	}
	if fault != nil {
		s.State, s.Reason, s.Problems, s.Finished = Rejected, fault.Reason, fault.Problems, st.now
	}
	return s, fault, nil
}

// firstWithNumber returns the file of which another with that number could be a repeat, or nil.
func (st *sequenceState) firstWithNumber(ctx context.Context, r store.Reader, number int) (*Submission, error) {
	// The expected number is never a repeat of an accepted file: an operator who sets the counter back wants it again.
	if waiting := st.waiting[number]; waiting != nil || number == st.line.Next {
		return waiting, nil
	}
	s, err := r.LatestAccepted(ctx, st.company.ID, number)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	return &s, err
}

func (st *sequenceState) outOfSequence(up *checkedUpload) *dialect.Fault {
	want := st.line.Missing()
	message := fmt.Sprintf("it has file number %d, and the next one expected is %d; send file number %d first", up.Sequence, want, want)
	switch {
	case st.line.IsWaiting(up.Sequence):
		message = fmt.Sprintf("file number %d is already waiting, as a different file; the next one expected is %d", up.Sequence, want)
	case up.Sequence < want && want-up.Sequence < st.line.Highest/2:
		message = fmt.Sprintf("it has file number %d, which is past, and the next one expected is %d; give new orders file number %d",
			up.Sequence, want, want)
	}
	return sequenceFault(up.Counter, up.Sequence, want, message)
}

func sequenceFault(at dialect.Problem, got, want int, message string) *dialect.Fault {
	at.Found, at.Expected, at.Message = fmt.Sprint(got), fmt.Sprint(want), message
	return &dialect.Fault{Reason: OutOfSequence, Got: got, Want: want, Problems: []dialect.Problem{at}}
}

func (st *sequenceState) overLimit(up *checkedUpload) *dialect.Fault {
	allowance, advice := st.line.Allowance, "send this file again, with the same file number,"
	if up.via == DropFolder {
		advice = "do not send this file again: it stays in the drop folder, with those after it, and goes in"
	}
	return newFault(DailyLimit, "the day's limit of %s is used; %s from %s",
		count(allowance.Limit+allowance.Granted, "file"), advice, st.renewal().Format("Mon 2006-01-02 15:04 MST"))
}

func (st *sequenceState) renewal() time.Time { return st.company.calendar.Renewal(st.now) }

// answer is what the sender gets for a judged submission.
func (st *sequenceState) answer(s Submission) (Submission, error) {
	s = forCarrier(s)
	if s.State != Rejected {
		return s, nil
	}
	rejection := &Rejection{Submission: s}
	if s.Reason == DailyLimit {
		rejection.RetryAt = st.renewal()
	}
	return s, rejection
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// updateWaiting loads the company's sequence state and brings its waiting files up to date.
func (ct *companyTx) updateWaiting(ctx context.Context) (*sequenceState, error) {
	st, err := ct.company.loadSequenceState(ctx, ct.tx.Reader, ct.account, ct.tx.Now)
	if err != nil {
		return nil, err
	}
	if err := ct.releaseWaiting(ctx, st); err != nil {
		return nil, err
	}
	why := fmt.Sprintf("waited %.0f hours for an earlier file that did not come", sequencing.MaxGap.Hours())
	return st, ct.rejectWaiting(ctx, st, st.line.Expire(ct.tx.Now), why)
}

// releaseWaiting accepts the waiting files whose turn has come.
func (ct *companyTx) releaseWaiting(ctx context.Context, st *sequenceState) error {
	for _, number := range st.line.Release() {
		s := st.waiting[number]
		delete(st.waiting, number)
		ct.givePosition(s)
		if err := ct.tx.SaveSubmission(ctx, s); err != nil {
			return err
		}
		if err := ct.accept(ctx, st, s, Actor{}); err != nil {
			return err
		}
	}
	return nil
}

// rejectWaiting rejects waiting files that have expired, or that the counter was moved past.
func (ct *companyTx) rejectWaiting(ctx context.Context, st *sequenceState, numbers []int, why string) error {
	for _, number := range numbers {
		s, want := st.waiting[number], st.line.Missing()
		delete(st.waiting, number)
		fault := sequenceFault(dialect.Problem{}, number, want,
			fmt.Sprintf("file number %d %s, and was not processed; the next one expected is %d", number, why, want))
		s.State, s.Reason, s.Problems, s.Finished = Rejected, fault.Reason, fault.Problems, ct.tx.Now
		if err := ct.tx.SaveSubmission(ctx, s); err != nil {
			return err
		}
		if err := ct.record(ctx, eventOf(s, store.Action(Rejected), string(s.Reason))); err != nil {
			return err
		}
		if err := ct.notify(ctx, s, fault, nil); err != nil {
			return err
		}
	}
	return nil
}
