package delivery

import (
	"bytes"
	"fmt"
	"mime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-smtp"

	"aligw/dialect"
	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
	"aligw/mailbox"
)

func mailing(server *peer.MailServer, email ...string) Settings {
	return Settings{
		SMTP:       &SMTP{Addr: server.Addr, From: "ALI <ali@example.net>", TLS: peer.Trust()},
		AlertEmail: []string{"noc@example.net"},
		Companies:  map[mailbox.CompanyID]Company{extel: {Email: email}},
	}
}

func carrierFile(sequence int) testenv.CarrierFile {
	return testenv.CarrierFile{Company: extel, Sequence: sequence, Records: 3}
}

func (g *gateway) submit(name string, content []byte) mailbox.SubmissionID {
	s, _ := g.Mailbox(extel, mailbox.Actor{}).Submit(g.t.Context(), name, bytes.NewReader(content))
	if s.ID == 0 {
		g.t.Fatalf("%s was not stored", name)
	}
	return s.ID
}

func (g *gateway) claim() *mailbox.Claim {
	claim, err := g.Claim(g.t.Context(), extel)
	testenv.Must(g.t, err)
	return claim
}

func TestMailTellsEachOutcomeWithoutCustomers(t *testing.T) {
	t.Parallel()
	server := (&peer.MailServer{}).Start(t)
	g := newGateway(t, mailing(server, "e911@carrier.example"))
	first := carrierFile(1)
	g.submit(first.Name(), bytes.Replace(first.Bytes(), []byte("SAMPLE CUSTOMER"), []byte("SAMPLE cUSTOMER"), 1))
	g.submit(first.Name(), bytes.Replace(first.Bytes(), []byte(first.Number(1)), []byte("204300000X"), 1))
	g.submit(first.Name(), first.Bytes())
	testenv.Must(t, g.claim().Answer(slices.Values([]dialect.RecordError{{Record: 2, Codes: []dialect.Code{"701"}}})))
	g.submit(carrierFile(2).Name(), carrierFile(2).Bytes())
	testenv.Must(t, g.claim().PassThrough([]mailbox.Reply{{Name: "EXTEL000002.ERR", Content: strings.NewReader("own")}}))
	testenv.Must(t, g.Skip(t.Context(), mailbox.Order{Reason: "between operators"}, g.submit(carrierFile(3).Name(), carrierFile(3).Bytes())))
	g.submit("x\r\nBcc: y@example.net", nil)
	g.drain(mailbox.MailDestination)

	mails := server.Mails()
	same(t, "subjects", peer.Subjects(mails), []string{
		"EXTEL000001.DAT was rejected (character)",
		"EXTEL000001.DAT was rejected (telephone-number)",
		"EXTEL000001.DAT was processed: 3 records, 1 with errors",
		"EXTEL000002.DAT was processed: 3 records",
		"EXTEL000003.DAT was skipped",
		"x__Bcc: y@example.net was rejected (file-name)",
	})
	says(t, mails[0].Body, "line 2, column 195, customer_name", "EXTEL000001.DAT.REJ")
	says(t, mails[2].Body, "EXTEL000001.ERR, EXTEL000001.STA")
	for _, m := range mails {
		same(t, "envelope", m.To, []string{"e911@carrier.example"})
		same(t, "STARTTLS", m.Encrypted, true)
		for _, private := range []string{"SAMPLE", "USTOMER", "204300", "ALDER", "between operators"} {
			if strings.Contains(m.Body, private) {
				t.Errorf("the mail says %q:\n%s", private, m.Body)
			}
		}
	}
}

func TestMailServerSecurity(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		server   *peer.MailServer
		security Security
		password string
		distrust bool
		failure  string
	}{
		"STARTTLS and a login": {server: &peer.MailServer{Password: "sesame"}, password: "sesame"},
		"TLS and a login":      {server: &peer.MailServer{Password: "sesame", ImplicitTLS: true}, security: ImplicitTLS, password: "sesame"},
		"no TLS":               {server: &peer.MailServer{NoTLS: true}, security: NoTLS},
		"STARTTLS not offered": {server: &peer.MailServer{NoTLS: true}, failure: "STARTTLS"},
		"a wrong password":     {server: &peer.MailServer{Password: "other"}, password: "sesame", failure: "AUTH failed"},
		"an unknown authority": {server: &peer.MailServer{}, distrust: true, failure: "unknown authority"},
	} {
		settings := mailing(c.server.Start(t), "e911@carrier.example")
		settings.SMTP.Security = c.security
		if c.password != "" {
			settings.SMTP.Username, settings.SMTP.Password = "ali", c.password
		}
		if c.distrust {
			settings.SMTP.TLS = nil
		}
		g := newGateway(t, settings)
		g.submit("wrong", nil)
		if failure := g.step(mailbox.MailDestination); !strings.Contains(failure, c.failure) || c.failure == "" && failure != "" {
			t.Errorf("%s: the failure is %q, want %q", name, failure, c.failure)
		}
		same(t, name+": taken", len(c.server.Mails()) == 1, c.failure == "")
		same(t, name+": the password in the log", g.logged("sesame"), 0)
	}
}

