package mailbox

import (
	"context"
	"errors"
	"io"
	"slices"

	"aligw/internal/store"
)

// A Posting is a file for a company that answers no submission, such as an MSAG delta.
type Posting struct {
	Name    string
	Content io.Reader
	Order   Order // zero when the gateway itself posts
	// Alongside, if set, runs in the posting's transaction with the company
	// locked, so that the caller's own record of it commits or fails with it.
	Alongside func(*store.Tx) error
}

// Post puts a file in a company's download folder and queues its pushes, in one commit.
func (o *Office) Post(ctx context.Context, id CompanyID, p Posting) (File, error) {
	if problem := nameProblem(p.Name, stemBytes); problem != "" {
		return File{}, refusef("%s", problem)
	}
	writer := o.store.NewBodyWriter(ctx)
	if _, err := io.Copy(writer, p.Content); err != nil {
		return File{}, err
	}
	size := writer.Finish().Size
	var file File
	err := o.inCompanyTx(ctx, id, p.Order.Actor, func(ct *companyTx) (err error) {
		if p.Alongside != nil {
			if err := p.Alongside(ct.tx); err != nil {
				return err
			}
		}
		if file, err = ct.post(ctx, p.Name, writer, 0); err != nil {
			return err
		}
		return ct.audit(ctx, Event{Action: actionPosted, Subject: p.Name, Detail: count(int(size), "byte"), Reason: p.Order.Reason})
	})
	return file, err
}

// post puts a new file in download and queues its pushes.
func (ct *companyTx) post(ctx context.Context, name string, writer *store.BodyWriter, answers SubmissionID) (File, error) {
	body, err := ct.tx.Keep(ctx, writer)
	if err != nil {
		return File{}, err
	}
	if err := ct.freeName(ctx, DownloadFolder, name); err != nil {
		return File{}, err
	}
	file := File{
		Company: ct.company.ID, Folder: DownloadFolder, Name: name,
		Body: body.ID, Size: body.Size, SHA256: body.SHA256, Submission: answers, Created: ct.tx.Now,
	}
	if err := ct.tx.AddFile(ctx, &file); err != nil {
		return File{}, err
	}
	ct.account.Uncollected++
	return file, ct.push(ctx, file, nil)
}

// reply posts a short text in answer to a submission.
func (ct *companyTx) reply(ctx context.Context, s *Submission, name string, text []byte) error {
	writer := ct.office.store.NewBodyWriter(ctx)
	if _, err := writer.Write(text); err != nil {
		return err
	}
	s.Replies = append(s.Replies, name)
	_, err := ct.post(ctx, name, writer, s.ID)
	return err
}

// nextSerial counts the company's replies, for the dialect whose reply names carry the count.
func (ct *companyTx) nextSerial() int {
	ct.account.ReplySerial = ct.account.ReplySerial%ct.company.rules.Highest + 1
	return ct.account.ReplySerial
}

var errPostedBefore = errors.New("posted before")

// PostOnce is Post for a caller whose own record of the posting is in another database, and so
// may try again after a crash. It does nothing if the company was ever sent a file with that key.
func (o *Office) PostOnce(ctx context.Context, id CompanyID, key, name string, content io.Reader) error {
	_, err := o.Post(ctx, id, Posting{Name: name, Content: content, Alongside: func(tx *store.Tx) error {
		// The audit trail is never purged.
		earlier, err := tx.Events(ctx, store.EventFilter{Company: id, Action: actionNotified})
		if err != nil {
			return err
		}
		if slices.ContainsFunc(earlier, func(e Event) bool { return e.Detail == key }) {
			return errPostedBefore
		}
		return tx.Audit(ctx, Event{Company: id, Action: actionNotified, Subject: name, Detail: key})
	}})
	if errors.Is(err, errPostedBefore) {
		return nil
	}
	return err
}
