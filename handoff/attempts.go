package handoff

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync/atomic"

	"aligw/internal/deadline"
	"aligw/mailbox"
)

// attempts is what this node knows of its attempts at the head of a company's queue.
type attempts struct {
	submission mailbox.SubmissionID
	guard      deadline.Guard // keeps the file from being handed over again while an attempt is stuck
	blocked    atomic.Bool    // the latest failed because something did not answer
}

func (q *Queue) attemptsAt(s mailbox.Submission) *attempts {
	q.mu.Lock()
	defer q.mu.Unlock()
	if a := q.attempts[s.Company]; a == nil || a.submission != s.ID {
		q.attempts[s.Company] = &attempts{submission: s.ID, guard: deadline.Guard{Name: "the processor", Returned: q.returned.Send}}
	}
	a := q.attempts[s.Company]
	a.blocked.Store(false)
	return a
}

// retryBlocked ends the pause of the files that failed behind a stuck call, once one has returned.
func (q *Queue) retryBlocked(ctx context.Context) error {
	q.mu.Lock()
	all := slices.Collect(maps.Values(q.attempts))
	q.mu.Unlock()
	var errs []error
	for _, a := range all {
		if a.blocked.Swap(false) {
			errs = append(errs, q.office.EndPause(ctx, a.submission))
		}
	}
	return errors.Join(errs...)
}
