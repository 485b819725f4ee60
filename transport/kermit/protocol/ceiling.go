package protocol

import (
	"fmt"
	"sync/atomic"
	"time"
)

const (
	// spoiledEnough is how often long packets must have failed, with no progress between, for their length to be blamed.
	spoiledEnough = 3
	ceilingLasts  = 24 * time.Hour
)

// A Ceiling is the longest packet that a line has been found to carry. A packet cannot be split once it has a
// number, so the transfer that finds it fails, and those after it keep below. The zero value has found none.
type Ceiling struct{ found atomic.Pointer[finding] }

type finding struct {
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
	passed            int // the longest that got through
	spoiled, shortest int // how many long ones did not since the last progress, and the shortest of them
}

func (l *lengths) spoil(length int) {
	if length <= longestShort+longHeader {
		return
	}
	if l.spoiled++; l.spoiled == 1 || length < l.shortest {
		l.shortest = length
	}
}

// lowerCeiling returns the error of a failed transfer, which blames the packets' length if that is to blame.
func (l *link) lowerCeiling(err error) error {
	if l.lengths.spoiled < spoiledEnough {
		return err
	}
	length := max(min(l.lengths.passed, l.lengths.shortest/2), longestShort)
	l.opts.Ceiling.found.Store(&finding{length, time.Now().Add(ceilingLasts)})
	advice := Refusal(fmt.Sprintf("long packets keep failing; try again, and they will have at most %d bytes", length))
	return fmt.Errorf("%w (%w)", advice, err)
}
