package kermit_test

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"aligw/transport/kermit"
	"aligw/transport/kermit/internal/linetest"
	"aligw/transport/kermit/protocol"
)

// sharedLine serves a line that needs logins, and returns the far end of its wire.
func sharedLine(g *gateway) (*kermit.Server, *os.File) {
	device, wire := linetest.Terminal(g.tb)
	server := g.serve(kermit.Line{Device: device, Baud: 115200})
	g.awaitLog("line is up", 1)
	return server, wire
}

func TestLoginDoesNotCarryOver(t *testing.T) {
	t.Parallel()
	for _, verb := range []protocol.Verb{protocol.Bye, protocol.Finish, protocol.Logout} {
		t.Run(string(verb), func(t *testing.T) {
			t.Parallel()
			g := newGateway(t)
			_, wire := sharedLine(g)
			c := g.loggedIn(wire)
			_, err := c.Do(t.Context(), verb)
			g.must(err)
			g.wantLoggedOut(c)
			g.must(c.Login(t.Context(), "other", password))
		})
	}
}

func TestIdleLoginEnds(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	server, wire := sharedLine(g)
	c := g.loggedIn(wire)
	server.SetTimeouts(kermit.Timeouts{Idle: 50 * time.Millisecond})
	_, _ = c.Do(t.Context(), protocol.PrintDir) // so that the next wait is a short one
	g.awaitLog("login ended", 1)
	server.SetTimeouts(kermit.Timeouts{})
	g.wantLoggedOut(c)
}

// A cuttable is a wire whose output can be cut.
type cuttable struct {
	io.ReadWriter
	cut <-chan struct{}
}

func (m *cuttable) Write(p []byte) (int, error) {
	select {
	case <-m.cut:
		return len(p), nil
	default:
		return m.ReadWriter.Write(p)
	}
}

func TestCallerWhoBreaksInGetsNoLogin(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	caller, _ := g.attach(kermit.Line{}, linetest.Conditions{})
	device, err := os.OpenFile(caller, os.O_RDWR|unix.O_NOCTTY, 0)
	g.must(err)
	ctx, vanish := context.WithCancel(t.Context())
	name, content := carrierFile(1, 500)
	g.wantError(g.loggedIn(&cuttable{device, ctx.Done()}).Send(ctx, pausing(name, content, vanish)), "canceled")
	g.must(device.Close())

	g.write(name, content)
	g.wantFailure(linetest.CKermit(t, g.dir, linetest.OnDevice(caller), "send "+name), "log in first")
	g.wantAccepted()
}

func TestGarbageBeforeACall(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	_, wire := sharedLine(g)
	_, err := wire.Write(append(linetest.Noise(7, 100_000), "\x01~ Scut short"...))
	g.must(err)
	name, content := carrierFile(1, 5)
	g.must(g.loggedIn(wire).Send(t.Context(), protocol.Bytes(name, content)))
	g.wantAccepted(content)
}

func TestDeviceThatIsMissingOrVanishesIsReopened(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	link := filepath.Join(t.TempDir(), "ttyUSB0")
	g.serve(kermit.Line{Device: link})
	g.awaitLog("no such file", 1)
	for plugged := 1; plugged <= 2; plugged++ {
		device, wire := linetest.Terminal(t)
		g.must(os.Symlink(device, link))
		g.awaitLog("line is up", plugged)
		c := g.client(wire)
		g.wantLoggedOut(c)
		g.must(c.Login(t.Context(), "extel", password))
		g.must(os.Remove(link))
		g.must(wire.Close())
	}
}

func TestShutdownFreesALineThatFlowControlHasStopped(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	device, wire := linetest.Terminal(t)
	server := g.serve(kermit.Line{Device: device, Flow: kermit.FlowXONXOFF})
	g.awaitLog("line is up", 1)
	_, err := wire.WriteString("\x13" + "\x01* GI\"al\"pw5\r") // XOFF, and a login that gets an answer
	g.must(err)
	g.must(wire.SetReadDeadline(time.Now().Add(time.Second)))
	if n, _ := wire.Read(make([]byte, 1)); n > 0 {
		t.Error("XOFF did not stop the output")
	}
	expired, cancel := context.WithCancel(t.Context())
	cancel()
	g.wantError(server.Shutdown(expired), "canceled")
}
