package protocol

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"time"
)

const (
	// slowestByte is a byte's time at 300 baud. A packet that comes no slower is waited for.
	slowestByte = time.Second * bitsPerByte / 300
	// lateReads is how much waiting input is still looked at after a deadline.
	// Without a bound, a flood of noise would put off a timeout for ever.
	lateReads = 16
)

// A link carries packets for a client or a server, under the terms last agreed.
type link struct {
	opts   Options
	server bool
	stream *stream
	framer framer
	terms  terms
	parity parity

	transferring bool      // between an S packet and the end of its transaction
	drained      time.Time // when all that was written will have left the line
	unread       *packet   // for the next call of receive
	ending       ending
	lengths      lengths
}

func newLink(rw io.ReadWriter, opts Options, server bool) *link {
	l := &link{opts: opts.withDefaults(), server: server, stream: newStream(rw)}
	l.forgetTerms()
	return l
}

func (l *link) sevenBit() bool { return l.opts.SevenBit || l.parity != noParity }

func (l *link) offer() params {
	opts := l.opts
	opts.SevenBit, opts.PacketLength = l.sevenBit(), opts.Ceiling.limit(opts.PacketLength)
	p := opts.offer()
	if l.server {
		p.am |= amServer
	}
	return p
}

// forgetTerms goes back to what any Kermit can do.
func (l *link) forgetTerms() { l.terms = agree(l.offer(), parseParams(nil)) }

// answer agrees to an S or I packet, and returns the acknowledgement to send.
func (l *link) answer(p packet) packet {
	theirs := parseParams(p.data)
	ours := l.offer().answering(theirs).fit(theirs.shortLength)
	l.terms = agree(parseParams(ours), theirs)
	return packet{kind: kindAck, data: ours}
}

// check is the block check in force: the agreed one holds only during a transfer (6.3).
func (l *link) check() blockCheck {
	if l.transferring {
		return l.terms.check
	}
	return sum6
}

func (l *link) timeout() time.Duration {
	return cmp.Or(l.opts.Timeout, time.Duration(l.terms.peer.timeout)*time.Second, defaultTimeout)
}

// deadline is when an answer to all that we have written is overdue.
func (l *link) deadline() time.Time { return later(time.Now(), l.drained).Add(l.timeout()) }

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// wire is a packet as it goes on the line.
func (l *link) wire(p packet, check blockCheck) []byte {
	peer := l.terms.peer
	b := slices.Grow(bytes.Repeat([]byte{peer.pad}, peer.padding), 2+longHeader+len(p.data)+int(check))
	b = append(p.append(b, check), peer.end)
	if l.parity != noParity {
		l.parity.set(b)
	}
	return b
}

func (l *link) send(ctx context.Context, p packet) error { return l.write(ctx, l.wire(p, l.check())) }

func (l *link) write(ctx context.Context, wire []byte) error {
	l.drained = later(time.Now(), l.drained).Add(l.opts.onLine(len(wire)))
	return l.stream.write(ctx, wire, time.Until(l.drained)+time.Duration(l.opts.Retries)*l.timeout())
}

// encodeText prefixes as much of text as fits in one packet, and reports whether that was all.
func (l *link) encodeText(text string) ([]byte, bool) { return l.encodeWith(l.terms.out, text) }

func (l *link) encodeWith(c coding, text string) ([]byte, bool) {
	data, n := c.encode(nil, []byte(text), len(text), l.terms.room(l.terms.length))
	if l.sevenBit() {
		noParity.set(data) // the check must cover what will arrive
	}
	return data, n == len(text)
}

// receive returns the next packet, errTimeout, or errDamaged with what the damaged
// header claims. With a zero deadline it looks only at what has come already.
func (l *link) receive(ctx context.Context, deadline time.Time) (packet, error) {
	if p := l.unread; p != nil {
		l.unread = nil
		return *p, nil
	}
	f, err := l.nextFrame(ctx, deadline)
	if err != nil {
		return packet{}, err
	}
	return l.open(f)
}

func (l *link) open(f frame) (packet, error) {
	if !l.transferring && l.server && f.header().opens() {
		return l.openCommand(f)
	}
	if l.sevenBit() {
		noParity.set(f)
	}
	p, ok := f.open(f.checkFor(l.check()))
	switch {
	case p.kind != kindData, !l.transferring:
	case ok:
		l.lengths.passed = max(l.lengths.passed, len(p.data))
	default:
		l.lengths.fail(len(f))
	}
	if !ok {
		return p, errDamaged
	}
	return p, nil
}

// openCommand also senses parity, afresh for each command, since the caller may be a new one.
func (l *link) openCommand(f frame) (packet, error) {
	sensed := parityOf(f)
	if sensed != noParity || l.opts.SevenBit {
		noParity.set(f)
	}
	p, ok := f.open(sum6)
	if !ok {
		return p, errDamaged
	}
	l.parity = sensed
	return p, nil
}

// nextFrame waits until the deadline, or for as long as a packet that began in time keeps coming.
func (l *link) nextFrame(ctx context.Context, deadline time.Time) (frame, error) {
	l.framer.parity = l.sevenBit() || !l.transferring
	for late := 0; late < lateReads; {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		var f frame
		if f, l.stream.input = l.framer.feed(l.stream.input); f != nil {
			return f, nil
		}
		now, until := time.Now(), deadline
		inPacket := l.framer.size > 0 && !deadline.IsZero()
		if inPacket {
			earned := deadline.Add(time.Duration(len(l.framer.partial)) * slowestByte)
			until = later(deadline, now.Add(min(l.timeout(), earned.Sub(now))))
		}
		if !now.Before(until) {
			late++
		}
		if err := l.stream.fill(ctx, until); err != nil {
			if inPacket && errors.Is(err, errTimeout) {
				return l.framer.take(), nil
			}
			return nil, err
		}
	}
	return nil, errTimeout
}

// peerError decodes an E packet, as far as it can be.
func (l *link) peerError(p packet) error {
	text, _ := l.terms.in.text(p.data)
	return PeerError(text)
}

// interrupt keeps a command that came in the middle of a transfer for after it.
func (l *link) interrupt(p packet) error {
	l.unread = &p
	return ErrInterrupted
}

// skipRepeats discards the copies of p that the peer sent while we were busy
// with it, so that one slow answer does not become many.
func (l *link) skipRepeats(ctx context.Context, p packet) {
	for range sequences {
		switch q, err := l.receive(ctx, time.Time{}); {
		case errors.Is(err, errDamaged):
		case err != nil:
			return
		case !q.equal(p):
			l.unread = &q
			return
		}
	}
}
