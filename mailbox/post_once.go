package mailbox

import (
	"context"
	"errors"
	"io"

	"aligw/internal/store"
)

const actionNotified store.Action = "notified"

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
		for _, e := range earlier {
			if e.Detail == key {
				return errPostedBefore
			}
		}
		return tx.Audit(ctx, Event{Company: id, Action: actionNotified, Subject: name, Detail: key})
	}})
	if errors.Is(err, errPostedBefore) {
		return nil
	}
	return err
}
