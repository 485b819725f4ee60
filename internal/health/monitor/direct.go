package monitor

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"sync"
	"time"

	"aligw/internal/health"
	"aligw/internal/outbound/mailer"
	"aligw/internal/store"
	"aligw/internal/worker"
)

// mostUnsent bounds the mail that is kept in memory for a server that is down.
const mostUnsent = 100

// directMail announces the findings that keep a node from committing, and so cannot go through the outbox.
type directMail struct {
	wake worker.Signal

	// Only the review loop uses these.
	begun     []store.Alert
	unaudited []store.Event

	mu     sync.Mutex
	unsent []unsentMail
}

type unsentMail struct {
	mailer.Message
	left []string // the recipients that have yet to get it
}

func (m *Monitor) announceDirectly(ctx context.Context, findings []health.Finding, ready bool, s *Settings) {
	d := &m.direct
	var news []health.Announcement
	if ready { // while it is not, a finding that is gone may only be hidden by a worse one
		for _, a := range d.begun {
			news = append(news, health.Passed(a))
		}
		d.begun = nil
	}
	for _, f := range findings {
		told := slices.ContainsFunc(d.begun, func(a store.Alert) bool { return a.FindingKey == f.FindingKey })
		if rule, _ := health.RuleNamed(f.Rule); rule.Unready && !told {
			a := health.Begun(f, m.Node)
			news, d.begun = append(news, a), append(d.begun, a.Alert)
		}
	}
	for _, a := range news {
		a.Log(ctx, m.Log)
		event := a.Event()
		event.Detail += " (at " + m.Office.Now().UTC().Format(time.RFC3339) + ")"
		d.unaudited = append(d.unaudited, event)
		if s.mailsAlerts() {
			d.queue(mailer.Message{ID: rand.Text(), Date: m.Office.Now(), To: s.AlertEmail, Subject: a.Headline, Body: a.Body + "\n"})
		}
	}
	for len(d.begun) == 0 && len(d.unaudited) > 0 && m.Data.Store.Audit(ctx, d.unaudited[0]) == nil {
		d.unaudited = d.unaudited[1:]
	}
}

func (d *directMail) queue(message mailer.Message) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.unsent) < mostUnsent {
		d.unsent = append(d.unsent, unsentMail{message, message.To})
	}
	d.wake.Send()
}

// mailDirectly tries each unsent mail once, in order.
func (m *Monitor) mailDirectly(ctx context.Context) (err error) {
	d, server := &m.direct, m.settings.Load().MailServer
	d.mu.Lock()
	mails := d.unsent
	d.unsent = nil
	d.mu.Unlock()
	var unsent []unsentMail
	for _, mail := range mails {
		if server == nil {
			break
		}
		if err == nil {
			var sent mailer.Result
			if sent, err = server.Send(ctx, mail.Message, mail.left); err == nil {
				mail.left = sent.Later
				if sent.Rejected != nil || len(sent.Refused) > 0 {
					m.Log.Error("the mail server refused an alert", "error", cmp.Or(sent.Rejected, sent.Reply))
				}
			}
		}
		if len(mail.left) > 0 {
			unsent = append(unsent, mail)
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.unsent = append(unsent, d.unsent...)
	return err
}
