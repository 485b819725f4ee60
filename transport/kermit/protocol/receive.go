package protocol

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
)

// An Incoming is a file on its way in. It ends with one call of Commit or of
// Discard. An error from any method ends the transaction with an error packet;
// return a [Refusal] to give the sender the reason.
type Incoming interface {
	io.Writer
	// Expect gives the exact size before any data, if the sender announces one.
	Expect(size int64) error
	// Commit is called when the whole file has come. The sender hears that it
	// arrived only after Commit has returned nil, however long that takes.
	Commit() error
	// Discard drops a file that was cancelled or cut off.
	Discard()
}

// A CreateFunc starts a file under the name that the sender gave, which may hold any bytes.
type CreateFunc func(name string) (Incoming, error)

// A receiver runs the receiving side of one transaction.
type receiver struct {
	*link
	create CreateFunc
	screen io.Writer // for text; nil refuses it

	init, initAck packet

	next      sequence
	taken     int                // packets so far, S included
	early     [sequences]*packet // acknowledged, and waiting for one before them
	ahead     int                // how many from next on have come or been asked for
	sawDamage bool               // a damaged packet has come since the last good one
	done      bool

	file    *incomingFile
	decoded []byte
}

// An incomingFile is the file being received.
type incomingFile struct {
	Incoming
	attributes attributes
	started    bool
	size       int64
}

// receiveFiles runs a transaction from the peer's S packet to its B.
func (l *link) receiveFiles(ctx context.Context, init packet, create CreateFunc, screen io.Writer) error {
	r := receiver{link: l, create: create, screen: screen, init: init, next: 1, taken: 1}
	defer r.discard()
	err := r.run(ctx)
	return l.finish(ctx, r.next, err)
}

func (r *receiver) run(ctx context.Context) error {
	r.initAck, r.transferring = r.answer(r.init), true
	err := r.write(ctx, r.wire(r.initAck, sum6))
	for timeouts, useless := 0, 0; err == nil && !r.done; {
		var p packet
		taken := r.taken
		switch p, err = r.receive(ctx, r.deadline()); {
		case errors.Is(err, errTimeout):
			timeouts++
			err = r.overdue(ctx)
		case errors.Is(err, errDamaged):
			err = r.damaged(ctx, p)
		case err == nil:
			err = r.place(ctx, p)
		}
		if useless++; r.taken > taken {
			timeouts, useless, r.lengths.failed = 0, 0, 0
		}
		if err == nil && (timeouts > r.opts.Retries || useless > r.opts.Retries*sequences) {
			err = ErrGaveUp
		}
	}
	return err
}

func (r *receiver) ack(ctx context.Context, p packet) error {
	if p.kind == kindData && r.terms.streaming {
		return nil
	}
	return r.send(ctx, packet{seq: p.seq, kind: kindAck})
}

func (r *receiver) nak(ctx context.Context, seq sequence) error {
	r.ahead = max(r.ahead, seq.since(r.next)+1)
	return r.send(ctx, packet{seq: seq, kind: kindNak})
}

func (r *receiver) overdue(ctx context.Context) error {
	if r.terms.streaming && !r.sawDamage {
		return nil // the sender is just slow, and would take a NAK as fatal
	}
	return r.nak(ctx, r.next)
}

// damaged asks again for a packet that is surely missing. A wrong guess could name
// the one after the sender's last, and that NAK would count as the last one's ACK.
func (r *receiver) damaged(ctx context.Context, header packet) error {
	r.sawDamage = true
	switch {
	case r.terms.streaming || header.kind == kindAck || header.kind == kindNak:
		return nil
	case header.seq.since(r.next) < r.ahead && r.early[header.seq] == nil:
		return r.nak(ctx, header.seq)
	case r.ahead == 0 || r.terms.window == 1:
		return r.nak(ctx, r.next)
	default:
		return nil // the next good packet will show the gap
	}
}

