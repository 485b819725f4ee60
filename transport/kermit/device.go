package kermit

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"aligw/internal/auth"
)

const (
	firstReopenPause   = 250 * time.Millisecond
	longestReopenPause = 5 * time.Second
)

var errCarrierLost = errors.New("the carrier was lost")

// serveDevice keeps a device open for as long as the line is. A failure is
// logged when it is new, so that an adapter unplugged for a week fills no log.
func (s *Server) serveDevice() {
	var logged string
	for pause := firstReopenPause; ; pause = min(2*pause, longestReopenPause) {
		opened := time.Now()
		err := s.useDevice(func() {
			s.log.Info("kermit line is up")
			logged = ""
		})
		if s.accepting.Err() != nil {
			return
		}
		if time.Since(opened) > time.Minute {
			pause = firstReopenPause
		}
		if err.Error() != logged {
			s.log.Error("kermit line is down, and will be tried again", "error", err)
			logged = err.Error()
		}
		if !s.pause(pause) {
			return
		}
	}
}

// useDevice opens the device, calls up once it works, and serves it until it fails or the line closes.
func (s *Server) useDevice(up func()) error {
	p, err := openPort(s.line)
	if err != nil {
		return err
	}
	defer p.close()
	if s.line.ModemInit != "" {
		return s.serveModem(&modem{port: p, line: s.line}, up)
	}
	for up(); s.accepting.Err() == nil; {
		if _, err := s.serveCall(p); err != nil {
			return err
		}
	}
	return nil
}

func (s *Server) serveModem(m *modem, up func()) error {
	if err := m.setUp(s.accepting); err != nil {
		return err
	}
	for up(); s.accepting.Err() == nil; {
		if err := m.awaitCall(s.accepting); err != nil {
			return err
		}
		s.log.Info("kermit call answered")
		lost, err := s.serveCall(m.port)
		if err != nil {
			return err
		}
		s.log.Info("kermit call ended", "carrier_lost", lost)
		// A caller can type NO CARRIER too, but cannot drop DCD and stay on the line.
		if !lost || m.carrier() {
			if err := m.hangUp(s.alive); err != nil {
				return err
			}
		}
	}
	return nil
}

// serveCall runs one call on a port, until its session ends or the carrier is lost.
func (s *Server) serveCall(p *port) (lost bool, err error) {
	ctx, end := context.WithCancelCause(s.alive)
	defer end(nil)
	input, feed := io.Pipe()
	output := &callOutput{port: p}
	if err := p.file.SetWriteDeadline(time.Time{}); err != nil {
		return false, err
	}
	var failure error
	answered := make(chan struct{})
	go func() {
		defer close(answered)
		defer input.Close()
		failure = s.answer(ctx, call{
			ReadWriter: duplex{input, output},
			origin:     auth.OnLine(s.line.Device),
			permanent:  s.line.ModemInit == "",
		})
	}()

	err = relay(p, feed, answered)
	output.shut()
	end(err)
	<-answered
	if lost = errors.Is(err, errCarrierLost); lost {
		return true, p.dropOutput(s.line.Flow)
	}
	if err = errors.Join(err, failure); err != nil || s.alive.Err() != nil {
		_ = p.dropOutput(s.line.Flow) // or closing would wait for it
	}
	return false, err
}

// relay passes a port's input on until done is closed, the carrier is lost or the device fails.
func relay(p *port, to io.Writer, done <-chan struct{}) error {
	var watch resultWatch
	for had := p.carrier(); ; {
		select {
		case <-done:
			return nil
		default:
		}
		b, err := p.read()
		if err != nil {
			return err
		}
		if rest, over := watch.scan(b); over {
			p.unread = rest
			return errCarrierLost
		}
		has := p.carrier()
		if had && !has {
			// What the caller sent last, perhaps a login, must not be taken for the next one's.
			return cmp.Or(p.control.ResetInputBuffer(), errCarrierLost)
		}
		if had = has; len(b) > 0 {
			_, _ = to.Write(b) // it fails only once the session is over
		}
	}
}

type duplex struct {
	io.Reader
	io.Writer
}

// A callOutput writes to a port until the call is over. After that, a packet
// would go to the modem as a command, or to the next caller.
type callOutput struct {
	port    *port
	over    atomic.Bool
	writing sync.Mutex
}

func (o *callOutput) Write(b []byte) (int, error) {
	o.writing.Lock()
	defer o.writing.Unlock()
	if o.over.Load() {
		return 0, errCarrierLost
	}
	return o.port.file.Write(b)
}

// shut returns when no write is under way, or ever will be.
func (o *callOutput) shut() {
	o.over.Store(true)
	_ = o.port.file.SetWriteDeadline(time.Now()) // frees one that flow control has stopped
	o.writing.Lock()
	defer o.writing.Unlock()
}
