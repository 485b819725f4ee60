package delivery

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"

	"aligw/internal/outbound/mailer"
	"aligw/internal/store"
	"aligw/mailbox"
)

// Security is how the connection to a mail server is protected.
type Security string

// The kinds of Security. A server that does not offer STARTTLS gets no mail under StartTLS.
const (
	StartTLS    Security = "starttls"
	ImplicitTLS Security = "tls"
	NoTLS       Security = "none"
)

// SMTP is a mail server.
type SMTP struct {
	Addr               string
	From               string
	Security           Security    // default StartTLS
	TLS                *tls.Config // nil trusts the system's authorities
	Username, Password string      // no login if Username is empty
	EHLOName           string      // default: this machine's name
}

func (s *SMTP) server() mailer.Server {
	return mailer.Server{
		Addr: s.Addr, From: s.From, Security: mailer.Security(s.Security), TLS: s.TLS,
		Username: s.Username, Password: s.Password, EHLOName: s.EHLOName,
	}
}

// mail sends a parcel that is a mail. A recipient that the server puts off gets
// a queue of its own, so that it delays nobody else and its own mail stays in order.
func (c *Courier) mail(ctx context.Context, settings *Settings, s *mailbox.Shipment) (store.MailResult, error) {
	m, err := c.compose(ctx, settings, s.Parcel)
	if err != nil {
		return store.MailResult{}, err
	}
	_, only := store.SplitMailQueue(s.Parcel.Destination)
	switch {
	case only != "" && !slices.Contains(m.To, only):
		return store.MailResult{Remark: "but not sent: the config no longer has the address"}, nil
	case settings.SMTP == nil || len(m.To) == 0:
		return store.MailResult{}, errors.New("the config has no mail server or no address for this mail any more; " +
			"put it back, or use `aligw mailbox reroute --drop`")
	case only != "":
		return c.send(ctx, settings.SMTP, m, []string{only}, true)
	}
	var now, later []string
	for _, to := range m.To {
		if s.Delayed(to) {
			later = append(later, to)
		} else {
			now = append(now, to)
		}
	}
	if len(now) == 0 {
		return store.MailResult{Later: later}, nil
	}
	result, err := c.send(ctx, settings.SMTP, m, now, len(later) > 0)
	result.Later = append(result.Later, later...)
	return result, err
}

// send offers a mail to some of its recipients. If the server refuses all of them
// and no others remain, that is an error, so that the mail waits for a corrected config.
func (c *Courier) send(ctx context.Context, server *SMTP, m mailer.Message, to []string, othersRemain bool) (store.MailResult, error) {
	select {
	case c.mailSlots <- struct{}{}:
		defer func() { <-c.mailSlots }()
	case <-ctx.Done():
		return store.MailResult{}, context.Cause(ctx)
	}
	sent, err := server.server().Send(ctx, m, to)
	nobody := len(sent.Later)+len(sent.Refused) == len(to)
	switch {
	case err != nil:
		return store.MailResult{}, err
	case sent.Rejected != nil:
		return store.MailResult{Lost: true, Refusal: fmt.Sprintf("the mail server refused the message: %.200s", sent.Rejected)}, nil
	case nobody && (len(sent.Later) > 0 || !othersRemain):
		return store.MailResult{}, sent.Reply
	case len(sent.Refused) > 0:
		return store.MailResult{Lost: nobody, Later: sent.Later, Refusal: "the mail server refused " + strings.Join(sent.Refused, " and ")}, nil
	}
	return store.MailResult{Later: sent.Later}, nil
}
