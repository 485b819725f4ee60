// Package folder submits the files that another program, such as a
// Connect:Direct node or an FTP server, writes into a company's drop folder.
package folder

import (
	"context"
	"errors"
	"time"

	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

// A Drop is a company's drop folder.
type Drop struct {
	Company      mailbox.CompanyID
	Dir          string
	Settle       time.Duration
	AbandonAfter time.Duration
}

// For returns the folder as a dropdir.Watcher needs it, feeding the company's mailbox.
func (d Drop) For(office *mailbox.Office) dropdir.Folder {
	return dropdir.Folder{
		Name: "drop/" + string(d.Company), Dir: d.Dir, Settle: d.Settle, AbandonAfter: d.AbandonAfter,
		Temporary: office.IsTemporary,
		Taker:     &intake{office: office, company: d.Company, box: office.Mailbox(d.Company, mailbox.Actor{Transport: mailbox.DropFolder})},
	}
}

// An intake is the dropdir.Taker of one company.
type intake struct {
	office  *mailbox.Office
	company mailbox.CompanyID
	box     *mailbox.Mailbox
	told    bool // that the daily limit is reached
}

func (in *intake) Peek(f dropdir.File) (sequence int, whole bool, err error) {
	company, err := in.box.Company()
	if err != nil {
		return 0, false, err
	}
	sequence, whole, err = company.Peek(f.Name, f, f.Size())
	// No trailer could save a file that is too large, so its sender hears now.
	return sequence, whole || f.Size() > company.MaxFileBytes || isMarker(f), err
}

func isMarker(f dropdir.File) bool { return f.Size() == 0 && mailbox.IsMarker(f.Name) }

// Turn pauses at the daily limit once the company has had its notice. The
// database remembers that, so a restart or a second node sends no other.
func (in *intake) Turn(ctx context.Context) (dropdir.Turn, error) {
	h, err := in.office.HealthOf(ctx, in.company)
	if err != nil {
		return dropdir.Turn{}, err
	}
	in.told = h.AtLimit && (in.told || h.Rejected == mailbox.DailyLimit)
	// Behind files that wait for the allowance, more would soon be too far ahead and be rejected.
	paused := in.told || h.AtLimit && h.Waiting > 0
	return dropdir.Turn{Next: h.NextSequence, Highest: h.Dialect.Rules().Highest, Paused: paused}, nil
}

func (in *intake) Take(ctx context.Context, f dropdir.File) (dropdir.Verdict, error) {
	if isMarker(f) {
		return dropdir.Taken, nil
	}
	_, err := in.box.Submit(ctx, f.Name, sizedFile{f})
	rejection, rejected := errors.AsType[*mailbox.Rejection](err)
	switch {
	case !rejected:
		return dropdir.Taken, err
	case rejection.Submission.Reason == mailbox.DailyLimit:
		return dropdir.Held, nil
	default:
		return dropdir.Rejected, nil
	}
}

// A sizedFile can be refused by its size, without being read.
type sizedFile struct{ dropdir.File }

func (f sizedFile) AtLeast() int64 { return f.Size() }
