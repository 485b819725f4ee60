package sftp_test

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"aligw/internal/testenv"
	"aligw/mailbox"
	"aligw/transport/sftp"
)

func TestNothingButSFTPIsOffered(t *testing.T) {
	t.Parallel()
	g := start(t)
	conn := g.connect("extel")
	session, err := conn.NewSession()
	testenv.Must(t, err)
	_, forwardError := conn.Dial("tcp", g.addr)
	_, listenError := conn.Listen("tcp", "127.0.0.1:0")
	for name, err := range map[string]error{
		"terminal":  session.RequestPty("vt100", 24, 80, nil),
		"subsystem": session.RequestSubsystem("netconf"), "local forwarding": forwardError, "remote forwarding": listenError,
	} {
		if err == nil {
			t.Errorf("%s was allowed", name)
		}
	}
	command, err := g.connect("extel").NewSession()
	testenv.Must(t, err)
	said, err := command.CombinedOutput("id -u")
	if exit, ok := errors.AsType[*ssh.ExitError](err); !ok || exit.ExitStatus() != 1 || !strings.Contains(string(said), "SFTP only") {
		t.Errorf("a command says %q and ends with %v", said, err)
	}
	for range 9 {
		subsystem(t, conn)
	}
	_, err = conn.NewSession()
	wantError(t, err, "too many sessions")
}

func TestHandlesAreCounted(t *testing.T) {
	t.Parallel()
	g := start(t)
	g.SetLimits(sftp.Limits{OpenHandles: 2})
	g.post("A.STA", "counts")
	c := g.login("extel")
	for range 3 { // none of these may leak one
		_, err := c.Open("download/missing")
		wantError(t, err, "not exist")
		wantError(t, c.put("notes.txt", nil), "file-name")
		wantError(t, c.put(first, nil), "no-header")
		c.wantFolder("archive")
		c.get("download/A.STA")
	}
	a, _ := c.begin("a.tmp", nil), c.begin("b.tmp", nil)
	_, err := c.ReadDir("download")
	wantError(t, err, "already has 2 open")
	testenv.Must(t, a.Close())
	c.wantFolder("archive")
}

func TestKeepAlivesDoNotSaveAnIdleConnection(t *testing.T) {
	t.Parallel()
	g := start(t)
	g.SetLimits(sftp.Limits{IdleTimeout: 500 * time.Millisecond})
	conn := g.connect("extel")
	testenv.Eventually(t, "the connection to end", func() bool {
		_, _, err := conn.SendRequest("keepalive@openssh.com", true, nil)
		return err != nil
	})
	g.awaitLog("idle for too long")
}

func TestShutdownLetsATransferFinishAndClosesTheIdle(t *testing.T) {
	t.Parallel()
	g := start(t)
	idle, busy, data := g.login("extel"), g.login("extel"), extel(1)
	f := busy.begin("a.tmp", data[:1000])
	held := busy.begin("held.tmp", nil) // keeps a slow test from looking idle
	stopped := make(chan error)
	go func() { stopped <- g.Shutdown(t.Context()) }()

	_ = idle.conn.Wait()
	if _, err := g.dial(ssh.ClientConfig{User: "extel"}); err == nil {
		t.Error("a new connection was taken")
	}
	_, err := f.Write(data[1000:])
	testenv.Must(t, errors.Join(err, f.Close(), busy.Rename("a.tmp", first)))
	wantError(t, busy.put(second, extel(2)), "restarting")
	testenv.Must(t, held.Close())
	testenv.Must(t, <-stopped)
	g.wantHistory(first + " queued")
}

func TestShutdownCutsOffWhatTakesTooLongAndKeepsWhatCanResume(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	c.begin(first, extel(1))
	c.begin("a.tmp", extel(1)[:1000])
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := g.Shutdown(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("Shutdown returned %v", err)
	}
	g.wantHistory("EXTEL000001.DAT not-submitted")
	if staged, err := g.office.Mailbox("EXTEL", mailbox.Actor{}).Stat(t.Context(), mailbox.UploadFolder, "a.tmp"); staged.Size != 1000 {
		t.Errorf("staged: %+v, %v", staged, err)
	}
}

func TestASessionEndsWithAnExitStatusAfterItsLastReply(t *testing.T) {
	t.Parallel()
	const (
		initialize = "\x00\x00\x00\x05\x01\x00\x00\x00\x03"
		realpath   = "\x00\x00\x00\x0f\x10\x00\x00\x00\x07\x00\x00\x00\x06upload"
	)
	conn := start(t).connect("extel")
	for name, c := range map[string]struct {
		tail   string
		status byte
	}{
		"cleanly":           {"", 0},
		"an unknown type":   {"\x00\x00\x00\x01\x63", 1},
		"a truncated field": {"\x00\x00\x00\x03\x03\x00\x00", 1},
		"a packet of 4 GiB": {"\xff\xff\xff\xff\x06", 1},
	} {
		channel, requests := subsystem(t, conn)
		_, err := io.WriteString(channel, initialize+strings.Repeat(realpath, 50)+c.tail)
		testenv.Must(t, err)
		_ = channel.CloseWrite() // the server may have closed first
		replies, err := io.ReadAll(channel)
		testenv.Must(t, err)
		if n := strings.Count(string(replies), "/upload"); n != 100 {
			t.Errorf("%s: %d names in the replies, want two for each of 50 requests", name, n)
		}
		if r := <-requests; r == nil || r.Type != "exit-status" || r.Payload[3] != c.status {
			t.Errorf("%s: the session ended with %+v", name, r)
		}
	}
}
