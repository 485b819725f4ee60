package dialect

import (
	"fmt"
	"strconv"
)

// place is what a line is in a file.
type place uint8

const (
	asRecord place = iota
	asHeader
	asTrailer
)

// note takes the next record's place, and faults it if a header, records and a trailer do not come in that order.
// The problem gives its position and how it begins.
func (c *check) note(what place, at Problem, header string) {
	first := !c.sawHeader && c.Records == 0 && !c.sawTrailer
	switch {
	case first && what != asHeader:
		at.Field, at.Expected, at.Message = indicator, header, "The file does not begin with a header. Its first record must be "+header+"."
		c.add(ReasonNoHeader, at)
	case !first && what == asHeader:
		at.Message = "There is a header in the middle of the file. Send each file by itself."
		c.add(ReasonFormat, at)
		c.disordered = true
	case c.ended:
		at.Message = "There is more after the trailer. The trailer must be the last record."
		c.add(ReasonFormat, at)
		c.disordered = true
	}
	c.ended = what == asTrailer
	switch what {
	case asHeader:
		c.sawHeader = true
	case asTrailer:
		c.sawTrailer = true
	case asRecord:
		c.Records++
	}
}

// expectsRecord reports whether a record may come next, so that note would only count it.
func (c *check) expectsRecord() bool { return !c.ended && (c.sawHeader || c.Records > 0) }

// setCounter takes the header's cycle counter. The problem gives its place.
func (c *check) setCounter(n int, readable bool, at Problem) {
	if c.Counter.Line > 0 {
		return
	}
	c.Counter = Problem{Line: at.Line, Column: at.Column, Field: at.Field, Found: at.Found}
	rules := c.sender.Dialect.Rules()
	at.Expected = fmt.Sprintf("a number from 1 to %d", rules.Highest)
	switch {
	case !readable:
		at.Message = "The header has no readable cycle counter. Give the file's sequence number, in digits."
		c.add(ReasonNoHeader, at)
	case c.named > 0 && n != c.named:
		at.Expected = c.sender.Dialect.digits(c.named)
		at.Message = fmt.Sprintf("The header's cycle counter is %d, but the file's name has %d. Make them the same.", n, c.named)
		c.add(ReasonCycleCounter, at)
	case n == 0:
		at.Message = "The header's cycle counter is 0. File numbers begin at 1."
		c.add(ReasonCycleCounter, at)
	case !rules.NumberInName:
		c.Sequence = n
	}
}

// setCount takes the trailer's record count. The problem gives its place.
func (c *check) setCount(n int, readable bool, at Problem) {
	if readable {
		c.declared, c.count = n, at
		return
	}
	at.Expected, at.Message = "a number", "The trailer has no readable record count. Give the number of records, in digits."
	c.add(ReasonNoTrailer, at)
}

// finish checks what only the end of the file shows.
func (c *check) finish(trailer string, needsRecords bool) {
	switch {
	case c.lastLine == 0:
		c.add(ReasonNoHeader, emptyFile())
	case !c.sawTrailer:
		c.cutOff(trailer)
	case c.Records == 0 && needsRecords:
		c.add(ReasonNoRecords, Problem{Line: c.lastLine, Expected: "at least one record", Message: "There is no record between the header and the trailer."})
	}
	if c.count.Line > 0 && !c.disordered {
		c.compareCount("trailer", c.declared, c.count)
	}
}

func (c *check) cutOff(trailer string) {
	c.add(ReasonNoTrailer, Problem{
		Line: c.lastLine, Expected: trailer,
		Message: "The file does not end with a whole trailer (" + trailer + "). If it was cut off, send all of it again.",
	})
}

func (c *check) compareCount(where string, declared int, at Problem) {
	if declared == c.Records {
		return
	}
	if c.findings[ReasonRecordCount] == nil {
		c.declared = declared
	}
	at.Expected = strconv.Itoa(c.Records)
	at.Message = fmt.Sprintf("The %s's record count is %d, but the file has %d. Correct the count, or restore the missing records.", where, declared, c.Records)
	c.add(ReasonRecordCount, at)
}
