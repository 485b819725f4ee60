package protocol

import (
	"math/bits"
	"slices"
)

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
