package mailbox

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"aligw/internal/store"
)

// desksPerCompany is how many of a company's transactions may be at its lock or
// waiting there. The rest wait without a connection, which other companies need.
const desksPerCompany = 2

// A desk is a transaction that has one company to itself. The lock is the
// database's, so it holds across processes and nodes.
type desk struct {
	office  *Office
	company *company
	actor   Actor
	tx      *store.Tx
	account store.Account // saved at the end
}

func (m *Mailbox) atDesk(ctx context.Context, work func(*desk) error) error {
	return m.office.atDesk(ctx, m.id, m.actor, work)
}

func (o *Office) atDesk(ctx context.Context, id CompanyID, actor Actor, work func(*desk) error) error {
	c, err := o.company(id)
	if err != nil {
		return err
	}
	if err := c.desks.take(ctx); err != nil {
		return err
	}
	defer c.desks.give()
	return o.store.Write(ctx, func(tx *store.Tx) error {
		account, err := tx.LockAccount(ctx, id)
		if err != nil {
			return err
		}
		d := &desk{office: o, company: c, actor: actor, tx: tx, account: account}
		if err := work(d); err != nil || d.account == account {
			return err
		}
		return tx.SaveAccount(ctx, d.account)
	})
}

// noteContact records that the carrier has been heard from.
func (d *desk) noteContact() {
	if !isOperator(d.actor) {
		d.account.LastContact = d.tx.Now
	}
}

func isOperator(a Actor) bool {
	return a.Transport == store.Console || a.Transport == store.CommandLine
}

// audit records what the desk's actor did.
func (d *desk) audit(ctx context.Context, e Event) error {
	e.Actor = d.actor
	return d.record(ctx, e)
}

// record adds an event to the trail and, after the commit, to the log.
func (d *desk) record(ctx context.Context, e Event) error {
	e.Company = d.company.ID
	d.tx.OnCommit(func() { d.office.logEvent(ctx, e) })
	return d.tx.Audit(ctx, e)
}

func (o *Office) logEvent(ctx context.Context, e Event) {
	attrs := []slog.Attr{slog.String("company", string(e.Company))}
	if e.Submission != 0 {
		attrs = append(attrs, slog.Int64("submission", int64(e.Submission)))
	}
	level := slog.LevelInfo
	if e.Action == actionFailed {
		level = slog.LevelWarn
	}
	for _, a := range []slog.Attr{
		slog.String("file", e.Subject), slog.String("detail", e.Detail), slog.String("user", e.User),
		slog.String("address", e.Address), slog.String("transport", string(e.Transport)),
	} {
		if a.Value.String() != "" {
			attrs = append(attrs, a)
		}
	}
	o.log.LogAttrs(ctx, level, string(e.Action), attrs...)
}

// post puts a new file in download and queues its pushes.
func (d *desk) post(ctx context.Context, name string, draft *store.Draft, answers SubmissionID) (File, error) {
	body, err := d.tx.Keep(ctx, draft)
	if err != nil {
		return File{}, err
	}
	if err := d.makeRoom(ctx, DownloadFolder, name); err != nil {
		return File{}, err
	}
	file := File{
		Company: d.company.ID, Folder: DownloadFolder, Name: name,
		Body: body.ID, Size: body.Size, SHA256: body.SHA256, Submission: answers, Created: d.tx.Now,
	}
	if err := d.tx.AddFile(ctx, &file); err != nil {
		return File{}, err
	}
	d.account.Uncollected++
	return file, d.push(ctx, file)
}

// reply posts a short text in answer to a submission.
func (d *desk) reply(ctx context.Context, s *Submission, name string, text []byte) error {
	draft := d.office.store.NewDraft(ctx)
	if _, err := draft.Write(text); err != nil {
		return err
	}
	s.Replies = append(s.Replies, name)
	_, err := d.post(ctx, name, draft, s.ID)
	return err
}

func (d *desk) push(ctx context.Context, file File) error {
	for _, to := range d.company.Pushes {
		err := d.tx.Dispatch(ctx, store.Parcel{Company: file.Company, Destination: to, File: file.ID, Name: file.Name})
		if err != nil {
			return err
		}
	}
	return nil
}

// mail queues word to the company of how a submission ended.
func (d *desk) mail(ctx context.Context, s *Submission) error {
	if !d.company.Mail {
		return nil
	}
	return d.tx.Dispatch(ctx, store.Parcel{Company: s.Company, Destination: MailDestination, Submission: s.ID})
}

func (d *desk) collect(ctx context.Context, file File) error {
	if file.Folder == ArchiveFolder {
		return nil
	}
	if err := d.move(ctx, file, ArchiveFolder); err != nil {
		return err
	}
	return d.audit(ctx, Event{Action: actionCollected, Subject: file.Name, Submission: file.Submission})
}

// move takes a file from download to archive, or back.
func (d *desk) move(ctx context.Context, file File, to Folder) error {
	if err := d.makeRoom(ctx, to, file.Name); err != nil {
		return err
	}
	if file.Folder = to; to == ArchiveFolder {
		file.Collected = d.tx.Now
		d.account.Uncollected--
	} else {
		file.Collected = time.Time{}
		d.account.Uncollected++
	}
	return d.tx.SaveFile(ctx, file)
}

// makeRoom frees a name: the file that has it becomes NAME.<its id>.
func (d *desk) makeRoom(ctx context.Context, folder Folder, name string) error {
	older, err := d.tx.FileNamed(ctx, d.company.ID, folder, name)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	older.Name = fmt.Sprintf("%s.%d", name, older.ID)
	if err := d.makeRoom(ctx, folder, older.Name); err != nil {
		return err
	}
	return d.tx.SaveFile(ctx, older)
}

// nextSerial counts the company's replies, for the dialect whose reply names carry the count.
func (d *desk) nextSerial() int {
	d.account.ReplySerial = d.account.ReplySerial%d.company.rules.Highest + 1
	return d.account.ReplySerial
}
