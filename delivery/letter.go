package delivery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"aligw/internal/outbound/worker"
	"aligw/mailbox"
)

// A letter is a mail's words. They never hold a customer's name, number or address.
type letter struct {
	to      []string
	subject string
	lines   []string
}

func (l *letter) add(format string, args ...any) {
	l.lines = append(l.lines, fmt.Sprintf(format, args...))
}

func (c *Courier) mail(ctx context.Context, settings *Settings, parcel mailbox.Parcel) (remark string, err error) {
	l := letter{to: settings.AlertEmail, subject: parcel.Name, lines: []string{parcel.Name + ".", "", parcel.Text}}
	if parcel.Submission != 0 {
		if l, err = c.outcome(ctx, parcel.Submission); err != nil {
			return "", err
		}
		l.to = settings.Companies[parcel.Company].Email
	}
	if settings.SMTP == nil || len(l.to) == 0 {
		return "", errors.New("the config has no mail server or no address for this mail any more; put it back, or use `aligw mailbox reroute --drop`")
	}
	message, err := l.message(settings.SMTP.From, parcel)
	if err != nil {
		return "", err
	}
	select {
	case c.mailing <- struct{}{}:
		defer func() { <-c.mailing }()
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
	err = worker.Within(ctx, mailTimeout, func(ctx context.Context) (err error) {
		remark, err = settings.SMTP.send(ctx, message)
		return err
	})
	return remark, err
}

func (l *letter) message(from string, parcel mailbox.Parcel) (*mail.Msg, error) {
	message := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := cmp.Or(message.From(from), message.To(l.to...)); err != nil {
		return nil, err
	}
	sender := message.GetFrom()[0].Address
	// The same at every attempt, so that a repeat after a crash can be recognized.
	message.SetMessageIDWithValue(identity(parcel) + sender[strings.LastIndex(sender, "@"):])
	message.SetDateWithValue(parcel.Created)
	message.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834 section 5
	message.Subject(l.subject)
	message.SetBodyString(mail.TypeTextPlain, strings.Join(l.lines, "\n")+"\n")
	return message, nil
}

// outcome tells a company how one of its files ended.
func (c *Courier) outcome(ctx context.Context, id mailbox.SubmissionID) (letter, error) {
	s, err := c.office.Submission(ctx, id)
	if err != nil {
		return letter{}, err
	}
	company, err := c.office.Company(s.Company)
	if err != nil {
		return letter{}, err
	}
	var l letter
	l.add("Company:    %s", s.Company)
	l.add("File:       %s", s.Name)
	if s.Sequence != 0 {
		l.add("Number:     %d", s.Sequence)
	}
	l.add("Submission: %d", s.ID)
	l.add("Received:   %s\n", s.Received.In(company.Location).Format(time.DateTime+" MST"))
	switch s.State {
	case mailbox.Rejected:
		l.rejected(s)
	case mailbox.Skipped:
		l.subject = s.Name + " was skipped"
		l.add("The file was accepted, but the operator has given up on processing it.")
		l.add("Do not assume that any record was applied: send them again under your next number.")
	default:
		l.subject = fmt.Sprintf("%s was processed: %s", s.Name, counts(s))
		l.add("The file was processed: %s.", counts(s))
	}
	if len(s.Replies) > 0 {
		l.add("\nThe details are in your mailbox: %s", strings.Join(s.Replies, ", "))
	}
	return l, nil
}

func (l *letter) rejected(s mailbox.Submission) {
	l.subject = fmt.Sprintf("%s was rejected (%s)", s.Name, s.Reason)
	l.add("The file was rejected (%s), and none of its records was applied.\n", s.Reason)
	for _, p := range s.Problems {
		// Without what was found, which may be a customer's.
		l.add("- %s", mailbox.Problem{Line: p.Line, Column: p.Column, Field: p.Field, Message: p.Message, Expected: p.Expected})
	}
}

// counts leaves the errors out where a DBMS wrote its own replies, since we did not count them.
func counts(s mailbox.Submission) string {
	text := fmt.Sprintf("%d records", s.Records)
	if s.Records == 1 {
		text = "1 record"
	}
	if s.OwnReplies {
		return text
	}
	return fmt.Sprintf("%s, %d with errors", text, s.RecordErrors)
}