func TestMailWaitsForItsServer(t *testing.T) {
	t.Parallel()
	server := &peer.MailServer{Addr: fmt.Sprint("127.0.0.1:", testenv.FreePort(t))}
	g := newGateway(t, mailing(server, "e911@carrier.example"))
	g.submit("first", nil)
	g.submit("second", nil)
	says(t, g.step(mailbox.MailDestination), "connection refused")
	server.Start(t)
	g.drain(mailbox.MailDestination)
	same(t, "subjects", peer.Subjects(server.Mails()), []string{"first was rejected (file-name)", "second was rejected (file-name)"})
}

func TestRefusedRecipients(t *testing.T) {
	t.Parallel()
	const gone, busy, there = "gone@carrier.example", "busy@carrier.example", "e911@carrier.example"
	server := (&peer.MailServer{Refuse: map[string]int{gone: 550, busy: 451}}).Start(t)
	g := newGateway(t, mailing(server, gone))
	g.submit("wrong", nil)
	says(t, g.step(mailbox.MailDestination), gone, "550")
	g.configure(mailing(server, gone, busy))
	says(t, g.step(mailbox.MailDestination), busy, "451")
	g.configure(mailing(server))
	says(t, g.step(mailbox.MailDestination), "no address")
	g.configure(mailing(server, gone, there))
	g.drain(mailbox.MailDestination)
	same(t, "mails", len(server.Mails()), 1)
	same(t, "envelope", server.Mails()[0].To, []string{there})
	same(t, "remarks", g.logged("the mail server refused "+gone), 1)
}

func TestARecipientThatIsPutOffDelaysOnlyItself(t *testing.T) {
	t.Parallel()
	const full, there = "Night Desk <full@carrier.example>", "e911@carrier.example"
	server := (&peer.MailServer{Refuse: map[string]int{"full@carrier.example": 452}}).Start(t)
	g, apart := newGateway(t, mailing(server, full, there)), mailbox.MailDestination+" to "+full
	g.submit("first", nil)
	g.drain(mailbox.MailDestination)
	says(t, g.step(apart), "452")
	server.Relent("full@carrier.example")
	g.submit("second", nil) // which must not overtake the first
	g.drain(mailbox.MailDestination)
	g.drain(apart)
	var got []string
	for _, m := range server.Mails() {
		got = append(got, fmt.Sprint(strings.Fields(m.Header.Get("Subject"))[0], m.To))
	}
	same(t, "mails", got, []string{"first[" + there + "]", "second[" + there + "]", "first[full@carrier.example]", "second[full@carrier.example]"})
}

func TestAMessageThatIsRefusedForGoodIsNotSentAgain(t *testing.T) {
	t.Parallel()
	var offers atomic.Int32
	server := (&peer.MailServer{Hold: func(m peer.Mail) error {
		if strings.HasPrefix(m.Header.Get("Subject"), "second") {
			return nil
		}
		return &smtp.SMTPError{Code: []int{451, 554}[offers.Add(1)-1], Message: "not now, and then never"}
	}}).Start(t)
	g := newGateway(t, mailing(server, "e911@carrier.example"))
	g.submit("first", nil)
	g.submit("second", nil)
	says(t, g.step(mailbox.MailDestination), "451")
	g.drain(mailbox.MailDestination)
	same(t, "subjects", peer.Subjects(server.Mails()), []string{"second was rejected (file-name)"})
	same(t, "refusals", g.logged("level=WARN msg=mail-refused"), 1)
	same(t, "deliveries", g.logged("msg=delivered"), 1)
}

func TestMailAsksForSMTPUTF8OnlyIfAnAddressNeedsIt(t *testing.T) {
	t.Parallel()
	for to, want := range map[string]bool{"Réseau <e911@carrier.example>": false, "réseau@carrier.example": true} {
		server := (&peer.MailServer{}).Start(t)
		settings := mailing(server, to)
		settings.SMTP.EHLOName = "ali.example.net"
		g := newGateway(t, settings)
		g.submit("été", nil)
		g.drain(mailbox.MailDestination)
		same(t, to, server.Mails()[0].UTF8, want)
		same(t, "EHLO", server.Mails()[0].Hello, "ali.example.net")
	}
}

func TestASubjectShowsANameAsItWasSent(t *testing.T) {
	t.Parallel()
	server := (&peer.MailServer{}).Start(t)
	g := newGateway(t, mailing(server, "e911@carrier.example"))
	const name = "=?utf-8?q?d.dat_was_processed=0D=0A?= é"
	g.submit(name, nil)
	g.drain(mailbox.MailDestination)
	shown, err := new(mime.WordDecoder).DecodeHeader(server.Mails()[0].Header.Get("Subject"))
	testenv.Must(t, err)
	same(t, "subject", shown, name+" was rejected (file-name)")
}
