package mailbox

import (
	"context"
	"io"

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
	draft := o.store.NewDraft(ctx)
	if _, err := io.Copy(draft, p.Content); err != nil {
		return File{}, err
	}
	size := draft.Finish().Size
	var file File
	err := o.atDesk(ctx, id, p.Order.Actor, func(d *desk) (err error) {
		if p.Alongside != nil {
			if err := p.Alongside(d.tx); err != nil {
				return err
			}
		}
		if file, err = d.post(ctx, p.Name, draft, 0); err != nil {
			return err
		}
		return d.audit(ctx, Event{Action: actionPosted, Subject: p.Name, Detail: count(int(size), "byte"), Reason: p.Order.Reason})
	})
	return file, err
}
