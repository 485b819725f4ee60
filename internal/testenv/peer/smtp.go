package peer

import (
	"crypto/tls"
	"errors"
	"io"
	"log"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"slices"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"aligw/internal/testenv"
)

// A Mail is one that a MailServer has taken.
type Mail struct {
	To        []string // the envelope's
	Header    mail.Header
	Body      string
	Encrypted bool
	Hello     string // the client's name for itself
	UTF8      bool   // it asked for SMTPUTF8
}

// A MailServer keeps what it is sent. Set its fields, then Start it.
type MailServer struct {
	Addr        string // the default is a free port
	NoTLS       bool   // the default offers STARTTLS
	ImplicitTLS bool
	Password    string           // that every user must give, if set
	Refuse      map[string]int   // reply codes by recipient
	Hold        func(Mail) error // if set, runs before a mail is taken

	mu    sync.Mutex
	mails []Mail
}

// Start serves until the test ends.
func (m *MailServer) Start(tb testing.TB) *MailServer {
	tb.Helper()
	if m.Addr == "" {
		m.Addr = "127.0.0.1:0"
	}
	listener, err := net.Listen("tcp", m.Addr)
	testenv.Must(tb, err)
	m.Addr = listener.Addr().String()
	server := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) { return &session{server: m, conn: c}, nil }))
	server.EnableSMTPUTF8 = true
	server.ErrorLog = log.New(io.Discard, "", 0)
	if !m.NoTLS {
		server.TLSConfig = &tls.Config{Certificates: []tls.Certificate{Certificate()}}
	}
	if m.ImplicitTLS {
		listener = tls.NewListener(listener, server.TLSConfig)
	}
	go func() { _ = server.Serve(listener) }() // until Close
	tb.Cleanup(func() { _, _ = server.Close(), listener.Close() })
	return m
}

// Relent stops refusing a recipient.
func (m *MailServer) Relent(to string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.Refuse, to)
}

// Mails returns the mails so far.
func (m *MailServer) Mails() []Mail {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.mails)
}

// Await returns the mails once there are at least so many.
func (m *MailServer) Await(tb testing.TB, count int) []Mail {
	tb.Helper()
	testenv.Eventually(tb, "mail", func() bool { return len(m.Mails()) >= count })
	return m.Mails()
}

// Subjects returns the subject of each mail.
func Subjects(mails []Mail) []string {
	var subjects []string
	for _, m := range mails {
		subjects = append(subjects, m.Header.Get("Subject"))
	}
	return subjects
}

type session struct {
	utf8     bool
	server   *MailServer
	conn     *smtp.Conn
	loggedIn bool
	to       []string
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, _, password string) error {
		if s.loggedIn = password == s.server.Password; !s.loggedIn {
			return errors.New("wrong password")
		}
		return nil
	}), nil
}

func (s *session) Mail(_ string, options *smtp.MailOptions) error {
	s.utf8 = options.UTF8
	if s.server.Password != "" && !s.loggedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if code := s.server.Refuse[to]; code != 0 {
		return &smtp.SMTPError{Code: code, Message: "not this one"}
	}
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	if err != nil {
		return err
	}
	_, encrypted := s.conn.TLSConnectionState()
	m := Mail{s.to, message.Header, string(body), encrypted, s.conn.Hostname(), s.utf8}
	if s.server.Hold != nil {
		if err := s.server.Hold(m); err != nil {
			return err
		}
	}
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	s.server.mails = append(s.server.mails, m)
	return nil
}

func (s *session) Reset()        { s.to = nil }
func (s *session) Logout() error { return nil }
