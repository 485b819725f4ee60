package mailbox

import (
	"context"
	"errors"
	"fmt"

	"aligw/dialect"
	"aligw/internal/store"
)

var errDialectChanged = errors.New("the company's dialect was changed during the upload")

// headBytes hold any header, even in UTF-16.
const headBytes = 1 << 10

// admit decides on an upload and stores the result, in one transaction.
func (u *Upload) admit(up *checkedUpload) (Submission, error) {
	ctx := u.ctx
	var st *sequenceState
	var s Submission
	up.head = make([]byte, headBytes)
	n, _ := u.spool.ReadAt(up.head, 0) // a notice can do without it
	up.head = up.head[:n]
	err := u.box.inCompanyTx(ctx, func(ct *companyTx) (err error) {
		if ct.company.Dialect != u.company.Dialect {
			return errDialectChanged // it was checked as one, and would be read as the other
		}
		// Waiting files whose turn has come go first.
		if st, err = ct.updateWaiting(ctx); err != nil {
			return err
		}
		if s, err = ct.admit(ctx, st, up); err != nil {
			return err
		}
		if up.staged == "" {
			return nil
		}
		return ct.consumeStaged(ctx, up.staged, u.loaded)
	})
	if err != nil {
		return Submission{}, fmt.Errorf("store the upload: %w", err)
	}
	return st.answer(s)
}

// dryRun decides on an upload and stores nothing.
func (m *Mailbox) dryRun(ctx context.Context, up *checkedUpload) (Submission, error) {
	c, err := m.office.company(m.id)
	if err != nil {
		return Submission{}, err
	}
	var st *sequenceState
	var s Submission
	err = m.office.store.Read(ctx, func(r store.Reader) error {
		accounts, err := r.Accounts(ctx, m.id)
		if err != nil {
			return err
		}
		var account store.Account
		if len(accounts) > 0 {
			account = accounts[0]
		}
		if st, err = c.loadSequenceState(ctx, r, account, m.office.Now()); err != nil {
			return err
		}
		st.line.Release()
		s, _, err = st.judge(ctx, r, up)
		return err
	})
	if err != nil {
		return Submission{}, err
	}
	return st.answer(s)
}

// screen rejects a file before it is read, if its file number alone decides that. Most pass, and cost no commit.
func (u *Upload) screen(up *checkedUpload) error {
	_, err := u.box.dryRun(u.ctx, up)
	if _, rejected := errors.AsType[*Rejection](err); rejected {
		_, err = u.admit(up)
	}
	return err
}

func (ct *companyTx) admit(ctx context.Context, st *sequenceState, up *checkedUpload) (Submission, error) {
	s, fault, err := st.judge(ctx, ct.tx.Reader, up)
	if err != nil {
		return s, err
	}
	if fault == nil && !up.read { // it was only being screened
		return s, nil
	}
	ct.noteContact()
	ct.account.LastUpload = ct.tx.Now
	switch {
	case fault != nil:
		err = ct.reject(ctx, st, &s, up, fault)
		return s, err
	case s.Duplicate:
		err = ct.acknowledgeRepeat(ctx, &s, up)
	default:
		err = ct.take(ctx, st, &s, up)
	}
	if err != nil {
		return s, err
	}
	receipt := File{Company: s.Company, Name: up.name, Body: s.Body, Size: up.size, SHA256: up.sha256, Created: ct.tx.Now}
	if up.sha256 != s.SHA256 || s.Test {
		receipt.Body = "" // a repeat in another form, whose own bytes are not kept; or a test, whose bytes may be dropped for room
	}
	return s, ct.leaveReceipt(ctx, receipt)
}

// take stores a file that has passed: as a test, to wait, or for its processor.
func (ct *companyTx) take(ctx context.Context, st *sequenceState, s *Submission, up *checkedUpload) error {
	if s.State == Queued {
		ct.givePosition(s)
	}
	if err := ct.add(ctx, s, up.body); err != nil {
		return err
	}
	if s.Test {
		ct.recount = true
		name := ct.company.ReplyName(dialect.TestReply, s.Sequence, 0)
		s.Replies = []string{name}
		if _, err := ct.post(ctx, name, up.testReply, s.ID); err != nil {
			return err
		}
		return ct.audit(ctx, eventOf(s, store.Action(Done), "a test file: checked, not processed"))
	}
	ct.noteVerdict("")
	st.line.Admit(s.Sequence, ct.tx.Now)
	if s.State == Waiting {
		return ct.audit(ctx, eventOf(s, store.Action(Waiting), fmt.Sprintf("file number %d waits for file number %d", s.Sequence, st.line.Next)))
	}
	if err := ct.accept(ctx, st, s, ct.actor); err != nil {
		return err
	}
	return ct.releaseWaiting(ctx, st)
}

