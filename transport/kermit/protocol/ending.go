package protocol

import (
	"context"
	"errors"
	"time"
)

// errorPacketTime is how long an error packet may take to leave once its transfer is cancelled.
const errorPacketTime = 2 * time.Second

// An ending is our last packet in a transaction: an E packet, a short reply, or the
// acknowledgement of B. It is kept in case it was lost and the peer tries again.
type ending struct {
	wire     []byte
	check    blockCheck
	streamed bool
	seen     [sequences]bool // packets of the transfer that have come since, or that it answered
}

// end sends a transaction's last packet, which answers the peer's packet of the same sequence number.
func (l *link) end(ctx context.Context, p packet) error {
	l.ending = ending{wire: l.wire(p, l.check()), check: l.check(), streamed: l.transferring && l.terms.streaming}
	l.ending.seen[p.seq] = true
	return l.write(ctx, l.ending.wire)
}

// finish leaves a transfer. If it failed, the peer is told, unless it knows already or the line is down.
func (l *link) finish(ctx context.Context, seq sequence, err error) error {
	defer func() { l.transferring, l.lengths = false, lengths{} }()
	_, theirs := errors.AsType[PeerError](err)
	switch {
	case err == nil:
		return nil
	case theirs:
		return l.lowerCeiling(err)
	case errors.Is(err, ErrLineDown), errors.Is(err, ErrInterrupted):
		_ = l.lowerCeiling(err) // the peer has left, so there is nobody to advise
		return err
	case errors.Is(err, ErrGaveUp):
		err = l.lowerCeiling(err)
	}
	reason := err
	if ctx.Err() != nil {
		reason = errors.Join(context.Cause(ctx), errCancelled)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Until(later(time.Now(), l.drained))+errorPacketTime)
	defer cancel()
	_ = l.end(ctx, l.errorPacket(seq, reason)) // err says more, and a dead line shows at its next use
	return err
}

func (l *link) errorPacket(seq sequence, err error) packet {
	refusal, ok := errors.AsType[Refusal](err)
	if !ok {
		refusal = errTemporary
	}
	// C-Kermit hands its scripts the message undecoded, so a count would garble "000004".
	plain := l.terms.out
	plain.noRuns = true
	data, _ := l.encodeWith(plain, string(refusal))
	return packet{seq: seq, kind: kindError, data: data}
}

// answerStray deals with a packet of a transfer that is over. One that was
// already on its way gets no answer, which would only spoil the peer's next
// command. One that comes again shows that the peer is still waiting.
func (l *link) answerStray(ctx context.Context, f frame) error {
	if k := f.header().kind; k == kindAck || k == kindError || l.ending.streamed {
		return nil
	}
	if l.sevenBit() {
		noParity.set(f)
	}
	for _, check := range []blockCheck{crc16, sum12, sum6} {
		p, ok := f.open(check)
		switch {
		case !ok || l.ending.wire != nil && check != l.ending.check:
			continue
		case !l.ending.seen[p.seq]:
			l.ending.seen[p.seq] = true
			return nil
		case l.ending.wire != nil:
			return l.write(ctx, l.ending.wire)
		default: // C-Kermit does not repeat a GET that was lost, but sends NAKs until it is told
			return l.write(ctx, l.wire(l.errorPacket(p.seq, errNoTransfer), check))
		}
	}
	return nil
}
