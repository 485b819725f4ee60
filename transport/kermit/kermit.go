// Package kermit puts the mailboxes behind a Kermit server, on a serial line, a
// modem or a TCP port. The protocol itself is in package protocol.
//
// A [Server] serves one [Line], and turns it into calls: a TCP connection, a modem's
// call or, on a direct cable, the line itself. A session answers the commands of one
// call. What it may reach is its access: the company of a dedicated line, or that of
// the user who has logged in. The next caller may use the same wire, so no login,
// input or unsent output may outlast its call.
package kermit

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"aligw/internal/auth"
	"aligw/mailbox"
	"aligw/transport/kermit/protocol"
)

const errShuttingDown protocol.Refusal = "the gateway is shutting down; try again shortly"

// A Parity is a line's parity. The zero value is none.
type Parity string

// The parities.
const (
	ParityNone  Parity = "none"
	ParityEven  Parity = "even"
	ParityOdd   Parity = "odd"
	ParityMark  Parity = "mark"
	ParitySpace Parity = "space"
)

// A Flow is a kind of flow control. The zero value is none.
type Flow string

// The kinds of flow control.
const (
	FlowNone    Flow = "none"
	FlowXONXOFF Flow = "xon-xoff"
	FlowRTSCTS  Flow = "rts-cts"
)

// A Line is one way in: a Device, or else a Listener.
type Line struct {
	Device    string
	Baud      int // default 9600
	DataBits  int // default 8, or 7 with parity
	StopBits  int // default 1
	Flow      Flow
	ModemInit string // an AT command; a line that has one answers calls and hangs up

	Listener  net.Listener // Shutdown closes it
	Telnet    bool
	AllowFrom []netip.Prefix // who may connect; empty means all

	// Company makes the line a dedicated one: whoever is on it is that company, without a login.
	Company      mailbox.CompanyID
	Parity       Parity
	PacketLength int // the default fits the speed
	Window       int // default 31; on TCP, setting it turns streaming off
}

func (l Line) name() string {
	if l.Listener != nil {
		return l.Listener.Addr().String()
	}
	return l.Device
}

func (l Line) hasParity() bool { return cmp.Or(l.Parity, ParityNone) != ParityNone }

func (l Line) withDefaults() Line {
	if l.hasParity() {
		l.DataBits = cmp.Or(l.DataBits, 7)
	}
	l.DataBits = cmp.Or(l.DataBits, 8)
	l.StopBits = cmp.Or(l.StopBits, 1)
	if l.Device != "" {
		l.Baud = cmp.Or(l.Baud, 9600)
	}
	return l
}

func (l Line) protocolOptions() protocol.Options {
	return protocol.Options{
		PacketLength: l.PacketLength,
		Window:       l.Window,
		Baud:         l.Baud,
		SevenBit:     l.DataBits < 8,
		Reliable:     l.Listener != nil && l.Window == 0,
	}
}

// Options are what all lines share.
type Options struct {
	Office *mailbox.Office
	Auth   *auth.Authenticator
	Log    *slog.Logger
}

// Timeouts end a login, and the call or connection with it. A zero field takes its default.
type Timeouts struct {
	Login time.Duration // to log in on a shared line; default 30 seconds
	Idle  time.Duration // between commands; default 10 minutes
}

// A Server serves one line.
type Server struct {
	line     Line
	opts     Options
	log      *slog.Logger
	timeouts atomic.Pointer[Timeouts]
	// By address, so that one bad modem slows few other callers. A serial line has one address.
	ceilings [256]protocol.Ceiling

	// accepting ends when no new command may start, and alive when nothing may go on.
	accepting, alive context.Context
	stopAccepting    context.CancelFunc
	kill             context.CancelCauseFunc
	done             chan struct{}
}

// New returns the Server of a line. A device is opened by Serve, as often as it takes.
func New(line Line, opts Options) *Server {
	s := &Server{line: line.withDefaults(), opts: opts, done: make(chan struct{})}
	s.log = cmp.Or(opts.Log, slog.New(slog.DiscardHandler)).With("transport", mailbox.Kermit, "line", line.name())
	s.alive, s.kill = context.WithCancelCause(context.Background())
	s.accepting, s.stopAccepting = context.WithCancel(s.alive)
	s.SetTimeouts(Timeouts{})
	return s
}

// SetTimeouts applies from each caller's next command. It is safe to call while serving.
func (s *Server) SetTimeouts(t Timeouts) {
	s.timeouts.Store(&Timeouts{Login: cmp.Or(t.Login, 30*time.Second), Idle: cmp.Or(t.Idle, 10*time.Minute)})
}

// Serve answers callers until Shutdown, and then returns net.ErrClosed. It
// outlasts every failure of the line, which it logs.
func (s *Server) Serve() error {
	defer close(s.done)
	if s.line.Listener != nil {
		s.serveNetwork()
	} else {
		s.serveDevice()
	}
	return net.ErrClosed
}

// Shutdown takes no more commands and waits for Serve to return. Transfers that
// are still running when ctx ends are cut off, and it then returns ctx's error.
func (s *Server) Shutdown(ctx context.Context) error {
	s.stopAccepting()
	if s.line.Listener != nil {
		_ = s.line.Listener.Close() // it fails only if it is closed already
	}
	defer s.kill(errShuttingDown)
	select {
	case <-s.done:
		return nil
	case <-ctx.Done():
		s.kill(errShuttingDown)
		<-s.done
		return ctx.Err()
	}
}

// pause waits, and reports whether the line is still open.
func (s *Server) pause(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-s.accepting.Done():
		return false
	}
}
