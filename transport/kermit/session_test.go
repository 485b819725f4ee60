package kermit_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"aligw/internal/auth"
	"aligw/internal/testenv"
	"aligw/mailbox"
	"aligw/transport/kermit"
	"aligw/transport/kermit/protocol"
)

func wantHungUp(t *testing.T, conn net.Conn) {
	t.Helper()
	_ = conn.SetReadDeadline(time.Now().Add(time.Minute))
	if _, err := io.Copy(io.Discard, conn); err != nil {
		t.Errorf("the connection was not closed: %v", err)
	}
}

func TestCompaniesSeeOnlyTheirOwn(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.post("OTHER", "THEIRS.ERR", []byte("x"))
	_, addr := g.listen(kermit.Line{})
	c := g.loggedIn(g.connect(addr))
	for _, name := range []string{"*", "THEIRS.ERR", "../OTHER/download/THEIRS.ERR", "/etc/passwd", "archive/*", "[", ""} {
		_, err := c.Do(t.Context(), protocol.Delete, name)
		g.wantError(err, " no f")
		g.wantError(c.Get(t.Context(), name, nil), " no f")
	}
	if listing, err := c.Do(t.Context(), protocol.Directory); err != nil || listing != "0 files in download\n" {
		t.Errorf("DIRECTORY = %q, %v", listing, err)
	}
}

func TestNamesAndFolders(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	for _, name := range []string{"a[1].REJ", "Two Words", "X.ERR", "x.err"} {
		g.post("EXTEL", name, []byte("12345"))
	}
	_, addr := g.listen(kermit.Line{})
	c := g.loggedIn(g.connect(addr))
	name, content := carrierFile(1, 1)
	g.must(c.Send(t.Context(), protocol.Bytes("/upload/"+name, content)))
	for operand, want := range map[string]string{
		"": "4 files in download", "/": "4 files", "DOWNLOAD": "4 files", "/download/?.*": "2 files",
		"x.err": "1 file", "X.err": "2 files", "A[1].rej": "1 file", "two words": "1 file",
		"upload": "1 file in upload", "../archive/": "0 files in archive",
	} {
		if got, err := c.Do(t.Context(), protocol.Directory, operand); err != nil || !strings.Contains(got, want) {
			t.Errorf("DIRECTORY %q = %q, %v; want %q", operand, got, err, want)
		}
	}
	_, err := c.Do(t.Context(), protocol.Delete, "Two Words")
	g.must(err)
	_, err = c.Do(t.Context(), protocol.Delete, "archive/*")
	g.wantError(err, "read-only")
	_, err = c.Do(t.Context(), protocol.Delete, "upload/*")
	g.wantError(err, "cannot be fetched or deleted")
	g.wantFolder(mailbox.ArchiveFolder, "Two Words")
}

func TestFailedLoginEndsTheOneBefore(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	_, addr := g.listen(kermit.Line{})
	c := g.loggedIn(g.connect(addr))
	g.wantError(c.Login(t.Context(), "other", "wrong"), "login incorrect")
	g.wantLoggedOut(c)
}

func TestDedicatedLineTakesOnlyItsCompanysLogins(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	_, addr := g.listen(kermit.Line{Company: "EXTEL"})
	c := g.loggedIn(g.connect(addr))
	g.wantError(c.Login(t.Context(), "other", password), "dedicated to another company")
}

func TestCodeIsAppendedAndWorksOnce(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	secret, _ := auth.NewTOTPSecret("extel")
	var err error
	g.users[0].TOTP, err = auth.ParseTOTPSecret(secret)
	g.must(err)
	g.reload(auth.Limits{})
	_, addr := g.listen(kermit.Line{})
	c := g.client(g.connect(addr))
	g.wantError(c.Login(t.Context(), "extel", password), "login incorrect")
	code, err := totp.GenerateCode(secret, time.Now())
	g.must(err)
	g.must(c.Login(t.Context(), "extel", password+code))
	g.wantError(c.Login(t.Context(), "extel", password+code), "login incorrect")
}

