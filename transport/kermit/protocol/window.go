package protocol

import (
	"context"
	"errors"
	"slices"
	"time"
)

const (
	// A packet cannot be split once it is numbered, so the length and the window start small.
	// Both grow while packets get through, and the length shrinks at each resend (7.1).
	firstLength = 512
	firstWindow = 8
)

// A sentPacket is kept until it is acknowledged.
type sentPacket struct {
	seq         sequence
	kind        kind
	wire        []byte
	first, last int       // window.turns when it was first and last sent
	leftAt      time.Time // when the last copy will have left the line
	resends     int
	acked       bool
	resentEarly bool // resent on our own guess, so that a NAK for it may still be on its way
}

// A window sends packets and sees each one acknowledged, resending only what was lost (7.2).
type window struct {
	*link
	request packet // the command that we are answering, which the peer may repeat

	next     sequence
	inFlight []*sentPacket // from the oldest that is not acknowledged
	turns    int           // packets written so far, resends included
	lastAck  time.Time     // the latest acknowledgement
	slowest  time.Duration // the longest wait for one of data
	ignored  int           // packets in a row that were of no use

	width, length int // in use, up to what was agreed

	reply     []byte // in the latest acknowledgement
	cancelled byte   // 'X' if the receiver wants no more of this file, 'Z' of any (6.4)
}

// exchange sends one packet after all before it are acknowledged, and returns the data of its own acknowledgement.
func (w *window) exchange(ctx context.Context, k kind, data []byte) ([]byte, error) {
	if err := w.drain(ctx, 0); err != nil {
		return nil, err
	}
	if err := w.sendNew(ctx, k, data); err != nil {
		return nil, err
	}
	err := w.drain(ctx, 0)
	return w.reply, err
}

// room waits until another data packet may go, and returns how much it may hold.
func (w *window) room(ctx context.Context) (int, error) {
	if err := w.poll(ctx); err != nil || w.terms.streaming {
		return w.terms.room(w.terms.length), err
	}
	err := w.drain(ctx, min(w.width, w.terms.window)-1)
	return w.terms.room(min(w.length, w.terms.length)), err
}

func (w *window) sendNew(ctx context.Context, k kind, data []byte) error {
	f := &sentPacket{seq: w.next, kind: k, wire: w.wire(packet{w.next, k, data}, w.check()), first: w.turns}
	w.next = w.next.plus(1)
	if k != kindData || !w.terms.streaming {
		w.inFlight = append(w.inFlight, f)
	}
	return w.transmit(ctx, f)
}

func (w *window) transmit(ctx context.Context, f *sentPacket) error {
	f.last = w.turns
	w.turns++
	err := w.write(ctx, f.wire)
	f.leftAt = later(time.Now(), w.drained)
	return err
}

func (w *window) resend(ctx context.Context, f *sentPacket) error {
	if f.resends++; f.resends > w.opts.Retries {
		return ErrGaveUp
	}
	w.length = max(min(w.length, len(f.wire)/2), longestShort)
	return w.transmit(ctx, f)
}

