package dialect

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"aligw/dialect/charset"
	"aligw/dialect/lines"
)

// Summary is what [Sender.Check] learned about a file.
type Summary struct {
	Sequence int  // 0 if none could be read
	Records  int  // the transaction records that were counted
	Test     bool // the header marks it as a test file
	Fault    *Fault
	Counter  Problem // where the sequence number is and how it is written, for a problem about it

	warnings *[]Problem // a pointer keeps Summary comparable
}

// Check reads a file as it arrived, in bounded memory, and writes its canonical form, which means something only
// if there is no Fault. The error is for a failure of r or canonical, never for a bad file. It may stop reading at a fault.
//
// The canonical form is ASCII. Its records have their full length and end in the dialect's separator,
// its indicators are quoted, and its counters are padded as the dialect pads them.
func (s Sender) Check(name string, r io.Reader, canonical io.Writer) (Summary, error) {
	c := s.newCheck(canonical)
	var fault *Fault
	if c.Sequence, fault = s.ParseName(name); fault != nil {
		c.add(fault.Reason, fault.Problems[0])
	} else if s.Dialect.Rules().NumberInName {
		c.named = c.Sequence
		if c.owner == "" {
			c.owner, _, _ = s.Dialect.splitName(name)
		}
	}
	return c.run(r)
}

// Canonicalize writes the canonical form of a file that passed [Sender.Check], whoever sent it and under whatever name.
func (d Dialect) Canonicalize(w io.Writer, r io.Reader) error {
	summary, err := Sender{Dialect: d}.newCheck(w).run(r)
	if fault := summary.Fault; err == nil && fault != nil {
		return fmt.Errorf("not a valid %s file: %s: %w", d, fault.Reason, fault.Problems[0].asError())
	}
	return err
}

// asError leaves out what was found, since errors are logged.
func (p Problem) asError() error {
	p.Found = ""
	return errors.New(p.String())
}

// check is the state that every dialect's check shares.
type check struct {
	Summary
	findings
	sender   Sender
	alphabet alphabet
	owner    string // the company ID, or Bell's code, that the content must have; "" for any
	named    int    // the file number in a valid name

	w        io.Writer
	out      *bufio.Writer
	writeErr error

	lastLine   int
	sawHeader  bool
	sawTrailer bool
	ended      bool    // the last record was a trailer
	disordered bool    // a header or trailer is out of place, so the counts mean nothing
	count      Problem // where the trailer gives its count, if it does
	declared   int     // that count
}

const bufferSize = 32 << 10

func (s Sender) newCheck(canonical io.Writer) *check {
	return &check{
		Summary:  Summary{Counter: Problem{Field: "file_name"}},
		findings: findings{}, sender: s, alphabet: s.Dialect.alphabet(), owner: upper(s.prefix()), w: canonical,
	}
}

func (c *check) run(r io.Reader) (Summary, error) {
	d := c.sender.Dialect
	if _, err := Parse(string(d)); err != nil {
		return Summary{}, err
	}
	c.out = bufio.NewWriterSize(c.w, bufferSize)
	text, err := c.open(r)
	switch {
	case text == nil:
	case d == NENA4:
		err = c.readXML(text)
	case d == NENA31:
		err = c.readTagged(text)
	default:
		err = c.readFixed(d.layout(), text)
	}
	if err == nil {
		err = c.out.Flush()
	}
	if err != nil {
		return Summary{}, err
	}
	if c.Fault = c.fault(d); c.Fault != nil && c.Fault.Reason == ReasonRecordCount {
		c.Fault.Got, c.Fault.Want = c.Records, c.declared
	}
	return c.Summary, nil
}

// open returns the file's text, or nil if it is empty or plainly something else.
func (c *check) open(r io.Reader) (io.Reader, error) {
	head := make([]byte, headLength)
	n, err := charset.Fill(r, head)
	head = head[:n]
	if err == io.EOF { //nolint:errorlint // a wrapped EOF is a failure, not the end
		r = bytes.NewReader(nil)
	} else if err != nil {
		return nil, err
	}
	d := c.sender.Dialect
	if problem, ok := d.wrongKind(head, d.file()); ok {
		c.add(ReasonFormat, problem)
		return nil, nil
	}
	if isBlank(head) {
		c.add(ReasonNoHeader, emptyFile())
		return nil, nil
	}
	return charset.NewReader(io.MultiReader(bytes.NewReader(head), r)), nil
}

// emit writes canonical text, for as long as the file is good.
func (c *check) emit(text []byte) {
	if len(c.findings) == 0 && c.writeErr == nil {
		_, c.writeErr = c.out.Write(text)
	}
}

// scan gives each line to visit, and reports whether it reached the end of the file.
func (c *check) scan(text io.Reader, block int, visit func(line []byte)) (whole bool, err error) {
	scanner := lines.NewScanner(text, block)
	for c.writeErr == nil && scanner.Scan() {
		c.lastLine = scanner.Line()
		visit(scanner.Bytes())
	}
	if errors.Is(scanner.Err(), lines.ErrTooLong) {
		c.add(ReasonRecordLength, Problem{Line: scanner.Line(), Message: "A record is longer than 64 KiB. End each record with a line break."})
		return false, nil
	}
	return c.writeErr == nil && scanner.Err() == nil, scanner.Err()
}

// A lineKind tells a header, a record and a trailer apart.
type lineKind uint8

const (
	kindRecord lineKind = iota
	kindHeader
	kindTrailer
)

// checkOrder counts the next line, and faults it unless a header, records and a trailer come in that order.
// The problem gives the line's position and how it begins.
func (c *check) checkOrder(kind lineKind, at Problem, header string) {
	first := !c.sawHeader && c.Records == 0 && !c.sawTrailer
	switch {
	case first && kind != kindHeader:
		at.Field, at.Expected, at.Message = indicator, header, "The file does not begin with a header. Its first record must be "+header+"."
		c.add(ReasonNoHeader, at)
	case !first && kind == kindHeader:
		at.Message = "There is a header in the middle of the file. Send each file by itself."
		c.add(ReasonFormat, at)
		c.disordered = true
	case c.ended:
		at.Message = "There is more after the trailer. The trailer must be the last record."
		c.add(ReasonFormat, at)
		c.disordered = true
	}
	c.ended = kind == kindTrailer
	switch kind {
	case kindHeader:
		c.sawHeader = true
	case kindTrailer:
		c.sawTrailer = true
	case kindRecord:
		c.Records++
	}
}

// expectsRecord reports whether a record may come next, so that checkOrder would only count it.
func (c *check) expectsRecord() bool { return !c.ended && (c.sawHeader || c.Records > 0) }

// setCounter takes the header's cycle counter. The problem gives its place.
func (c *check) setCounter(n int, readable bool, at Problem) {
	if c.Counter.Line > 0 {
		return
	}
	c.Counter = Problem{Line: at.Line, Column: at.Column, Field: at.Field, Found: at.Found}
	rules := c.sender.Dialect.Rules()
	at.Expected = fmt.Sprintf("a file number from 1 to %d", rules.Highest)
	switch {
	case !readable:
		at.Message = "The header has no readable cycle counter. Give the file number, in digits."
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
	at.Expected, at.Message = "a count in digits", "The trailer has no readable record count. Give the number of records, in digits."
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
		c.add(ReasonNoRecords, Problem{
			Line: c.lastLine, Expected: "at least one record", Message: "There is no record between the header and the trailer.",
		})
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
	at.Message = fmt.Sprintf("The %s's record count is %d, but the file has %d. Correct the count, or restore the missing records.",
		where, declared, c.Records)
	c.add(ReasonRecordCount, at)
}
