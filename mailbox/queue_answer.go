package mailbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
)

// A Reply is a finished reply that a processor wrote itself.
type Reply struct {
	Name    string
	Content io.Reader
}

type pendingReply struct {
	kind   dialect.ReplyKind
	name   string // empty if the gateway names it
	writer *store.BodyWriter
}

// Answer writes the dialect's replies from the records' errors, which come in
// record order and may be nil. The commit that stores them also makes the file Done.
func (c *Claim) Answer(recordErrors iter.Seq[dialect.RecordError]) error {
	ctx := c.Context()
	canonical, err := c.Open()
	if err != nil {
		return err
	}
	defer canonical.Close()
	var replies []pendingReply
	writers := map[dialect.ReplyKind]*store.BodyWriter{}
	for _, kind := range c.Sender.Dialect.ReplyKinds() {
		writers[kind] = c.office.store.NewBodyWriter(ctx)
		replies = append(replies, pendingReply{kind: kind, writer: writers[kind]})
	}
	open := func(kind dialect.ReplyKind) io.Writer { return writers[kind] }
	if c.Submission.Apart { // only the list of its failures is wanted
		replies, open = nil, func(dialect.ReplyKind) io.Writer { return io.Discard }
	}
	failures := newFailureList(c.office.store.NewBodyWriter(ctx))
	err = c.Sender.WriteReplies(open, dialect.Outcome{
		Sequence: c.Submission.Sequence, Finished: c.office.Now().In(c.location),
		Canonical: canonical, Errors: recordErrors, Failed: failures.add,
	})
	if err != nil {
		return fmt.Errorf("write the replies: %w", err)
	}
	return c.finish(replies, failures)
}

// PassThrough finishes the file with the processor's own replies, unchanged.
func (c *Claim) PassThrough(finished []Reply) error {
	if len(finished) == 0 {
		return errors.New("there are no replies to pass on")
	}
	var replies []pendingReply
	var total int64
	for _, reply := range finished {
		if problem := nameProblem(reply.Name, stemBytes); problem != "" {
			return fmt.Errorf("reply %q: %s", reply.Name, problem)
		}
		writer := c.office.store.NewBodyWriter(c.Context())
		size, err := io.Copy(writer, reply.Content)
		if total += size; err != nil {
			return fmt.Errorf("reply %s: %w", reply.Name, err)
		}
		kind, _ := c.Sender.MatchReply(reply.Name, c.Submission.Sequence)
		replies = append(replies, pendingReply{kind: kind, name: reply.Name, writer: writer})
	}
	if total == 0 {
		return errors.New("the processor's replies are all empty, and so do not show that any order was applied")
	}
	return c.finish(replies, nil)
}

// finish commits the replies. There is no list of failures if the processor wrote them.
func (c *Claim) finish(replies []pendingReply, failures *failureList) error {
	ctx := c.Context()
	for _, reply := range replies {
		reply.writer.Finish()
	}
	return c.update((*store.Tx).ReleaseOnCommit, func(ct *companyTx, s *Submission) error {
		for _, reply := range replies {
			serial := 0
			if reply.kind == dialect.ErrorReply {
				serial = ct.nextSerial()
			}
			if reply.name == "" {
				reply.name = c.Sender.ReplyName(reply.kind, s.Sequence, serial)
			}
			if _, err := ct.post(ctx, reply.name, reply.writer, s.ID); err != nil {
				return err
			}
		}
		detail := "the processor wrote its own replies"
		s.OwnReplies = failures == nil
		if !s.OwnReplies {
			if err := ct.keepFailures(ctx, s, failures); err != nil {
				return err
			}
			detail = fmt.Sprintf("%s, %d with errors", count(s.Records, "order"), s.RecordErrors)
		}
		if err := ct.postNotice(ctx, s); err != nil {
			return err
		}
		s.LastError = ""
		return ct.conclude(ctx, s, Done, eventOf(s, store.Action(Done), detail))
	})
}

// conclude takes a file out of the queue for good. The caller saves it.
func (ct *companyTx) conclude(ctx context.Context, s *Submission, state State, e Event) error {
	if s.Held != "" {
		if err := ct.tx.RestartWait(ctx, s.Company); err != nil {
			return err
		}
	}
	s.State, s.Finished, s.Stalled, s.Held, s.NextAttempt = state, ct.tx.Now, false, "", time.Time{}
	if err := ct.tx.Dequeue(ctx, s); err != nil {
		return err
	}
	if err := ct.mail(ctx, s); err != nil {
		return err
	}
	return ct.audit(ctx, e)
}
