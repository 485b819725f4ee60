package mailbox

import (
	"context"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
)

// Submissions returns any company's history, newest first, as operators see it.
func (o *Office) Submissions(ctx context.Context, filter SubmissionFilter) ([]Submission, error) {
	var found []Submission
	err := o.store.Read(ctx, func(r store.Reader) (err error) {
		if found, err = r.Submissions(ctx, filter); err != nil {
			return err
		}
		return r.AddReplies(ctx, found)
	})
	for i := range found {
		found[i] = withLists(found[i])
	}
	return found, err
}

// Submission returns any company's submission, as operators see it.
func (o *Office) Submission(ctx context.Context, id SubmissionID) (Submission, error) {
	s, err := o.store.Submission(ctx, id)
	if err != nil {
		return Submission{}, notFound(err)
	}
	if s.Stalled, err = o.isStalled(ctx, o.store.Reader, &s); err != nil {
		return Submission{}, err
	}
	// The replies are read after the state, so that a finished submission has them all.
	found := []Submission{s}
	err = o.store.AddReplies(ctx, found)
	return withLists(found[0]), err
}

// Timeline returns what happened to any company's submission, oldest first.
// Of a long one, as a script that keeps fetching a reply makes, it returns the
// first and last hundred events; the audit trail has them all.
func (o *Office) Timeline(ctx context.Context, id SubmissionID) ([]Event, error) {
	if id == 0 {
		return nil, ErrNotFound
	}
	const eachEnd = 100
	first, err := o.store.Events(ctx, store.EventFilter{Submission: id, Limit: eachEnd, OldestFirst: true})
	if err != nil {
		return nil, err
	}
	if len(first) < eachEnd {
		return first, nil
	}
	last, err := o.store.Events(ctx, store.EventFilter{Submission: id, Limit: eachEnd})
	slices.Reverse(last)
	return append(first, slices.DeleteFunc(last, func(e Event) bool { return e.ID <= first[eachEnd-1].ID })...), err
}

// Submissions returns the company's history, newest first.
func (m *Mailbox) Submissions(ctx context.Context, filter SubmissionFilter) ([]Submission, error) {
	if _, err := m.office.company(m.id); err != nil {
		return nil, err
	}
	filter.Company = m.id
	found, err := m.office.Submissions(ctx, filter)
	for i := range found {
		found[i] = forCarrier(found[i])
	}
	return found, err
}

// Submission returns one of the company's submissions.
func (m *Mailbox) Submission(ctx context.Context, id SubmissionID) (Submission, error) {
	s, err := m.find(ctx, id)
	return forCarrier(s), err
}

// Await returns a submission once it has ended, or as it stands when the patience runs out.
func (m *Mailbox) Await(ctx context.Context, id SubmissionID, patience time.Duration) (Submission, error) {
	deadline := time.NewTimer(patience)
	defer deadline.Stop()
	for {
		changed := m.office.Changed()
		s, err := m.Submission(ctx, id)
		if err != nil {
			return s, err
		}
		if !s.Finished.IsZero() {
			return s, nil
		}
		select {
		case <-changed:
		case <-deadline.C:
			return s, nil
		case <-ctx.Done():
			return s, context.Cause(ctx)
		}
	}
}

// Timeline returns what happened to one of the company's submissions, oldest
// first, without the operators' names and reasons.
func (m *Mailbox) Timeline(ctx context.Context, id SubmissionID) ([]Event, error) {
	if _, err := m.find(ctx, id); err != nil {
		return nil, err
	}
	events, err := m.office.Timeline(ctx, id)
	for i, e := range events {
		events[i].Reason = ""
		if store.IsOperator(e.Actor) {
			events[i].Actor = Actor{Transport: e.Transport}
		}
	}
	return events, err
}

// Received returns a submission's bytes as they arrived. It returns ErrNotFound
// for a file that was rejected before it was read, or whose bytes are not kept.
func (m *Mailbox) Received(ctx context.Context, id SubmissionID) (*Content, error) {
	s, err := m.find(ctx, id)
	if err != nil {
		return nil, err
	}
	content, err := m.office.store.OpenBody(ctx, s.Body)
	return content, notFound(err)
}

func (m *Mailbox) find(ctx context.Context, id SubmissionID) (Submission, error) {
	if _, err := m.office.company(m.id); err != nil {
		return Submission{}, err
	}
	s, err := m.office.Submission(ctx, id)
	if err == nil && s.Company != m.id {
		return Submission{}, ErrNotFound
	}
	return s, err
}

// forCarrier leaves out how the host's own systems are faring.
func forCarrier(s Submission) Submission {
	s.Failures, s.NextAttempt, s.LastError, s.Stalled, s.Held, s.Memo = 0, time.Time{}, "", false, "", ""
	if s.Transport == DropFolder {
		s.Address = ""
	}
	if store.IsOperator(s.Actor) {
		s.Actor = Actor{Transport: s.Transport}
	}
	return withLists(s)
}

// withLists makes empty lists [] rather than null in JSON.
func withLists(s Submission) Submission {
	s.Replies = append([]string{}, s.Replies...)
	s.Problems = append([]dialect.Problem{}, s.Problems...)
	return s
}

// Search is Submissions for a page that must be quick however long the history
// is. It leaves out Replies, and may return fewer than the limit. The id that
// it returns is the next page's Before, or 0 after the last page.
func (o *Office) Search(ctx context.Context, filter SubmissionFilter) ([]Submission, SubmissionID, error) {
	found, err := o.store.SearchSubmissions(ctx, filter)
	return found.Rows, SubmissionID(found.Next), err
}

// Search is [Office.Search] in the company's own history.
func (m *Mailbox) Search(ctx context.Context, filter SubmissionFilter) ([]Submission, SubmissionID, error) {
	if _, err := m.office.company(m.id); err != nil {
		return nil, 0, err
	}
	filter.Company = m.id
	found, next, err := m.office.Search(ctx, filter)
	for i := range found {
		found[i] = forCarrier(found[i])
	}
	return found, next, err
}

// Replies returns the files that answer one of the company's submissions, in whichever folder they are.
func (m *Mailbox) Replies(ctx context.Context, id SubmissionID) ([]File, error) {
	files, err := m.office.store.Replies(ctx, id)
	return slices.DeleteFunc(files, func(f File) bool { return f.Company != m.id }), err
}
