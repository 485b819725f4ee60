package protocol

const (
	controlPrefix = '#'
	eighthPrefix  = '&'
	repeatPrefix  = '~'

	longestRun = 94
	// shortestRun is where a count costs no more than the bytes do. It also
	// keeps "+++", which makes some modems hang up, off the line.
	shortestRun = 3
	// longestText bounds what the repeat counts in a name, command or message expand to.
	longestText = 1024
)

// A coding is the prefixes in force in one direction. A zero prefix is not in use.
type coding struct {
	control, eighth, repeat byte
	// bareLF sends line feeds as they are, which saves a byte on every record.
	bareLF bool
	// noRuns spells runs out, though the repeat prefix is in force.
	noRuns bool
}

// encode adds to dst, up to room bytes in all, the runs of src that begin before
// stop. It returns how much of src that was. A prefix is never split from its byte.
func (c coding) encode(dst, src []byte, stop, room int) ([]byte, int) {
	done := 0
	for done < stop {
		b, run, before := src[done], c.run(src[done:]), len(dst)
		if run > 1 {
			dst = append(dst, c.repeat, toChar(run))
		}
		if dst = c.appendByte(dst, b); len(dst) > room {
			return dst[:before], done
		}
		done += run
	}
	return dst, done
}

// run is how many bytes at the start of src go as one.
func (c coding) run(src []byte) int {
	if c.repeat == 0 || c.noRuns {
		return 1
	}
	n := 1
	for n < len(src) && n < longestRun && src[n] == src[0] {
		n++
	}
	if n < shortestRun {
		return 1
	}
	return n
}

func (c coding) appendByte(dst []byte, b byte) []byte {
	if c.eighth != 0 && b >= 0x80 {
		dst, b = append(dst, c.eighth), b&0x7f
	}
	switch low := b & 0x7f; {
	case b == '\n' && c.bareLF:
		return append(dst, b)
	case low < ' ' || low == 0x7f:
		return append(dst, c.control, ctl(b))
	case low == c.control || low == c.eighth || low == c.repeat:
		return append(dst, c.control, b)
	default:
		return append(dst, b)
	}
}

// decode adds the bytes that src stands for to dst, up to limit bytes in all.
func (c coding) decode(dst, src []byte, limit int) ([]byte, error) {
	for len(src) > 0 {
		run, high := 1, byte(0)
		if c.repeat != 0 && src[0] == c.repeat {
			if len(src) < 3 || src[1] < toChar(1) || src[1] > toChar(longestRun) {
				return dst, errBadPrefix
			}
			run, src = unChar(src[1]), src[2:]
		}
		if c.eighth != 0 && src[0] == c.eighth {
			high, src = 0x80, src[1:]
		}
		quoted := len(src) > 0 && src[0] == c.control
		if quoted {
			src = src[1:]
		}
		if len(src) == 0 {
			return dst, errBadPrefix
		}
		b := src[0]
		if low := b & 0x7f; quoted && low >= '?' && low <= '_' {
			b = ctl(b)
		}
		if len(dst)+run > limit {
			return dst, errTooLong
		}
		for range run {
			dst = append(dst, b|high)
		}
		src = src[1:]
	}
	return dst, nil
}

// text decodes a name, a command or a message.
func (c coding) text(data []byte) (string, error) {
	text, err := c.decode(nil, data, longestText)
	return string(text), err
}
