package handoff

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"aligw/internal/outbound/drop"
	"aligw/mailbox"
)

var errReplyMissing = errors.New("a finished reply is missing")

// Replies are finished replies, which reach the carrier unchanged. Each
// Content that is an [io.Closer] is closed once it has been dealt with.
type Replies []mailbox.Reply

func (r Replies) commit(claim *mailbox.Claim) error {
	defer r.close()
	return claim.PassThrough(r)
}

func (r Replies) close() {
	for _, reply := range r {
		if closer, ok := reply.Content.(io.Closer); ok {
			_ = closer.Close() // it was only read
		}
	}
}

// isReply reports whether a name is that of a finished reply to the job's file.
func (j Job) isReply(name string) bool {
	_, ok := j.Sender.MatchReply(name, j.Sequence)
	return ok
}

// openReplies finds the dialect's whole set among the names of a folder's files.
func openReplies(job Job, folder drop.Local, names []string) (replies Replies, err error) {
	defer func() {
		if err != nil {
			replies.close()
		}
	}()
	for _, kind := range job.Sender.Dialect.ReplyKinds() {
		found := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			matched, _ := job.Sender.MatchReply(name, job.Sequence)
			return matched != kind
		})
		if len(found) == 0 {
			return replies, fmt.Errorf("%w: %s", errReplyMissing, job.Sender.ReplyName(kind, job.Sequence, 1))
		}
		if len(found) > 1 {
			return replies, fmt.Errorf("%s and %s are the same reply; remove one", found[0], found[1])
		}
		file, _, err := folder.OpenRegular(found[0])
		if err != nil {
			return replies, err
		}
		replies = append(replies, mailbox.Reply{Name: found[0], Content: file})
	}
	return replies, nil
}
