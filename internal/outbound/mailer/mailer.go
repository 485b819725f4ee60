// Package mailer hands one [Message] to a mail [Server] in one session, and says what became of it for each recipient.
// An error means that nobody has got it and that it can be tried again. Otherwise the [Result] names the recipients that
// were put off or refused. Queues and retries are the caller's.
package mailer

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/textproto"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"

	"aligw/internal/outbound/bounded"
	"aligw/internal/worker"
)

const (
	timeout = time.Minute
	// replyBytes bounds all that a server may say in one session.
	replyBytes = 1 << 20
)

// Security is how the connection to a mail server is protected.
type Security string

// The kinds of Security, beside the default, STARTTLS.
const (
	ImplicitTLS Security = "tls"
	NoTLS       Security = "none"
)

// A Server is a mail server.
type Server struct {
	Addr, From         string
	Security           Security
	TLS                *tls.Config
	Username, Password string
	EHLOName           string
}

// A Message is a plain-text mail.
type Message struct {
	ID      string // the same at every attempt, so that a repeat after a crash can be recognized
	Date    time.Time
	To      []string
	Subject string
	Body    string
}

// A Result is what a server that has answered made of a message (RFC 5321 section 4.2.1).
// The recipients that it does not name have got it.
type Result struct {
	Later    []string // it asked to be tried again for these
	Refused  []string // it refused these for good
	Reply    error    // its words for the last of those
	Rejected error    // it refused the message itself for good, so nobody has got it
}

// Send offers a message to some of its recipients. After an error nobody has got it, and it can be tried again.
func (s Server) Send(ctx context.Context, m Message, recipients []string) (result Result, err error) {
	encoded, err := m.encode(s.From)
	if err != nil {
		return result, err
	}
	err = worker.Within(ctx, timeout, func(ctx context.Context) error {
		ctx, hangUp := context.WithCancel(ctx)
		defer hangUp()
		client, err := s.connect(ctx)
		if err != nil {
			return fmt.Errorf("mail server %s: %w", s.Addr, err)
		}
		if result, err = sendEnvelope(client, s.From, m, recipients); err != nil {
			return err
		}
		if len(result.Later)+len(result.Refused) < len(recipients) {
			err = transmit(client, encoded)
		}
		if replyClass(err) == permanent { // RFC 5321 section 4.2.5
			result.Rejected, err = err, nil
		}
		if err != nil {
			return fmt.Errorf("the mail server did not take the message: %w", err)
		}
		_ = client.Quit() // the message is the server's now (RFC 5321 section 6.1)
		return nil
	})
	return result, err
}

func (m Message) encode(from string) (*mail.Msg, error) {
	encoded := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := cmp.Or(encoded.From(from), encoded.To(m.To...)); err != nil {
		return nil, err
	}
	sender := encoded.GetFrom()[0].Address
	encoded.SetMessageIDWithValue(m.ID + sender[strings.LastIndex(sender, "@"):])
	encoded.SetDateWithValue(m.Date)
	encoded.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834 section 5
	encoded.Subject(literal(m.Subject))
	encoded.SetBodyString(mail.TypeTextPlain, m.Body)
	return encoded, nil
}

// literal encodes a header's text if a reader would take part of it for an encoded word (RFC 2047 section 7).
// The library encodes only what is not ASCII.
func literal(text string) string {
	if !strings.Contains(text, "=?") {
		return text
	}
	const perWord = 9 // characters, each of up to four bytes: with the header's name, a word fits a line
	var words []string
	for part := range slices.Chunk([]rune(text), perWord) {
		words = append(words, "=?utf-8?b?"+base64.StdEncoding.EncodeToString([]byte(string(part)))+"?=")
	}
	return strings.Join(words, " ")
}

func (s Server) connect(ctx context.Context) (*smtp.Client, error) {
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
		mail.WithTLSPolicy(policy), mail.WithTLSConfig(config), mail.WithTimeout(timeout),
		mail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) {
			conn, err := bounded.Dial(ctx, s.Addr, replyBytes)
			if err == nil && s.Security == ImplicitTLS {
				conn = tls.Client(conn, config)
			}
			return conn, err
		}),
	}
	if s.EHLOName != "" {
		options = append(options, mail.WithHELO(s.EHLOName))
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

// sendEnvelope sends MAIL and RCPT. One recipient that cannot be reached must not keep the mail from the others.
func sendEnvelope(client *smtp.Client, from string, m Message, recipients []string) (result Result, err error) {
	// All else in a message is encoded as ASCII, and a relay may bounce one that asks for more (RFC 6531 section 3.4).
	beyondASCII := func(a string) bool {
		return strings.ContainsFunc(path(a), func(r rune) bool { return r > unicode.MaxASCII })
	}
	client.SkipSMTPUTF8(!beyondASCII(from) && !slices.ContainsFunc(m.To, beyondASCII))
	if err := client.Mail(path(from)); err != nil {
		return result, fmt.Errorf("the mail server refused the sender %s: %w", path(from), err)
	}
	for _, to := range recipients {
		err := client.Rcpt(path(to))
		switch replyClass(err) {
		case transient:
			result.Later = append(result.Later, to)
		case permanent:
			result.Refused = append(result.Refused, to)
		default:
			if err != nil {
				return result, fmt.Errorf("mail server: %w", err)
			}
			continue
		}
		result.Reply = fmt.Errorf("the mail server refused the recipient %s: %w", path(to), err)
	}
	return result, nil
}

// path returns an address as the envelope has it: in brackets, without a name. The message's encoding has checked it.
func path(address string) string {
	parsed, err := netmail.ParseAddress(address)
	if err != nil {
		return address
	}
	return (&netmail.Address{Address: parsed.Address}).String()
}

func transmit(client *smtp.Client, message *mail.Msg) error {
	data, err := client.Data()
	if err != nil {
		return err
	}
	if _, err := message.WriteTo(data); err != nil {
		return err
	}
	return data.Close()
}

// The first digits of the replies that refuse.
const (
	transient = 4
	permanent = 5
)

func replyClass(err error) int {
	if reply, answered := errors.AsType[*textproto.Error](err); answered {
		return reply.Code / 100
	}
	return 0
}
