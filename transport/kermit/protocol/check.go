package protocol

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

// holds reports whether b ends in the check of the rest of it.
func (c blockCheck) holds(b []byte) bool {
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
