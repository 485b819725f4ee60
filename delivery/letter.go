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
		counts, err := c.counts(ctx, s)
		if err != nil {
			return letter{}, err
		}
		l.subject = fmt.Sprintf("%s was processed: %s", s.Name, counts)
		l.add("The file was processed: %s.", counts)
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

// counts come from the timeline, because only it knows whether the errors were
// counted: they are not where a DBMS wrote its own replies.
func (c *Courier) counts(ctx context.Context, s mailbox.Submission) (string, error) {
	events, err := c.office.Timeline(ctx, s.ID)
	for _, e := range events {
		if string(e.Action) == string(mailbox.Done) && strings.HasSuffix(e.Detail, "with errors") {
			return e.Detail, nil
		}
	}
	if s.Records == 1 {
		return "1 record", err
	}
	return fmt.Sprintf("%d records", s.Records), err
}