func (ct *companyTx) reject(ctx context.Context, st *sequenceState, s *Submission, up *checkedUpload, fault *dialect.Fault) error {
	// Some clients learn of a rejection only by not finding the file.
	if err := ct.dropReceipt(ctx, up.name); err != nil {
		return err
	}
	if st.today.Rejected >= ct.office.settings.Load().RejectionsPerDay {
		// A script in a loop still gets its answer, but cannot fill the disk.
		ct.noteVerdict(s.Reason)
		return nil
	}
	body := up.body
	ct.recount = true
	if ct.company.rules.SequenceFirst && s.Reason == OutOfSequence {
		body = nil
	}
	if err := ct.add(ctx, s, body); err != nil {
		return err
	}
	if err := ct.audit(ctx, eventOf(s, store.Action(Rejected), string(s.Reason))); err != nil {
		return err
	}
	return ct.notify(ctx, s, fault, up.head)
}

func (ct *companyTx) acknowledgeRepeat(ctx context.Context, s *Submission, up *checkedUpload) error {
	first := []Submission{*s}
	if err := ct.tx.AddReplies(ctx, first); err != nil {
		return err
	}
	s.Replies = first[0].Replies
	event, record := ct.office.store.Fold(Event{Company: s.Company, Actor: ct.actor, Action: actionDuplicate, Subject: up.name, Submission: s.ID}, "")
	if !record {
		return nil
	}
	return ct.audit(ctx, event)
}

func (ct *companyTx) add(ctx context.Context, s *Submission, writer *store.BodyWriter) error {
	if writer != nil {
		body, err := ct.tx.Keep(ctx, writer)
		if err != nil {
			return err
		}
		s.Body = body.ID
	}
	s.Actor = ct.actor
	return ct.tx.AddSubmission(ctx, s)
}

func (ct *companyTx) givePosition(s *Submission) {
	ct.account.Accepted++
	s.State, s.Position = Queued, ct.account.Accepted
}

// accept queues a stored file whose turn has come, moves the counter on and counts it toward the daily limit.
func (ct *companyTx) accept(ctx context.Context, st *sequenceState, s *Submission, by Actor) error {
	ct.account.NextSequence = st.line.Next
	if err := ct.tx.Count(ctx, store.DayCounts{Company: s.Company, Day: ct.company.calendar.Day(ct.tx.Now), Used: 1}); err != nil {
		return err
	}
	if err := ct.archiveNotices(ctx, s.Name); err != nil {
		return err
	}
	return ct.appendToQueue(ctx, s, Event{Actor: by, Detail: fmt.Sprintf("file number %d, %s", s.Sequence, count(s.Records, "order"))})
}

// appendToQueue puts a stored submission at the end of the queue, and records that it is accepted.
func (ct *companyTx) appendToQueue(ctx context.Context, s *Submission, e Event) error {
	if err := ct.tx.Enqueue(ctx, s); err != nil {
		return err
	}
	if err := ct.countFor(ctx, s, store.DayCounts{Accepted: 1, Records: s.Records}); err != nil {
		return err
	}
	e.Action, e.Subject, e.Submission = actionAccepted, s.Name, s.ID
	return ct.record(ctx, e)
}

// countFor adds to today's figures of a submission's company. A correction by the host is not that company's work.
func (ct *companyTx) countFor(ctx context.Context, s *Submission, counts store.DayCounts) error {
	if s.Notice != "" {
		return nil
	}
	counts.Company, counts.Day = s.Company, ct.company.today(ct.tx.Now)
	return ct.tx.Count(ctx, counts)
}

// leaveReceipt shows a file in upload to its sender. A serial line or a folder without a login has nobody to show it to.
func (ct *companyTx) leaveReceipt(ctx context.Context, receipt File) error {
	if ct.actor.User == "" {
		return nil
	}
	return ct.tx.PutUpload(ctx, receipt, ct.actor.User)
}

func (ct *companyTx) dropReceipt(ctx context.Context, name string) error {
	if ct.actor.User == "" {
		return nil
	}
	return ct.tx.DeleteUpload(ctx, ct.company.ID, name, ct.actor.User)
}

func eventOf(s *Submission, action store.Action, detail string) Event {
	return Event{Action: action, Subject: s.Name, Detail: detail, Submission: s.ID}
}
