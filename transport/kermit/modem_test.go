package kermit_test

import (
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"aligw/mailbox"
	"aligw/transport/kermit"
	"aligw/transport/kermit/internal/linetest"
	"aligw/transport/kermit/protocol"
)

// A scriptedModem plays the modem on the gateway's line.
type scriptedModem struct {
	*gateway
	wire *os.File
}

func newModem(t *testing.T, init string) (scriptedModem, *kermit.Server) {
	t.Helper()
	device, wire := linetest.Terminal(t)
	m := scriptedModem{newGateway(t), wire}
	return m, m.serve(kermit.Line{Device: device, Baud: 115200, ModemInit: init})
}

// hear reads up to the end of want, and returns what came before it.
func (m scriptedModem) hear(want string) string {
	m.tb.Helper()
	m.must(m.wire.SetReadDeadline(time.Now().Add(time.Minute)))
	var heard []byte
	for c := make([]byte, 1); !strings.HasSuffix(string(heard), want); heard = append(heard, c[0]) {
		if _, err := m.wire.Read(c); err != nil {
			m.tb.Fatalf("heard %q, want %q: %v", heard, want, err)
		}
	}
	return strings.TrimSuffix(string(heard), want)
}

func (m scriptedModem) say(result string) {
	m.tb.Helper()
	_, err := m.wire.WriteString("\r\n" + result + "\r\n")
	m.must(err)
}

func (m scriptedModem) obey(command, result string) {
	m.tb.Helper()
	m.hear(command)
	m.say(command + "\r\n" + result) // with the echo
}

// connect passes the line on to a caller, until drop.
func (m scriptedModem) connect(caller io.ReadWriteCloser) (drop func()) {
	m.say("CONNECT 33600/ARQ/V34")
	m.must(m.wire.SetReadDeadline(time.Time{}))
	ended := make(chan struct{})
	relay := func(to io.Writer, from io.Reader) {
		_, _ = io.Copy(to, from)
		ended <- struct{}{}
	}
	go relay(m.wire, caller)
	go relay(caller, m.wire)
	return func() {
		m.must(caller.Close())
		m.must(m.wire.SetReadDeadline(time.Now()))
		<-ended
		<-ended
	}
}

func (m scriptedModem) call(script ...string) linetest.Outcome {
	device, wire := linetest.Terminal(m.tb)
	defer m.connect(wire)()
	return linetest.CKermit(m.tb, m.dir, append([]string{linetest.OnDevice(device)}, script...)...)
}

func TestModemDropsTheCarrierBetweenCallers(t *testing.T) {
	t.Parallel()
	m, _ := newModem(t, "ATS0=1")
	first, one := carrierFile(1, 5)
	second, two := carrierFile(2, 500)
	m.write(first, one)
	m.write(second, two)
	m.post("EXTEL", "REPLY", awkward())
	m.obey("ATS0=1\r", "OK")

	m.say("RING")
	m.wantOK(m.call(login, "send "+first, "get REPLY")) // and no BYE
	m.say("~x\xff{\r\nNO CARRIER")
	m.say("RING")
	m.wantFailure(m.call("send "+second), "log in first")
	m.say("NO CARRIER")

	m.say("RING")
	caller, phone, _ := linetest.Pipe(t, linetest.Conditions{})
	drop := m.connect(phone)
	m.wantError(m.loggedIn(caller).Send(t.Context(), pausing(second, two, drop)), "line is down")
	m.say("RING") // its NO CARRIER was lost
	m.wantFailure(m.call("send "+second), "log in first")

	m.wantAccepted(one)
	m.wantFetched("REPLY", awkward())
	m.wantFolder(mailbox.DownloadFolder)
}

func TestModemIsAnsweredAndHungUp(t *testing.T) {
	t.Parallel()
	m, server := newModem(t, "AT&F")
	m.obey("AT&F\r", "OK")
	m.say("RING")
	m.hear("ATA\r")
	m.say("NO CARRIER") // a wrong number

	m.say("RING")
	m.hear("ATA\r")
	caller, phone, _ := linetest.Pipe(t, linetest.Conditions{})
	drop := m.connect(phone)
	_, err := m.loggedIn(caller).Do(t.Context(), protocol.Bye)
	m.must(err)
	drop()
	m.obey("+++", "OK")
	m.obey("ATH0\r", "OK")

	server.SetTimeouts(kermit.Timeouts{Login: time.Millisecond})
	m.say("RING")
	m.hear("ATA\r")
	m.say("CONNECT")
	if before := m.hear("+++"); before != "" {
		t.Errorf("a silent caller was sent %q", before)
	}
	m.say("NO CARRIER")
}

func TestModemThatAnswersItselfIsNotDisturbed(t *testing.T) {
	t.Parallel()
	m, _ := newModem(t, "at s0=2")
	m.obey("at s0=2\r", "OK")
	m.say("RING")
	m.say("RING")
	m.say("CONNECT")
	_, err := m.wire.WriteString("\x01$ GA/\r")
	m.must(err)
	if before := m.hear("\x01"); before != "" {
		t.Errorf("the modem was sent %q while it answered", before)
	}
}

func TestModemThatRefusesOrIsStillInACall(t *testing.T) {
	t.Parallel()
	m, _ := newModem(t, "ATZ")
	m.obey("ATZ\r", "ERROR")
	m.awaitLog("answers ERROR to modem_init", 1)
	m.hear("ATZ\r")
	m.obey("+++", "OK")
	m.obey("ATH0\r", "OK")
	m.obey("ATZ\r", "OK")
	m.awaitLog("line is up", 1)
}