// place puts a packet where its number says (7.2.1, stage 3).
func (r *receiver) place(ctx context.Context, p packet) error {
	offset := p.seq.since(r.next)
	switch {
	case p.kind == kindError:
		return r.peerError(p)
	case p.kind == kindAck || p.kind == kindNak:
		return nil // an echo
	case r.taken == 1 && p.equal(r.init):
		return r.write(ctx, r.wire(r.initAck, sum6))
	case p.opens() && r.server:
		return r.interrupt(p)
	case p.opens():
		return nil
	case offset == 0:
		return r.advance(ctx, p)
	case r.terms.streaming && (p.kind == kindData || offset != sequences-1):
		return errStreamGap
	case offset < r.terms.window:
		return r.hold(ctx, p)
	case r.next.since(p.seq) <= min(r.terms.window, r.taken-1):
		return r.ack(ctx, p) // our first answer was lost
	default:
		return nil
	}
}

// hold keeps data that has overtaken a lost packet, and asks for what is newly missing.
func (r *receiver) hold(ctx context.Context, p packet) error {
	if p.kind == kindEOF && string(p.data) == discard { // it need not wait for the data before it
		r.next, r.early, r.ahead = p.seq, [sequences]*packet{}, 0
		return r.advance(ctx, p)
	}
	if p.kind != kindData {
		return r.nak(ctx, r.next)
	}
	offset := p.seq.since(r.next)
	for r.ahead < offset {
		if err := r.nak(ctx, r.next.plus(r.ahead)); err != nil {
			return err
		}
	}
	r.early[p.seq], r.ahead = &p, max(r.ahead, offset+1)
	return r.ack(ctx, p)
}

// advance takes the packet whose turn it is, and then those that waited for it.
func (r *receiver) advance(ctx context.Context, p packet) error {
	for q := &p; q != nil; q = r.early[r.next] {
		if err := r.take(ctx, *q); err != nil {
			return err
		}
		r.early[r.next] = nil
		r.next, r.taken, r.ahead, r.sawDamage = r.next.plus(1), r.taken+1, max(r.ahead-1, 0), false
	}
	if r.done {
		_ = r.end(ctx, packet{seq: p.seq, kind: kindAck}) // a sender need not wait for this
		return nil
	}
	return r.ack(ctx, p)
}

func (r *receiver) take(ctx context.Context, p packet) error {
	switch between := r.file == nil; {
	case between && p.kind == kindFile && r.create != nil:
		defer r.skipRepeats(ctx, p)
		return r.begin(p)
	case between && p.kind == kindText && r.screen != nil:
		r.file = &incomingFile{Incoming: display{r.screen}}
		return nil
	case between && p.kind == kindBreak:
		r.done = true
		return nil
	case !between && p.kind == kindAttributes && !r.file.started:
		return r.describe(p)
	case !between && p.kind == kindData:
		return r.store(p)
	case !between && p.kind == kindEOF:
		defer r.skipRepeats(ctx, p)
		return r.complete(p)
	default:
		return Refusal(fmt.Sprintf("unexpected %c packet", p.kind))
	}
}

func (r *receiver) begin(p packet) error {
	name, err := r.terms.in.text(p.data)
	if err != nil {
		return err
	}
	file, err := r.create(name)
	if err == nil {
		r.file = &incomingFile{Incoming: file}
	}
	return err
}

func (r *receiver) describe(p packet) error {
	r.file.attributes.read(p.data)
	if size, ok := r.file.attributes.exactSize(); ok {
		return r.file.Expect(size)
	}
	return nil
}

func (r *receiver) store(p packet) (err error) {
	// A packet's length bounds what its repeat counts expand to: under 300 KB.
	if r.decoded, err = r.terms.in.decode(r.decoded[:0], p.data, math.MaxInt); err != nil {
		return err
	}
	r.file.started = true
	r.file.size += int64(len(r.decoded))
	_, err = r.file.Write(r.decoded)
	return err
}

func (r *receiver) complete(p packet) error {
	if string(p.data) == discard {
		r.discard()
		return nil
	}
	file := r.file
	if size, ok := file.attributes.exactSize(); ok && size != file.size {
		return Refusal(fmt.Sprintf("%d bytes arrived, but %d were announced; send the whole file again", file.size, size))
	}
	r.file = nil
	return file.Commit()
}

func (r *receiver) discard() {
	if r.file != nil {
		r.file.Discard()
		r.file = nil
	}
}

// A display takes text that is meant for the screen.
type display struct{ io.Writer }

func (display) Expect(int64) error { return nil }
func (display) Commit() error      { return nil }
func (display) Discard()           {}
