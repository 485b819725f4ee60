package mailbox

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"

	"golang.org/x/sync/errgroup"

	"aligw/dialect"
	"aligw/internal/store"
)

// Reading a file takes a few MiB of buffers, so a burst of uploads takes turns.
// One company's large files can hold only a few of the turns.
const (
	checksAtOnce           = 12
	checksAtOncePerCompany = 2
)

type slots chan struct{}

func (s slots) take(ctx context.Context) error {
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s slots) give() { <-s }

// An arrival is a file that is ready to be decided on.
type arrival struct {
	dialect.Summary
	name      string
	via       store.Transport
	size      int64
	staged    string // the staged file that it replaces
	read      bool   // false if only the name is known
	sha256    string
	canonical string       // SHA-256 of the canonical form
	body      *store.Draft // nil unless read for keeping
	testReply *store.Draft
}

// inTurn runs the memory-hungry part of an upload.
func (u *Upload) inTurn(work func() error) error {
	for _, turns := range []slots{u.company.checks, u.box.office.checks} {
		if err := turns.take(u.ctx); err != nil {
			return err
		}
		defer turns.give()
	}
	return work()
}

// inspect does all the slow work, so that the transaction that decides is short.
func (u *Upload) inspect() (*arrival, error) {
	a := u.arrival(nil)
	a.read = true
	err := u.inTurn(func() error {
		var both errgroup.Group
		both.Go(func() error { return u.pack(a) })
		err := u.check(a)
		return errors.Join(err, both.Wait())
	})
	if err != nil || u.dry || !a.Test || a.Fault != nil {
		return a, err
	}
	return a, u.answerTest(a)
}

func (u *Upload) check(a *arrival) (err error) {
	canonical := sha256.New()
	a.Summary, err = u.company.Check(u.name, u.spool.Reader(), canonical)
	a.canonical = hex.EncodeToString(canonical.Sum(nil))
	return err
}

func (u *Upload) pack(a *arrival) error {
	if u.dry {
		hash := sha256.New()
		_, err := io.Copy(hash, u.spool.Reader())
		a.sha256 = hex.EncodeToString(hash.Sum(nil))
		return err
	}
	a.body = u.box.office.store.NewDraft(u.ctx)
	_, err := io.Copy(a.body, u.spool.Reader())
	a.sha256 = a.body.Finish().SHA256
	return err
}

func (u *Upload) answerTest(a *arrival) error {
	canonical := canonicalize(u.company.Dialect, u.spool.Reader())
	defer canonical.Close()
	a.testReply = u.box.office.store.NewDraft(u.ctx)
	return u.company.WriteReplies(func(dialect.ReplyKind) io.Writer { return a.testReply }, dialect.Outcome{
		Sequence: a.Sequence, Finished: u.box.office.Now().In(u.company.Location), Canonical: canonical, Test: true,
	})
}
