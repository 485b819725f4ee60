package protocol

import (
	"fmt"
	"sync/atomic"
	"time"
)

const (
	// failuresToLower is how often long packets must have failed, with no progress between, for their length to be blamed.
	failuresToLower = 3
	ceilingLasts    = 24 * time.Hour
)

// A Ceiling is the longest packet that a line has been found to carry. A packet cannot be split once it is
// numbered, so the transfer that finds the limit fails, and later ones keep below it. The zero value has no limit.
type Ceiling struct{ found atomic.Pointer[ceilingValue] }

type ceilingValue struct {
	length int
	until  time.Time // it may have been noise, or one caller's modem
}

func (c *Ceiling) limit(length int) int {
	if f := c.found.Load(); f != nil && time.Now().Before(f.until) {
		return min(length, f.length)
	}
	return length
}

// lengths is what one transfer has seen of its data packets.
type lengths struct {
	passed           int // the longest that got through
	failed, shortest int // how many long ones did not since the last progress, and the shortest of them
}

func (l *lengths) fail(length int) {
	if length <= longestShort+longHeader {
		return
	}
	if l.failed++; l.failed == 1 || length < l.shortest {
		l.shortest = length
	}
}

// lowerCeiling follows a failed transfer. If long packets kept failing, it lowers the Ceiling and adds that to err.
func (l *link) lowerCeiling(err error) error {
	if l.lengths.failed < failuresToLower {
		return err
	}
	length := max(min(l.lengths.passed, l.lengths.shortest/2), longestShort)
	l.opts.Ceiling.found.Store(&ceilingValue{length, time.Now().Add(ceilingLasts)})
	advice := Refusal(fmt.Sprintf("long packets keep failing; try again, and they will have at most %d bytes", length))
	return fmt.Errorf("%w (%w)", advice, err)
}
