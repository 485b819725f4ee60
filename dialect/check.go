package dialect

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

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
// if there is no Fault. A bad file is not an error: that is for r and canonical failing. It may not read a hopeless file to its end.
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
	named    int    // the number in a valid name

	w        io.Writer
	out      *bufio.Writer
	writeErr error

	lastLine   int
	sawHeader  bool
	sawTrailer bool
	ended      bool    // the last record was a trailer
	disordered bool    // so the counts mean nothing
	count      Problem // where the trailer gives its count, if it does
	declared   int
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
	if problem, ok := d.mistaken(head, d.file()); ok {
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
