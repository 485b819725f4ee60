package protocol

import (
	"math/bits"
	"slices"
)

// A framer finds packets among whatever else a line carries. It goes by their
// lengths, since senders leave control characters in them unprefixed.
type framer struct {
	// parity says that the 8th bit may be parity, so that a mark may have it set.
	parity bool

	partial frame // from a mark on; empty between packets
	size    int   // of the whole frame; 0 until its header is in
}

// feed consumes input up to the end of the first frame, if one ends in it. A
// frame that the next mark cuts short is returned too, and then fails to open.
func (r *framer) feed(input []byte) (found frame, rest []byte) {
	for i, c := range input {
		switch {
		case c == mark || r.parity && c == mark|0x80:
			if r.size > 0 {
				return r.take(), input[i:]
			}
			r.partial = append(r.partial[:0], c)
		case r.size > 0:
			if r.partial = append(r.partial, c); len(r.partial) == r.size {
				return r.take(), input[i+1:]
			}
		case len(r.partial) > 0:
			r.addToHeader(c)
		}
	}
	return nil, nil
}

func (r *framer) addToHeader(c byte) {
	r.partial = append(r.partial, c)
	switch header, size := measure(r.partial[1:]); {
	case header == 0:
		r.partial = r.partial[:0]
	case size > 0:
		r.size = 1 + size
		r.partial = append(make(frame, 0, r.size), r.partial...)
	}
}

// take hands over what has been gathered, and starts afresh.
func (r *framer) take() frame {
	f := r.partial
	r.partial, r.size = nil, 0
	return f
}

// measure reads the header at the start of b, which follows a mark. It returns
// the header's length, or 0 if b is noise; and the packet's, or 0 if b is too short to tell.
func measure(b []byte) (header, size int) {
	if len(b) < shortHeader {
		return shortHeader, 0
	}
	var h [longHeader]byte
	for i := range min(len(b), longHeader) {
		h[i] = b[i] & 0x7f
	}
	// A length character may say 95: C-Kermit and G-Kermit go one over what they are offered.
	length, seq := unChar(h[0]), unChar(h[1])
	switch {
	case seq < 0 || seq >= sequences || h[2] < 'A' || h[2] > 'Z':
		return 0, 0
	case length >= shortHeader:
		return shortHeader, 1 + length
	case length != 0:
		return 0, 0
	case len(b) < longHeader:
		return longHeader, 0
	}
	high, low := unChar(h[3]), unChar(h[4])
	if high < 0 || low < 0 || high+low == 0 || !sum6.verify(h[:]) {
		return 0, 0
	}
	return longHeader, longHeader + high*lengthBase + low
}

// A parity is what a caller puts in the 8th bit. On a line set to 8 data bits
// it shows in the bytes that we read, and the caller expects it back.
type parity int

const (
	noParity parity = iota
	evenParity
	oddParity
	markParity
)

func (p parity) of(c byte) byte {
	c &= 0x7f
	odd := bits.OnesCount8(c)%2 == 1
	if p == markParity || p == evenParity && odd || p == oddParity && !odd {
		c |= 0x80
	}
	return c
}

// set gives every byte of b this parity. With noParity it clears the 8th bit.
func (p parity) set(b []byte) {
	for i, c := range b {
		b[i] = p.of(c)
	}
}

// parityOf returns the parity that all of a frame's bytes have, if they share one.
func parityOf(f frame) parity {
	for _, p := range []parity{noParity, evenParity, oddParity, markParity} {
		if !slices.ContainsFunc(f, func(c byte) bool { return p.of(c) != c }) {
			return p
		}
	}
	return noParity
}