// drain waits for answers until at most n packets are in flight.
func (w *window) drain(ctx context.Context, n int) error {
	for len(w.inFlight) > n {
		p, err := w.receive(ctx, w.due(w.inFlight[0]))
		if errors.Is(err, errTimeout) {
			err = w.overdue(ctx)
		} else {
			err = w.handle(ctx, p, err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// due is when a packet's answer is overdue. Once we know how long data takes
// to be answered, a loss need not cost a whole timeout, and a line that is slower
// than we were told gets longer. Any other packet may wait for the receiver's disk.
func (w *window) due(f *sentPacket) time.Time {
	timeout := w.timeout()
	if f.kind == kindData && w.slowest > 0 {
		timeout = min(max(timeout, 2*w.slowest), (time.Second+4*w.slowest)<<min(f.resends, 8))
	}
	return later(f.leftAt, w.lastAck).Add(timeout)
}

// poll deals with the answers that have come, without waiting.
func (w *window) poll(ctx context.Context) error {
	for {
		p, err := w.receive(ctx, time.Time{})
		if errors.Is(err, errTimeout) {
			return nil
		}
		if err := w.handle(ctx, p, err); err != nil {
			return err
		}
	}
}

func (w *window) overdue(ctx context.Context) error {
	oldest := w.inFlight[0]
	if !w.transferring || !w.terms.streaming {
		return w.resend(ctx, oldest)
	}
	// A reliable line has lost nothing: the receiver is just slow.
	oldest.leftAt = time.Now()
	if oldest.resends++; oldest.resends > w.opts.Retries {
		return ErrGaveUp
	}
	return nil
}

func (w *window) handle(ctx context.Context, p packet, err error) error {
	if w.ignored++; w.ignored > w.opts.Retries*sequences {
		return ErrGaveUp
	}
	switch {
	case errors.Is(err, errDamaged):
		if len(w.inFlight) == 1 && (p.kind == kindAck || p.kind == kindNak) {
			return w.resend(ctx, w.inFlight[0])
		}
		return nil
	case err != nil:
		return err
	case p.kind == kindError:
		return w.peerError(p)
	case p.kind == kindAck:
		return w.acknowledged(ctx, p)
	case p.kind == kindNak:
		return w.missed(ctx, p.seq)
	case !w.server || !p.opens():
		return nil // an echo
	case !w.transferring && p.equal(w.request):
		return w.resend(ctx, w.inFlight[0])
	default:
		return w.interrupt(p)
	}
}

func (w *window) find(seq sequence) *sentPacket {
	i := slices.IndexFunc(w.inFlight, func(f *sentPacket) bool { return f.seq == seq && !f.acked })
	if i < 0 {
		return nil
	}
	return w.inFlight[i]
}

func (w *window) acknowledged(ctx context.Context, p packet) error {
	f := w.find(p.seq)
	ofData := f == nil && w.terms.streaming || f != nil && (f.kind == kindData || f.kind == kindEOF)
	if stop := string(p.data); ofData && (stop == "X" || stop == "Z") {
		w.cancelled = stop[0]
	}
	if f == nil {
		return nil
	}
	if f.kind == kindData && f.resends == 0 {
		w.grow(time.Since(later(f.leftAt, w.lastAck)))
	}
	f.acked, w.reply, w.lastAck, w.ignored = true, p.data, time.Now(), 0
	if f.kind == kindData {
		w.lengths.passed = max(w.lengths.passed, len(f.wire)-longHeader)
	}
	for len(w.inFlight) > 0 && w.inFlight[0].acked {
		w.inFlight, w.lengths.failed = w.inFlight[1:], 0
	}
	// A line keeps order, so whatever went before this and has no answer yet will get none.
	for _, lost := range w.inFlight {
		if !lost.acked && lost.last < f.first {
			lost.resentEarly = true
			if err := w.resend(ctx, lost); err != nil {
				return err
			}
		}
	}
	return nil
}

// grow follows a data packet that went through at the first try.
func (w *window) grow(waited time.Duration) {
	w.slowest = max(w.slowest, waited, time.Millisecond)
	w.width = min(w.width+1, widestWindow)
	if waited < packetTime {
		w.length = min(w.length+w.length/4, longestLong)
	}
}

// missed answers a NAK. The manual lets a NAK for the next packet stand for the
// acknowledgement of this one, but a server that has dropped the transfer sends
// such NAKs too. We ask again instead: a file is delivered only on an ACK.
func (w *window) missed(ctx context.Context, seq sequence) error {
	f := w.find(seq)
	if f == nil && seq == w.next && len(w.inFlight) > 0 {
		f = w.inFlight[0]
	}
	switch {
	case f == nil && w.transferring && w.terms.streaming && seq != w.next:
		return errStreamGap
	case f == nil:
		return nil
	case f.resentEarly && slices.ContainsFunc(w.inFlight, func(g *sentPacket) bool { return !g.acked && g.last < f.last }):
		f.resentEarly = false
		return nil // the receiver has not seen the resend yet
	default:
		f.resentEarly = false
		w.lengths.fail(len(f.wire)) // silence would say nothing of the length
		return w.resend(ctx, f)
	}
}
