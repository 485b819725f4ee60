package mailbox

import (
	"context"
	"fmt"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/store"
)

const rejectionExtension = ".REJ"

// A Rejection is the error for a file that was turned away. It has moved no counter.
type Rejection struct {
	Submission Submission
	RetryAt    time.Time // when the allowance returns, for DailyLimit
}

// Error is one line for the sender. It holds no customer's details.
func (r *Rejection) Error() string {
	s := r.Submission
	text := fmt.Sprintf("%s rejected (%s)", s.Name, s.Reason)
	if len(s.Problems) > 0 {
		first := s.Problems[0]
		text += ": " + dialect.Problem{Line: first.Line, Column: first.Column, Field: first.Field, Message: first.Message}.String()
	}
	if len(s.Problems) > 1 {
		text += fmt.Sprintf(" (and %d more)", len(s.Problems)-1)
	}
	return text
}

// Report lists every problem, a line each. It may quote records, so it is for
// the sender alone and never for a log.
func (r *Rejection) Report() string {
	s := r.Submission
	var text strings.Builder
	fmt.Fprintf(&text, "%s rejected (%s)\n", s.Name, s.Reason)
	for _, p := range s.Problems {
		fmt.Fprintf(&text, "  %s\n", p)
	}
	for _, name := range s.Replies {
		fmt.Fprintf(&text, "  see %s/%s\n", DownloadFolder, name)
	}
	return text.String()
}

// notify tells the company that a stored submission is rejected.
func (ct *companyTx) notify(ctx context.Context, s *Submission, fault *dialect.Fault, head []byte) error {
	sender := ct.company.senderOf(s).Answering(head)
	text, isReply := sender.Notice(s.Name, s.Sequence, *fault, ct.tx.Now.In(ct.company.Location))
	name := noticeName(s.Name, rejectionExtension)
	switch {
	case fault.Reason == notSubmitted: // which no dialect has a form for
		text = plainNotice("File:   "+s.Name, "Reason: "+string(s.Reason), "", fault.Problems[0].Message)
	case isReply:
		name = sender.ReplyName(dialect.ErrorReply, s.Sequence, ct.nextSerial())
	}
	ct.noteVerdict(s.Reason)
	if err := ct.reply(ctx, s, name, text); err != nil {
		return err
	}
	if err := ct.mail(ctx, s); err != nil {
		return err
	}
	return ct.tx.Count(ctx, store.DayCounts{Day: ct.company.today(ct.tx.Now), Company: s.Company, Rejected: 1})
}

// archiveNotices archives the .REJ files that a newly accepted file of the same name has outdated.
// An E-file is a reply in its own right, and waits to be collected.
func (ct *companyTx) archiveNotices(ctx context.Context, name string) error {
	if ct.account.Uncollected == 0 {
		return nil
	}
	notices, err := ct.tx.RejectionNotices(ctx, ct.company.ID, name, noticeName(name, rejectionExtension))
	if err != nil {
		return err
	}
	for _, notice := range notices {
		if err := ct.move(ctx, notice, ArchiveFolder); err != nil {
			return err
		}
	}
	return nil
}

// plainNotice is a text for the carrier that no dialect has a form for.
func plainNotice(lines ...string) []byte { return []byte(strings.Join(lines, "\r\n") + "\r\n") }
