package protocol

import (
	"cmp"
	"time"
)

const (
	shortestPacket = 20
	longestShort   = 94   // what one length character can say
	longestLong    = 9024 // what two can (7.1)
	widestWindow   = 31   // under half of the sequence numbers (7.2)

	// usualPacket is for a line of which nothing is known.
	usualPacket = 4096
	// packetTime is the longest that a packet of the default length holds the line.
	packetTime     = 5 * time.Second
	defaultTimeout = 10 * time.Second
	bitsPerByte    = 10 // with the start and stop bits
)

// Options describe our end of the line. The zero value suits a serial line of
// unknown speed. A number out of range counts as the nearest one in range.
type Options struct {
	// PacketLength is the longest packet to send or ask for, 20 to 9024. The default fits Baud.
	PacketLength int
	// Window is how many packets may await their acknowledgement, 1 to 31. The default is 31.
	Window int
	// BlockCheck is the check to propose, 1 to 3. The default is 3, a CRC.
	BlockCheck int
	// Baud is the line's speed, if known. Timeouts allow for it.
	Baud int
	// SevenBit says that the line does not carry the 8th bit.
	SevenBit bool
	// Reliable says that the stream neither loses nor changes a byte, as with TCP.
	// If the peer says the same, data is streamed without acknowledgements.
	Reliable bool
	// Timeout is how long to wait for a packet, beyond its time on the line.
	// The default is what the peer asks for, or 10 seconds.
	Timeout time.Duration
	// Retries is how often to try one packet again. The default is 10.
	Retries int
	// Ceiling lets the calls of one line share what they find out about it. The default is one of this end's own.
	Ceiling *Ceiling
}

func (o Options) withDefaults() Options {
	o.PacketLength = clamp(cmp.Or(o.PacketLength, o.fittingPacket()), shortestPacket, longestLong)
	o.Window = clamp(cmp.Or(o.Window, widestWindow), 1, widestWindow)
	o.BlockCheck = clamp(cmp.Or(o.BlockCheck, int(crc16)), int(sum6), int(crc16))
	o.Retries = max(cmp.Or(o.Retries, 10), 1)
	o.Ceiling = cmp.Or(o.Ceiling, new(Ceiling))
	return o
}

func (o Options) fittingPacket() int {
	switch {
	case o.Baud > 0:
		return clamp(o.Baud/bitsPerByte*int(packetTime/time.Second), longestShort, longestLong)
	case o.Reliable:
		return longestLong
	default:
		return usualPacket
	}
}

// onLine is how long n bytes take to send, or 0 if the speed is unknown.
func (o Options) onLine(n int) time.Duration {
	if o.Baud <= 0 {
		return 0
	}
	return time.Duration(n) * bitsPerByte * time.Second / time.Duration(o.Baud)
}

func clamp(n, low, high int) int { return min(max(n, low), high) }
