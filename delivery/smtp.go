package delivery

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"strings"
	"time"

	"github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

const mailTimeout = time.Minute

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
}

// send returns once the server has taken the message. The remark names the recipients that it refused for good.
func (s *SMTP) send(ctx context.Context, message *mail.Msg) (remark string, err error) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	client, err := s.connect(ctx)
	if err != nil {
		return "", fmt.Errorf("mail server %s: %w", s.Addr, err)
	}
	if remark, err = address(client, message); err != nil {
		return "", err
	}
	data, err := client.Data()
	if err == nil {
		_, err = message.WriteTo(data)
	}
	if err == nil {
		err = data.Close()
	}
	if err != nil {
		return "", fmt.Errorf("the mail server did not take the message: %w", err)
	}
	_ = client.Quit() // the message is the server's now (RFC 5321 section 6.1)
	return remark, nil
}

func (s *SMTP) connect(ctx context.Context) (*smtp.Client, error) {
	host, _, err := net.SplitHostPort(s.Addr)
	if err != nil {
		return nil, err
	}
	config := cmp.Or(s.TLS.Clone(), &tls.Config{})
	config.ServerName = cmp.Or(config.ServerName, host)
	policy := mail.TLSMandatory
	if s.Security == ImplicitTLS || s.Security == NoTLS {
		policy = mail.NoTLS // no STARTTLS, that is
	}
	options := []mail.Option{
		mail.WithTLSPolicy(policy), mail.WithTLSConfig(config), mail.WithTimeout(mailTimeout),
		mail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) {
			conn, err := dial(ctx, s.Addr)
			if err == nil && s.Security == ImplicitTLS {
				conn = tls.Client(conn, config)
			}
			return conn, err
		}),
	}
	if s.Username != "" {
		// The library refuses PLAIN and LOGIN to another host without TLS.
		options = append(options, mail.WithUsername(s.Username), mail.WithPassword(s.Password),
			mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin, mail.SMTPAuthSCRAMSHA256, mail.SMTPAuthCramMD5))
	}
	client, err := mail.NewClient(host, options...)
	if err != nil {
		return nil, err
	}
	return client.DialToSMTPClientWithContext(ctx)
}

// address gives the envelope. One address that has ceased to exist must not keep the mail from the others.
func address(client *smtp.Client, message *mail.Msg) (remark string, err error) {
	from, err1 := message.GetSender(false)
	recipients, err2 := message.GetRecipients()
	if err := cmp.Or(err1, err2); err != nil {
		return "", err
	}
	if err := client.Mail(from); err != nil {
		return "", fmt.Errorf("the mail server refused the sender %s: %w", from, err)
	}
	var refused []string
	for _, to := range recipients {
		err := client.Rcpt(to)
		if err == nil {
			continue
		}
		refused = append(refused, to)
		reply, answered := errors.AsType[*textproto.Error](err)
		if permanent := answered && reply.Code >= 500; !permanent || len(refused) == len(recipients) { // RFC 5321 section 4.2.1
			return "", fmt.Errorf("the mail server refused the recipient %s: %w", to, err)
		}
	}
	if len(refused) == 0 {
		return "", nil
	}
	return "but the mail server refused " + strings.Join(refused, " and "), nil
}
