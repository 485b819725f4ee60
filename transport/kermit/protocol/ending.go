package protocol

import (
	"context"
	"errors"
	"time"
)

// partingTime is how long an error packet may take to leave once its transfer is cancelled.
const partingTime = 2 * time.Second

// An ending is our last word in a transaction: an E packet, a short reply, or the
// acknowledgement of B. It is kept in case it was lost and the peer tries again.
type ending struct {
	wire     []byte
	check    blockCheck
	streamed bool
	heard    [sequences]bool // packets of the transfer that have come since, or that it answered
}

// end sends a last word, in answer to the packet with its number.
func (l *link) end(ctx context.Context, p packet) error {
	l.ending = ending{wire: l.wire(p, l.check()), check: l.check(), streamed: l.transferring && l.terms.streaming}
	l.ending.heard[p.seq] = true
	return l.write(ctx, l.ending.wire)
}

// finish leaves a transfer. If it failed, the peer is told, unless it cannot hear or knows.
func (l *link) finish(ctx context.Context, seq sequence, err error) error {
	defer func() { l.transferring, l.lengths = false, lengths{} }()
	_, theirs := errors.AsType[PeerError](err)
	switch {
	case theirs, errors.Is(err, ErrGaveUp):
		err = l.lowerCeiling(err)
	case errors.Is(err, ErrLineDown), errors.Is(err, ErrInterrupted): // the peer gave up without a word
		_ = l.lowerCeiling(err) // and the caller must still hear that
	}
	if err == nil || theirs || errors.Is(err, ErrLineDown) || errors.Is(err, ErrInterrupted) {
		return err
	}
	reason := err
	if ctx.Err() != nil {
		reason = errors.Join(context.Cause(ctx), errCancelled)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Until(later(time.Now(), l.drained))+partingTime)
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
	if k := f.claim().kind; k == kindAck || k == kindError || l.ending.streamed {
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
		case !l.ending.heard[p.seq]:
			l.ending.heard[p.seq] = true
			return nil
		case l.ending.wire != nil:
			return l.write(ctx, l.ending.wire)
		default: // C-Kermit does not repeat a GET that was lost, but sends NAKs until it is told
			return l.write(ctx, l.wire(l.errorPacket(p.seq, errNoTransfer), check))
		}
	}
	return nil
}
