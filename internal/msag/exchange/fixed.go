package exchange

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"aligw/dialect/fixed"
	"aligw/dialect/lines"
	"aligw/internal/ranges"
)

const shortDateLayout = "010206"

// A fixedLayout says where a fixed-width format has its fields. A column of no width is not there.
type fixedLayout struct {
	length    int
	fields    [ranges.FieldCount]fixed.Column
	shortDate fixed.Column

	// In the header and the trailer.
	indicator, fileDate, cycle, count fixed.Column
}

// layoutOf gives NENA exhibits 2 to 4 for version 1, and otherwise exhibits 7 to 9, as West's tables 5 to 7 have them.
func layoutOf(format Format) *fixedLayout {
	at := func(first, last int) fixed.Column { return fixed.Column{Start: first, Width: last - first + 1} }
	l := &fixedLayout{
		indicator: at(1, 5), fileDate: at(6, 11),
		cycle: fixed.Column{Start: 62, Width: 6, Align: fixed.Right},
		count: fixed.Column{Start: 62, Width: 9, Align: fixed.Right},
	}
	if format == NENA1 {
		l.length, l.shortDate = 160, at(109, 114)
		l.fields = [ranges.FieldCount]fixed.Column{
			ranges.Prefix: at(1, 2), ranges.Street: at(3, 42), ranges.Suffix: at(43, 46), ranges.PostDirectional: at(47, 48),
			ranges.Low: at(49, 58), ranges.High: at(59, 68), ranges.Community: at(69, 100), ranges.State: at(101, 102),
			ranges.Parity: at(103, 103), ranges.ESN: at(104, 108), ranges.PSAP: at(115, 118), ranges.County: at(119, 122),
			ranges.Exchange: at(123, 126), ranges.GeneralUse1: at(127, 146),
		}
		return l
	}
	l.length, l.shortDate = 200, at(129, 134)
	l.fields = [ranges.FieldCount]fixed.Column{
		ranges.Prefix: at(1, 2), ranges.Street: at(3, 62), ranges.Suffix: at(63, 66), ranges.PostDirectional: at(67, 68),
		ranges.Low: at(69, 78), ranges.High: at(79, 88), ranges.Community: at(89, 120), ranges.State: at(121, 122),
		ranges.Parity: at(123, 123), ranges.ESN: at(124, 128), ranges.PSAP: at(135, 138), ranges.County: at(139, 142),
		ranges.Exchange: at(143, 146), ranges.GeneralUse1: at(147, 166), ranges.TAR: at(167, 172), ranges.Date: at(192, 199),
	}
	return l
}

// looksFixed recognizes a fixed-width file that has lost its header.
func looksFixed(head []byte) bool {
	head = bytes.TrimLeft(head, "\r\n")
	end := bytes.IndexByte(head, '*') + 1
	return (end == 160 || end == 200) && !bytes.ContainsAny(head[:end], "\r\n,;|\t<")
}

func (in *reader) readFixed(r io.Reader, header []byte) error {
	in.Format = NENA21
	if len(header) >= 160 && header[159] == '*' {
		in.Format = NENA1
	}
	layout := layoutOf(in.Format)
	scanner := lines.NewScanner(r, layout.length)
	var rec Record
	for scanner.Scan() {
		text := strings.TrimRight(string(scanner.Bytes()), " ")
		header, trailer := fixed.HasIndicator(scanner.Bytes(), "UHL"), fixed.HasIndicator(scanner.Bytes(), "UTL")
		rec = Record{Line: scanner.Line()}
		if err := in.place(rec.Line, header); err != nil {
			return err
		}
		column, ok := layout.columnsOf(text)
		switch {
		case !ok && header:
			return Refusef(rec.Line, "the header is not an MSAG's, which has 200 characters (NENA 2.1) or 160 (NENA 1), the last of them *")
		case !ok:
			in.problems.Addf(rec.Line, "the record has %d characters; it must have %d, and the last must be *", len(scanner.Bytes()), layout.length)
		case header:
			in.setCycle(rec.Line, column(layout.cycle))
			in.checker.Date = cmp.Or(readDate(shortDateLayout, column(layout.fileDate)), in.checker.Date)
		case trailer:
			in.checkCount(rec.Line, "trailer", column(layout.count))
		default:
			layout.parse(&rec, column)
			in.accept(&rec)
		}
		in.ended, in.Final = trailer, trailer && ok
		if !header && !trailer {
			in.records++
		}
	}
	return in.endOfLines(scanner)
}

