package e2e

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv/peer"
	"aligw/internal/testenv/rig"
)

func mailGateway(t *testing.T, server *peer.MailServer, processor, company string) *rig.Gateway {
	t.Helper()
	server.Password = "sesame"
	g := rig.New(t, `
smtp: {addr: "`+server.Start(t).Addr+`", from: ali@example.net, ca_file: ca.pem, username: ali, password_file: smtp.password}
alert_email: [noc@example.net]
processor: `+processor+`
companies:
  - {id: EXTEL, dialect: mts, users: [{{user "extel"}}], `+company+`}`)
	g.WriteFile("ca.pem", peer.CA())
	g.WriteFile("smtp.password", []byte("sesame\n"))
	g.Serve()
	return g
}

func TestMailSurvivesAKill(t *testing.T) {
	t.Parallel()
	ids, killed := make(chan string, 10), make(chan struct{})
	server := &peer.MailServer{Hold: func(m peer.Mail) error {
		select {
		case <-killed:
			return nil
		case <-t.Context().Done():
		default:
			ids <- m.Header.Get("Message-ID")
			select {
			case <-killed:
			case <-t.Context().Done():
			}
		}
		return errors.New("the client has gone")
	}}
	g := mailGateway(t, server, "{type: exec, command: [echo, '"+processorDone+"']}", "email: [e911@carrier.example]")
	g.Carrier("extel").Upload(processorFile(2).Name(), processorFile(2).Bytes())
	processorSend(g, 1)
	first := <-ids
	g.Kill()
	close(killed)
	g.Serve()
	mails := server.Await(t, 2)
	want := []string{"EXTEL000002.DAT was rejected (out-of-sequence)", "EXTEL000001.DAT was processed: 3 records, 0 with errors"}
	if got := peer.Subjects(mails); !slices.Equal(got, want) || mails[0].Header.Get("Message-ID") != first || !mails[0].Encrypted {
		t.Errorf("the first attempt was %s, and then came %+v", first, mails)
	}
}

func TestMailAlertsOnceAcrossARestart(t *testing.T) {
	t.Parallel()
	server := &peer.MailServer{}
	g := mailGateway(t, server, "{type: spool, files_dir: in, replies_dir: out, timeout: 1s}", "name: Example")
	processorSend(g, 1)
	server.Await(t, 1)
	g.Stop()
	g.Serve()
	if status := g.Try("status").Stdout; !strings.Contains(status, "EXTEL000001.DAT is still in") {
		t.Errorf("status:\n%s", status)
	}
	peer.Put(t, g.Path("out/EXTEL000001.report"), processorDone)
	want := []string{"Alert: processing for EXTEL has stalled", "Recovered: processing for EXTEL is no longer stalled"}
	if got := peer.Subjects(server.Await(t, 2)); !slices.Equal(got, want) {
		t.Errorf("mails = %q", got)
	}
}
