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

// A standing is where a company stands at one moment.
type standing struct {
	company       *company
	now           time.Time
	line          sequencing.Line
	waiting       map[int]*Submission
	rejectedToday int
}

func (c *company) loadStanding(ctx context.Context, r store.Reader, account store.Account, now time.Time) (*standing, error) {
	days, err := r.Days(ctx, c.ID, c.today(now))
	if err != nil {
		return nil, err
	}
	waiting, err := r.Submissions(ctx, SubmissionFilter{Company: c.ID, State: Waiting})
	if err != nil {
		return nil, err
	}
	return c.standing(account, days, waiting, now), nil
}

func (c *company) standing(account store.Account, days []store.DayCounts, waiting []Submission, now time.Time) *standing {
	st := &standing{company: c, now: now, waiting: map[int]*Submission{}, line: sequencing.Line{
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
			st.rejectedToday = day.Rejected
		}
	}
	for i, s := range waiting {
		st.waiting[s.Sequence] = &waiting[i]
		st.line.Waiting = append(st.line.Waiting, sequencing.Early{Number: s.Sequence, Since: s.Received})
	}
	return st
}

// judge returns the submission that an arrival makes and, if that is rejected,
// why. It changes nothing. For a repeat it returns the first submission.
func (st *standing) judge(ctx context.Context, r store.Reader, a *arrival) (Submission, *dialect.Fault, error) {
	c := st.company
	s := Submission{
		Company: c.ID, Dialect: c.Dialect, Name: a.name, State: Queued, Sequence: a.Sequence, ExpectedSequence: st.line.Next,
		Test: a.Test, Records: a.Records, Size: a.size, SHA256: a.sha256, CanonicalSHA256: a.canonical, Received: st.now,
	}
	verdict, fault := st.line.Judge(a.Sequence), a.Fault
	switch {
	case fault != nil:
		if c.rules.SequenceFirst && fault.Reason != dialect.ReasonFileName && a.Sequence != 0 && verdict == sequencing.OutOfSequence {
			fault = st.outOfSequence(a)
		}
	case a.Test:
		s.State, s.Finished = Done, st.now
	default:
		first, err := st.firstWithNumber(ctx, r, a.Sequence)
		if err != nil {
			return s, nil, err
		}
		// Until the file is read, any number that was taken before may be a repeat.
		if first != nil && (!a.read || first.CanonicalSHA256 == a.canonical) {
			repeat := *first
			repeat.Duplicate = true
			return repeat, nil, nil
		}
		switch verdict {
		case sequencing.Accept:
		case sequencing.Wait:
			s.State = Waiting
		case sequencing.OutOfSequence:
			fault = st.outOfSequence(a)
		case sequencing.OverLimit:
			fault = st.overLimit(a)
		}
	}
	if fault != nil {
		s.State, s.Reason, s.Problems, s.Finished = Rejected, fault.Reason, fault.Problems, st.now
	}
	return s, fault, nil
}

// firstWithNumber returns the file of which another with that number could be a repeat, or nil.
func (st *standing) firstWithNumber(ctx context.Context, r store.Reader, number int) (*Submission, error) {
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

func (st *standing) outOfSequence(a *arrival) *dialect.Fault {
	want := st.line.Missing()
	message := fmt.Sprintf("the file has number %d, and the next one expected is %d; send number %d first", a.Sequence, want, want)
	switch {
	case st.line.IsWaiting(a.Sequence):
		message = fmt.Sprintf("a different file with number %d is already waiting; the next one expected is %d", a.Sequence, want)
	case a.Sequence < want && want-a.Sequence < st.line.Highest/2:
		message = fmt.Sprintf("the file has number %d, which is past, and the next one expected is %d; give new records number %d",
			a.Sequence, want, want)
	}
	return sequenceFault(a.Counter, a.Sequence, want, message)
}

func sequenceFault(at dialect.Problem, got, want int, message string) *dialect.Fault {
	at.Found, at.Expected, at.Message = fmt.Sprint(got), fmt.Sprint(want), message
	return &dialect.Fault{Reason: OutOfSequence, Got: got, Want: want, Problems: []dialect.Problem{at}}
}

func (st *standing) overLimit(a *arrival) *dialect.Fault {
	allowance, advice := st.line.Allowance, "send this file again, with the same number,"
	if a.via == DropFolder {
		advice = "do not send this file again: it stays in the drop folder, with those after it, and goes in"
	}
	return newFault(DailyLimit, "the day's limit of %s is used; %s from %s",
		count(allowance.Limit+allowance.Granted, "file"), advice, st.renewal().Format("Mon 2006-01-02 15:04 MST"))
}

func (st *standing) renewal() time.Time { return st.company.calendar.Renewal(st.now) }

// answer is what the sender gets for a judged submission.
func (st *standing) answer(s Submission) (Submission, error) {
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