// endOfLines judges how a file of lines ended.
func (in *reader) endOfLines(scanner *lines.Scanner) error {
	switch err := scanner.Err(); {
	case errors.Is(err, lines.ErrTooLong):
		in.problems.Addf(scanner.Line(), "%v", err)
	case err != nil:
		return err
	case in.Format != CSV:
		in.checkEnded(scanner.Line())
	}
	return nil
}

// columnsOf returns what reads a record's columns, if it is of the right length in bytes or in UTF-8 characters.
func (l *fixedLayout) columnsOf(text string) (column func(fixed.Column) string, ok bool) {
	switch {
	case !strings.HasSuffix(text, "*"):
		return nil, false
	case len(text) == l.length:
		return func(c fixed.Column) string { return c.Text(text) }, true
	case utf8.ValidString(text) && utf8.RuneCountInString(text) == l.length:
		characters := []rune(text)
		return func(c fixed.Column) string { return strings.Trim(string(characters[c.Start-1:c.End()]), " ") }, true
	}
	return nil, false
}

func (l *fixedLayout) parse(rec *Record, column func(fixed.Column) string) {
	r := &rec.Range
	for f, c := range l.fields {
		if c.Width > 0 {
			r[f] = column(c)
		}
	}
	if r[ranges.Date] = readDate(DateLayout, r[ranges.Date]); r[ranges.Date] == "" {
		r[ranges.Date] = readDate(shortDateLayout, column(l.shortDate))
	}
	for op := Insert; op <= After; op++ {
		if strings.EqualFold(r[ranges.GeneralUse1], op.word()) {
			rec.Op, r[ranges.GeneralUse1] = op, ""
		}
	}
}

// A fixedEncoder writes version 1 or 2.1. Whatever it does not fill is blank, as West's tables ask.
type fixedEncoder struct {
	*fixedLayout
	blank []byte
}

func newFixedEncoder(format Format) *fixedEncoder {
	layout := layoutOf(format)
	return &fixedEncoder{layout, append(fixed.Blank(layout.length-1), "*\r\n"...)}
}

func (e *fixedEncoder) header(b []byte, h Header) ([]byte, error) {
	return e.frame(b, `"UHL"`, h.Date, e.cycle, h.Cycle)
}

func (e *fixedEncoder) trailer(b []byte, h Header) ([]byte, error) {
	return e.frame(b, `"UTL"`, h.Date, e.count, h.Records)
}

func (e *fixedEncoder) frame(b []byte, indicator, date string, counter fixed.Column, n int) ([]byte, error) {
	b = append(b, e.blank...)
	line := b[len(b)-len(e.blank):]
	return b, errors.Join(e.indicator.Put(line, indicator), e.fileDate.Put(line, shortDate(date)), counter.Put(line, strconv.Itoa(n)))
}

func (e *fixedEncoder) record(b []byte, op Op, r ranges.Range) ([]byte, error) {
	if op != NoOp {
		r[ranges.GeneralUse1] = op.word()
	}
	b = append(b, e.blank...)
	line := b[len(b)-len(e.blank):]
	for f, c := range e.fields {
		if c.Width == 0 || r[f] == "" {
			continue
		}
		if err := c.Put(line, r[f]); err != nil {
			return b, err
		}
	}
	return b, e.shortDate.Put(line, shortDate(r[ranges.Date]))
}