func TestAllowFrom(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	elsewhere := []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	_, addr := g.listen(kermit.Line{Company: "EXTEL", AllowFrom: elsewhere})
	wantHungUp(t, g.connect(addr))

	g.users[0].AllowFrom = elsewhere
	g.reload(auth.Limits{})
	_, addr = g.listen(kermit.Line{AllowFrom: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}})
	c := g.client(g.connect(addr))
	g.wantError(c.Login(t.Context(), "extel", password), "login incorrect")
	g.must(c.Login(t.Context(), "other", password))
}

func TestConnectionLimits(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.reload(auth.Limits{Connections: 2, ConnectionsPerUser: 1})
	_, addr := g.listen(kermit.Line{})
	first := g.loggedIn(g.connect(addr))
	second := g.client(g.connect(addr))
	g.wantError(second.Login(t.Context(), "extel", password), auth.ErrUserFull.Error())
	g.wantError(g.client(g.connect(addr)).Login(t.Context(), "other", password), auth.ErrFull.Error())

	_, err := first.Do(t.Context(), protocol.Bye)
	g.must(err)
	testenv.Eventually(t, "the slot to be free", func() bool { return second.Login(t.Context(), "extel", password) == nil })
}

func TestSilentConnectionsAreClosed(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	shared, addr := g.listen(kermit.Line{})
	shared.SetTimeouts(kermit.Timeouts{Login: time.Millisecond})
	wantHungUp(t, g.connect(addr))

	dedicated, addr := g.listen(kermit.Line{Company: "EXTEL"})
	dedicated.SetTimeouts(kermit.Timeouts{Idle: time.Millisecond})
	wantHungUp(t, g.connect(addr))
}

func TestRemovedUserIsCutOffInMidFile(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	_, addr := g.listen(kermit.Line{})
	idle, busy := g.loggedIn(g.connect(addr)), g.loggedIn(g.connect(addr))
	name, content := carrierFile(1, 500)
	err := busy.Send(t.Context(), pausing(name, content, func() {
		g.users = g.users[1:]
		g.reload(auth.Limits{})
	}))
	if err == nil {
		t.Error("the file went through")
	}
	if _, err := idle.Do(t.Context(), protocol.Directory); !errors.Is(err, protocol.ErrLineDown) {
		t.Errorf("the idle connection answers with %v", err)
	}
	g.wantAccepted()
}

func TestCutConnectionLeavesNothing(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	_, addr := g.listen(kermit.Line{Company: "EXTEL"})
	conn := g.connect(addr)
	name, content := carrierFile(1, 500)
	g.wantError(g.client(conn).Send(t.Context(), pausing(name, content, func() { _ = conn.Close() })), "line is down")
	g.awaitLog("command failed", 1)
	g.wantAccepted()
	g.wantFolder(mailbox.DownloadFolder)
}

func TestFailureOfOursIsTemporary(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	_, addr := g.listen(kermit.Line{Company: "EXTEL"})
	c := g.client(g.connect(addr))
	name, content := carrierFile(1, 500)
	sendErr := c.Send(t.Context(), pausing(name, content, func() { g.must(g.store.Close()) }))
	_, listErr := c.Do(t.Context(), protocol.Directory)
	for _, err := range []error{sendErr, listErr} {
		if !errors.Is(err, protocol.PeerError("temporary failure; try again later")) {
			t.Errorf("the caller hears %v", err)
		}
	}
}

func TestShutdownLetsATransferFinish(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	server, addr := g.listen(kermit.Line{Company: "EXTEL"})
	idle := g.connect(addr)
	stopped := make(chan error, 1)
	name, content := carrierFile(1, 500)
	g.must(g.client(g.connect(addr)).Send(t.Context(), pausing(name, content, func() {
		go func() { stopped <- server.Shutdown(t.Context()) }()
		wantHungUp(t, idle)
	})))
	g.must(<-stopped)
	g.wantAccepted(content)
}

func TestShutdownCutsOffWhatIsLeft(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	server, addr := g.listen(kermit.Line{Company: "EXTEL"})
	expired, cancel := context.WithCancel(t.Context())
	cancel()
	name, content := carrierFile(1, 500)
	err := g.client(g.connect(addr)).Send(t.Context(), pausing(name, content, func() {
		g.wantError(server.Shutdown(expired), "canceled")
	}))
	g.wantError(err, "shutting down")
	g.wantAccepted()
}
