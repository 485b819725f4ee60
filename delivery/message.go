package delivery

import (
	"context"
	"fmt"
	"strings"
	"time"

	"aligw/internal/outbound/mailer"
	"aligw/internal/store"
	"aligw/mailbox"
)

// A message is a mail's words. They never hold a customer's name, telephone number or address.
type message struct {
	subject string
	lines   []string
}

func (m *message) add(format string, args ...any) {
	m.lines = append(m.lines, fmt.Sprintf(format, args...))
}

func (c *Courier) compose(ctx context.Context, settings *Settings, parcel mailbox.Parcel) (_ mailer.Message, err error) {
	m, to := message{subject: parcel.Name, lines: []string{parcel.Text}}, settings.AlertEmail
	if parcel.Submission != 0 {
		m, err = c.outcome(ctx, parcel.Submission)
	}
	if queue, _ := store.SplitMailQueue(parcel.Destination); queue == store.CompanyMail {
		to = settings.Companies[parcel.Company].Email
	}
	body := strings.Join(m.lines, "\n") + "\n"
	return mailer.Message{ID: parcelKey(parcel), Date: parcel.Created, To: to, Subject: m.subject, Body: body}, err
}

// outcome tells a company how one of its files ended.
func (c *Courier) outcome(ctx context.Context, id mailbox.SubmissionID) (message, error) {
	s, err := c.office.Submission(ctx, id)
	if err != nil {
		return message{}, err
	}
	company, err := c.office.Company(s.Company)
	if err != nil {
		return message{}, err
	}
	var m message
	m.add("Company:    %s", s.Company)
	m.add("File:       %s", s.Name)
	if s.Sequence != 0 {
		m.add("Number:     %d", s.Sequence)
	}
	m.add("Submission: %d", s.ID)
	m.add("Received:   %s\n", s.Received.In(company.Location).Format(time.DateTime+" MST"))
	switch {
	case s.State == mailbox.Rejected:
		m.rejected(s)
	case s.State == mailbox.Done && s.Notice != "":
		m.subject = "The host has corrected a record of " + string(s.Company)
		m.add("The host has corrected one of your records. Change it in your own system too, or your next order will undo that.")
	case s.State == mailbox.Skipped:
		m.subject = s.Name + " was skipped"
		m.add("The file was accepted, but the operator has given up on processing it.")
		m.add("Do not assume that any order was applied: send them all again under your next file number.")
	default:
		m.subject = fmt.Sprintf("%s was processed: %s", s.Name, counts(s))
		m.add("The file was processed: %s.", counts(s))
	}
	if len(s.Replies) > 0 {
		m.add("\nThe details are in your mailbox: %s", strings.Join(s.Replies, ", "))
	}
	return m, nil
}

func (m *message) rejected(s mailbox.Submission) {
	m.subject = fmt.Sprintf("%s was rejected (%s)", s.Name, s.Reason)
	m.add("The file was rejected (%s), and none of its orders was applied.\n", s.Reason)
	for _, p := range s.Problems {
		// Without what was found, which may be a customer's.
		m.add("- %s", mailbox.Problem{Line: p.Line, Column: p.Column, Field: p.Field, Message: p.Message, Expected: p.Expected})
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
