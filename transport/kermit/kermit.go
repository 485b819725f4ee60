// Package kermit puts the mailboxes behind a Kermit server, on a serial line, a
// modem or a TCP port. The protocol itself is in package protocol.
package kermit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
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

// A Line is one way in: a Device, or an address to Listen on.
type Line struct {
	Device    string
	Baud      int // default 9600
	DataBits  int // default 8, or 7 with parity
	StopBits  int // default 1
	Flow      Flow
	ModemInit string // an AT command; a line that has one answers calls and hangs up

	Listen    string
	Telnet    bool
	AllowFrom []netip.Prefix // who may connect; empty means all

	// Company makes the line a dedicated one: whoever is on it is that company, without a login.
	Company      mailbox.CompanyID
	Parity       Parity
	PacketLength int           // the default fits the speed
	Window       int           // default 31; on TCP, setting it turns streaming off
	IdleTimeout  time.Duration // default 10 minutes
}

func (l Line) name() string { return cmp.Or(l.Device, l.Listen) }

func (l Line) hasParity() bool { return cmp.Or(l.Parity, ParityNone) != ParityNone }

func (l Line) withDefaults() Line {
	if l.hasParity() {
		l.DataBits = cmp.Or(l.DataBits, 7)
	}
	l.DataBits = cmp.Or(l.DataBits, 8)
	l.StopBits = cmp.Or(l.StopBits, 1)
	l.IdleTimeout = cmp.Or(l.IdleTimeout, 10*time.Minute)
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
		Reliable:     l.Listen != "" && l.Window == 0,
	}
}

// Options are what all lines share.
type Options struct {
	Office       *mailbox.Office
	Auth         *auth.Authenticator
	LoginTimeout time.Duration // for a call or connection to a shared line; default 30 seconds
	Log          *slog.Logger
}

// A Server serves one line.
type Server struct {
	line     Line
	opts     Options
	log      *slog.Logger
	listener net.Listener // nil for a device

	// open ends when no new command may start, and alive when nothing may go on.
	open, alive context.Context
	stop        context.CancelFunc
	kill        context.CancelCauseFunc
	done        chan struct{}
}

// New binds a line's address, if it has one. A device is opened by Serve, as often as it takes.
func New(line Line, opts Options) (*Server, error) {
	if (line.Device == "") == (line.Listen == "") {
		return nil, errors.New("kermit: a line needs either a device or an address to listen on")
	}
	opts.LoginTimeout = cmp.Or(opts.LoginTimeout, 30*time.Second)
	s := &Server{line: line.withDefaults(), opts: opts, done: make(chan struct{})}
	if line.Listen != "" {
		listener, err := net.Listen("tcp", line.Listen)
		if err != nil {
			return nil, fmt.Errorf("kermit: %w", err)
		}
		s.listener = listener
	}
	s.log = cmp.Or(opts.Log, slog.New(slog.DiscardHandler)).With("transport", "kermit", "line", line.name())
	s.alive, s.kill = context.WithCancelCause(context.Background())
	s.open, s.stop = context.WithCancel(s.alive)
	return s, nil
}

// Addr returns the address that is bound, or nil for a device.
func (s *Server) Addr() net.Addr {
	if s.listener == nil {
		return nil
	}
	return s.listener.Addr()
}

// Serve answers callers until Shutdown. It outlasts every failure of the line, which it logs.
func (s *Server) Serve() {
	defer close(s.done)
	if s.listener != nil {
		s.serveNetwork()
	} else {
		s.serveDevice()
	}
}

// Shutdown takes no more commands and waits for Serve to return. Transfers that
// are still running when ctx ends are cut off, and it then returns ctx's error.
func (s *Server) Shutdown(ctx context.Context) error {
	s.stop()
	if s.listener != nil {
		_ = s.listener.Close() // it fails only if it is closed already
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
	case <-s.open.Done():
		return false
	}
}
