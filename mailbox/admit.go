package mailbox

import (
	"context"
	"errors"
	"fmt"

	"aligw/dialect"
	"aligw/internal/store"
)

var errDialectChanged = errors.New("the company's dialect was changed during the upload")

// admit decides on an arrival and stores the result, in one transaction.
func (u *Upload) admit(a *arrival) (Submission, error) {
	ctx := u.ctx
	var st *standing
	var s Submission
	err := u.box.atDesk(ctx, func(d *desk) (err error) {
		if d.company.Dialect != u.company.Dialect {
			return errDialectChanged // it was checked as one, and would be read as the other
		}
		// Waiting files whose turn has come go first.
		if st, err = d.settle(ctx); err != nil {
			return err
		}
		if s, err = d.admit(ctx, st, a); err != nil || a.staged == "" {
			return err
		}
		return d.consumeStaged(ctx, a.staged, u.loaded)
	})
	if err != nil {
		return Submission{}, fmt.Errorf("store the upload: %w", err)
	}
	return st.answer(s)
}

// rehearse decides on an arrival and stores nothing.
func (m *Mailbox) rehearse(ctx context.Context, a *arrival) (Submission, error) {
	c, err := m.office.company(m.id)
	if err != nil {
		return Submission{}, err
	}
	var st *standing
	var s Submission
	err = m.office.store.Read(ctx, func(r store.Reader) error {
		accounts, err := r.Accounts(ctx, m.id)
		if err != nil {
			return err
		}
		account := append(accounts, store.Account{})[0]
		if st, err = c.loadStanding(ctx, r, account, m.office.Now()); err != nil {
			return err
		}
		st.line.Release()
		s, _, err = st.judge(ctx, r, a)
		return err
	})
	if err != nil {
		return Submission{}, err
	}
	return st.answer(s)
}

// screen rejects an unread file if its number is enough to. Most pass, and cost no commit.
func (u *Upload) screen(a *arrival) error {
	_, err := u.box.rehearse(u.ctx, a)
	if _, rejected := errors.AsType[*Rejection](err); rejected {
		_, err = u.admit(a)
	}
	return err
}

func (d *desk) admit(ctx context.Context, st *standing, a *arrival) (Submission, error) {
	s, fault, err := st.judge(ctx, d.tx.Reader, a)
	if err != nil || fault == nil && !a.read {
		return s, err
	}
	d.noteContact()
	d.account.LastUpload = d.tx.Now
	switch {
	case fault != nil:
		err = d.reject(ctx, st, &s, a, fault)
		return s, err
	case s.Duplicate:
		err = d.acknowledgeRepeat(ctx, &s, a)
	default:
		err = d.take(ctx, st, &s, a)
	}
	if err != nil {
		return s, err
	}
	receipt := File{Company: s.Company, Name: a.name, Body: s.Body, Size: a.size, SHA256: a.sha256, Created: d.tx.Now}
	if a.sha256 != s.SHA256 {
		receipt.Body = "" // a repeat in another form, whose own bytes are not kept
	}
	return s, d.leaveReceipt(ctx, receipt)
}

// take stores a file that has passed: as a test, to wait, or for its processor.
func (d *desk) take(ctx context.Context, st *standing, s *Submission, a *arrival) error {
	if s.State == Queued {
		d.givePosition(s)
	}
	if err := d.add(ctx, s, a.body); err != nil {
		return err
	}
	if s.Test {
		name := d.company.ReplyName(dialect.TestReply, s.Sequence, 0)
		s.Replies = []string{name}
		if _, err := d.post(ctx, name, a.testReply, s.ID); err != nil {
			return err
		}
		return d.audit(ctx, eventOf(s, store.Action(Done), "a test file: checked, not processed"))
	}
	d.account.LastRefusal = ""
	st.line.Admit(s.Sequence, d.tx.Now)
	if s.State == Waiting {
		return d.audit(ctx, eventOf(s, store.Action(Waiting), fmt.Sprintf("number %d waits for number %d", s.Sequence, st.line.Next)))
	}
	if err := d.enqueue(ctx, st, s, d.actor); err != nil {
		return err
	}
	return d.release(ctx, st)
}

func (d *desk) reject(ctx context.Context, st *standing, s *Submission, a *arrival, fault *dialect.Fault) error {
	// Some clients learn of a rejection only by not finding the file.
	if err := d.dropReceipt(ctx, a.name); err != nil {
		return err
	}
	if st.rejectedToday >= d.office.settings.Load().RejectionsPerDay {
		// A script in a loop still gets its answer, but cannot fill the disk.
		d.account.LastRefusal = s.Reason
		return nil
	}
	body := a.body
	room, err := d.hasRoomForRejected(ctx, st, a.size)
	if err != nil {
		return err
	}
	if !room || d.company.rules.SequenceFirst && s.Reason == OutOfSequence {
		body = nil
	}
	if err := d.add(ctx, s, body); err != nil {
		return err
	}
	if err := d.audit(ctx, eventOf(s, store.Action(Rejected), string(s.Reason))); err != nil {
		return err
	}
	return d.notify(ctx, s, fault)
}

func (d *desk) acknowledgeRepeat(ctx context.Context, s *Submission, a *arrival) error {
	first := []Submission{*s}
	if err := d.tx.AddReplies(ctx, first); err != nil {
		return err
	}
	s.Replies = first[0].Replies
	return d.audit(ctx, Event{Action: actionDuplicate, Subject: a.name, Submission: s.ID})
}

func (d *desk) add(ctx context.Context, s *Submission, draft *store.Draft) error {
	if draft != nil {
		body, err := d.tx.Keep(ctx, draft)
		if err != nil {
			return err
		}
		s.Body = body.ID
	}
	s.Actor = d.actor
	return d.tx.AddSubmission(ctx, s)
}

func (d *desk) givePosition(s *Submission) {
	d.account.Accepted++
	s.State, s.Position = Queued, d.account.Accepted
}

// enqueue does the bookkeeping for a stored file that the line has accepted.
func (d *desk) enqueue(ctx context.Context, st *standing, s *Submission, by Actor) error {
	d.account.NextSequence = st.line.Next
	if err := d.tx.Enqueue(ctx, s); err != nil {
		return err
	}
	for _, counts := range []store.DayCounts{
		{Company: s.Company, Day: d.company.calendar.Day(d.tx.Now), Used: 1},
		{Company: s.Company, Day: d.company.today(d.tx.Now), Accepted: 1, Records: s.Records},
	} {
		if err := d.tx.Count(ctx, counts); err != nil {
			return err
		}
	}
	if err := d.retireNotices(ctx, s.Name); err != nil {
		return err
	}
	e := eventOf(s, actionAccepted, fmt.Sprintf("number %d, %s", s.Sequence, count(s.Records, "record")))
	e.Actor = by
	return d.record(ctx, e)
}

// leaveReceipt shows a file in upload to its sender. A line or a folder without a login has nobody to show it to.
func (d *desk) leaveReceipt(ctx context.Context, receipt File) error {
	if d.actor.User == "" {
		return nil
	}
	return d.tx.PutUpload(ctx, receipt, d.actor.User)
}

func (d *desk) dropReceipt(ctx context.Context, name string) error {
	if d.actor.User == "" {
		return nil
	}
	return d.tx.DeleteUpload(ctx, d.company.ID, name, d.actor.User)
}

func eventOf(s *Submission, action store.Action, detail string) Event {
	return Event{Action: action, Subject: s.Name, Detail: detail, Submission: s.ID}
}
