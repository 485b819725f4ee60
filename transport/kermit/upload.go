package kermit

import (
	"errors"
	"fmt"
	"strings"

	"aligw/mailbox"
	"aligw/transport/kermit/protocol"
)

// errRejected marks a rejection, which the mailbox has recorded already.
var errRejected = errors.New("rejected")

// An upload passes a file that is being sent on to the mailbox.
type upload struct{ to *mailbox.Upload }

func (x *session) create(name string) (protocol.Incoming, error) {
	name = strings.TrimPrefix(strings.TrimPrefix(name, "/"), string(mailbox.UploadFolder)+"/")
	to, err := x.access.box.Begin(x.access.ctx, name)
	if err != nil {
		return nil, explain(err)
	}
	return upload{to}, nil
}

// Expect spares a caller from sending, perhaps for an hour, a file that is too large.
func (u upload) Expect(size int64) error { return explain(u.to.Truncate(size)) }

func (u upload) Write(p []byte) (int, error) {
	n, err := u.to.Write(p)
	return n, explain(err)
}

func (u upload) Commit() error {
	_, err := u.to.Submit()
	return explain(err)
}

func (u upload) Discard() { u.to.Discard() }

// explain adds a Refusal to a rejection or a lack of room, so that the sender hears it. Any other error is reported as temporary.
func explain(err error) error {
	if cause := mailbox.TemporaryCause(err); cause != "" {
		return fmt.Errorf("%w: %w", err, protocol.Refusal(cause))
	}
	rejection, ok := errors.AsType[*mailbox.Rejection](err)
	if !ok {
		return err
	}
	text := strings.Join(append([]string{rejection.Error()}, rejection.Submission.Replies...), "; GET ")
	return fmt.Errorf("%w: %w", errRejected, protocol.Refusal(text))
}
