package protocol

import "bytes"

const (
	mark = 0x01 // starts every packet

	shortHeader = 3 // LEN SEQ TYPE
	longHeader  = 6 // and LENX1 LENX2 HCHECK (7.1)
	lengthBase  = 95
)

// toChar makes a number from 0 to 94 printable, unChar undoes that, and ctl
// turns a control character into a printable one or back.
func toChar(n int) byte { return byte(n + ' ') }
func unChar(c byte) int { return int(c) - ' ' }
func ctl(c byte) byte   { return c ^ 64 }

// A kind is a packet's type.
type kind byte

const (
	kindAttributes kind = 'A'
	kindBreak      kind = 'B' // end of the transaction
	kindHost       kind = 'C'
	kindData       kind = 'D'
	kindError      kind = 'E'
	kindFile       kind = 'F'
	kindGeneric    kind = 'G'
	kindRetrieve   kind = 'H' // GET /DELETE
	kindInfo       kind = 'I'
	kindReget      kind = 'J'
	kindKermit     kind = 'K'
	kindNak        kind = 'N'
	kindOptions    kind = 'O' // GET with options
	kindGet        kind = 'R'
	kindSend       kind = 'S'
	kindRecursive  kind = 'V'
	kindRecurseDel kind = 'W'
	kindText       kind = 'X' // like a file, but for the screen
	kindAck        kind = 'Y'
	kindEOF        kind = 'Z'
)

// opens reports whether packets of this kind begin a transaction.
func (k kind) opens() bool {
	switch k {
	case kindSend, kindInfo, kindGet, kindGeneric, kindRetrieve, kindHost, kindKermit,
		kindReget, kindOptions, kindRecursive, kindRecurseDel:
		return true
	default:
		return false
	}
}

// A sequence numbers the packets of a transaction, modulo 64.
type sequence uint8

const sequences = 64

func (s sequence) plus(n int) sequence { return sequence((int(s) + n) % sequences) }

// since is how many packets after earlier s comes.
func (s sequence) since(earlier sequence) int { return int((s - earlier) % sequences) }

// A packet's data is as on the wire, prefixes and all.
type packet struct {
	seq  sequence
	kind kind
	data []byte
}

func (p packet) opens() bool { return p.seq == 0 && p.kind.opens() }

func (p packet) equal(q packet) bool {
	return p.seq == q.seq && p.kind == q.kind && bytes.Equal(p.data, q.data)
}

// append adds the packet to dst, from its mark to its check, with a long header only if it needs one.
func (p packet) append(dst []byte, check blockCheck) []byte {
	dst = append(dst, mark)
	start, rest := len(dst), len(p.data)+int(check)
	if length := shortHeader - 1 + rest; length <= longestShort {
		dst = append(dst, toChar(length), toChar(int(p.seq)), byte(p.kind))
	} else {
		dst = append(dst, toChar(0), toChar(int(p.seq)), byte(p.kind), toChar(rest/lengthBase), toChar(rest%lengthBase))
		dst = sum6.append(dst, dst[start:])
	}
	dst = append(dst, p.data...)
	return check.append(dst, dst[start:])
}

// A frame is what may be a packet, from its mark to its check. Its header is whole and plausible.
type frame []byte

// header returns the sequence number and kind that the frame claims, before any check.
func (f frame) header() packet {
	return packet{seq: sequence(unChar(f[2] & 0x7f)), kind: kind(f[3] & 0x7f)}
}

// open returns the packet, if the frame is whole and passes the check.
func (f frame) open(check blockCheck) (packet, bool) {
	p := f.header()
	header, size := measure(f[1:])
	start, end := 1+header, len(f)-int(check)
	if len(f) != 1+size || start > end || !check.verify(f[1:]) {
		return p, false
	}
	p.data = f[start:end]
	return p, true
}

// checkFor picks the check that the frame should have in a transaction that uses agreed.
// The two exceptions let Kermits that disagree about it find each other again (6.3).
func (f frame) checkFor(agreed blockCheck) blockCheck {
	switch p := f.header(); {
	case p.opens():
		return sum6
	case p.kind == kindNak:
		return blockCheck(clamp(len(f)-1-shortHeader, int(sum6), int(crc16)))
	default:
		return agreed
	}
}

// A blockCheck is a way to detect a damaged packet (6.3). Its value is both its
// number in the protocol and its length in characters.
type blockCheck int

const (
	sum6  blockCheck = 1
	sum12 blockCheck = 2
	crc16 blockCheck = 3
)

// append adds the check of covered to dst.
func (c blockCheck) append(dst, covered []byte) []byte {
	switch c {
	case crc16:
		n := crc(covered)
		return append(dst, toChar(n>>12), toChar(n>>6&63), toChar(n&63))
	case sum12:
		n := sum(covered)
		return append(dst, toChar(n>>6&63), toChar(n&63))
	default:
		n := sum(covered)
		return append(dst, toChar((n+n&192>>6)&63))
	}
}

// verify reports whether b ends in the check of the rest of it.
func (c blockCheck) verify(b []byte) bool {
	end := len(b) - int(c)
	var want [crc16]byte
	return end >= 0 && string(c.append(want[:0], b[:end])) == string(b[end:])
}

func sum(b []byte) (n int) {
	for _, c := range b {
		n += int(c)
	}
	return n
}

// crc is CRC-CCITT, low bit first and starting from zero, a byte at a step.
func crc(b []byte) int {
	var r uint16
	for _, c := range b {
		c ^= byte(r)
		c ^= c << 4
		x := uint16(c)
		r = r>>8 ^ x<<8 ^ x<<3 ^ x>>4
	}
	return int(r)
}
