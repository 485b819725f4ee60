package dialect

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"aligw/dialect/tagged"
)

// Header describes a file to write.
type Header struct {
	Sequence int
	Records  int // how many will follow, or 0 if that is not known; NENA 3.1 and 4 put it in the header
	Date     time.Time
	Test     bool // only for NENA 3.1 and 4
}

// Writer writes a carrier's file in canonical form. What it writes without an error passes [Sender.Check].
type Writer struct {
	sender  Sender
	header  Header
	out     *bufio.Writer
	err     error
	records int
	check   *check
	fixed   *fixedCheck  // for a fixed-width dialect,
	tagged  *taggedCheck // or for another
	line    []byte
}

// NewWriter begins a file. Any error is returned by the Writer's methods.
func (s Sender) NewWriter(w io.Writer, h Header) *Writer {
	writer := &Writer{sender: s, header: h, out: bufio.NewWriterSize(w, bufferSize), check: s.newCheck(nil)}
	l, highest := s.Dialect.layout(), s.Dialect.Rules().Highest
	switch {
	case highest == 0:
		writer.err = s.Dialect.unknown()
	case h.Sequence < 1 || h.Sequence > highest:
		writer.err = fmt.Errorf("file number %d is not from 1 to %d", h.Sequence, highest)
	case h.Test && l != nil:
		writer.err = fmt.Errorf("the %s dialect has no test files", s.Dialect)
	case s.Dialect == Bell && len(s.Code) != 2:
		writer.err = errors.New("a bell file needs a company code of two letters")
	case l != nil:
		writer.fixed, writer.line = newFixedCheck(writer.check, l), l.blank()
		writer.put(append(l.headerLine(s, h), l.separator...))
	default:
		writer.tagged = newTaggedCheck(writer.check)
		writer.put(s.taggedOpening(h, typeSent, h.Records > 0))
	}
	return writer
}

func (w *Writer) put(text []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(text)
	}
}

// Write adds a record. Fields that the dialect does not have are left out. A value that is too long, or that would
// have the file rejected, is an error that names the field; nothing is written, and the Writer can go on.
func (w *Writer) Write(r *Record) error {
	if w.err != nil {
		return w.err
	}
	clear(w.check.findings)
	format := w.formatTagged
	if w.fixed != nil {
		format = w.formatFixed
	}
	err := format(r)
	if fault := w.check.fault(w.sender.Dialect); err == nil && fault != nil {
		err = Problem{Field: fault.Problems[0].Field, Message: fault.Problems[0].Message}.asError()
	}
	if err != nil {
		return fmt.Errorf("record %d: %w", w.records+1, err)
	}
	w.records++
	w.put(w.line)
	return w.err
}

func (w *Writer) formatFixed(r *Record) error {
	l := w.fixed.layout
	w.line = w.line[:l.length]
	for i := range l.record {
		if c := &l.record[i]; c.field != 0 {
			if err := c.Put(w.line, r.values[c.field]); err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
		}
	}
	if l.isHeader(w.line) || l.isTrailer(w.line) || len(bytes.Trim(w.line, " ")) == 0 {
		return errors.New("function_code: the record would not be read as one")
	}
	w.fixed.recordLine(w.line)
	w.line = append(w.line, l.separator...)
	return nil
}

func (w *Writer) formatTagged(r *Record) error {
	d := w.sender.Dialect
	e := tagged.Element{Children: r.elements(w.tagged.tags)}
	e.Name, _ = d.labels()
	if d == NENA4 {
		e.Attrs = []tagged.Attr{{Name: "Num", Value: strconv.Itoa(w.records + 1)}, {Name: "Type", Value: typeSent}}
	}
	for i := range e.Children {
		if child := &e.Children[i]; d == NENA31 && strings.Contains(child.Text, "|") {
			return fmt.Errorf("%s: a value cannot hold a |", w.tagged.tags[findTag(w.tagged.tags, child.Name, -1)].name)
		}
	}
	w.tagged.content(&e, &tag{parts: w.tagged.tags})
	w.line = d.appendElement(w.line[:0], &e)
	return nil
}

// elements returns the fields that have a value and a tag.
func (r *Record) elements(tags []tag) []tagged.Element {
	var elements []tagged.Element
	for i := range tags {
		t := &tags[i]
		e := tagged.Element{Name: t.label, Text: r.values[t.field]}
		switch {
		case t.isNumber() && len(e.Text) == t.longest && allDigits(e.Text):
			for _, part := range t.parts {
				e.Children = append(e.Children, tagged.Element{Name: part.label, Text: e.Text[:part.longest]})
				e.Text = e.Text[part.longest:]
			}
		case t.parts != nil && !t.isNumber():
			e.Text, e.Children = "", r.elements(t.parts)
		}
		if e.Text != "" || e.Children != nil {
			elements = append(elements, e)
		}
	}
	return elements
}

// Close writes the trailer and flushes the file. It does not close the underlying writer.
func (w *Writer) Close() error {
	switch {
	case w.err != nil:
		return w.err
	case w.header.Records > 0 && w.header.Records != w.records:
		w.err = fmt.Errorf("%d records were announced, but %d were written", w.header.Records, w.records)
	case w.fixed == nil:
		w.put(w.sender.Dialect.taggedClosing(w.records, typeSent))
	case w.fixed.needsRecords && w.records == 0:
		w.err = fmt.Errorf("%s needs at least one record", w.sender.Dialect.file())
	default:
		var trailer []byte
		trailer, w.err = w.fixed.layout.trailerLine(w.sender, w.header.Date, w.records)
		w.put(append(trailer, w.fixed.separator...))
	}
	if w.err == nil {
		w.err = w.out.Flush()
	}
	err := w.err
	w.err = cmp.Or(err, errors.New("the file is closed"))
	return err
}

const companyNameWidth = 50

func (s Sender) headerName() string {
	return s.Dialect.alphabet().fit(cmp.Or(s.Name, string(s.ID)), companyNameWidth)
}

// headerOrTrailer fills in what a header and a trailer share.
func (l *layout) headerOrTrailer(columns table, mark string, s Sender, date time.Time) []byte {
	line := l.blank()
	expanded := yyyymmdd
	if l.dialect.isMTS() {
		expanded = mmddyyyy
	}
	columns.find(indicator).PutClipped(line, mark)
	columns.find(companyName).PutClipped(line, s.headerName())
	columns.find(companyCode).PutClipped(line, s.prefix())
	columns.find(extractDate).PutClipped(line, date.Format(mmddyy))
	columns.find(expandedDate).PutClipped(line, date.Format(expanded))
	columns.find(timestamp).PutClipped(line, date.Format(bellTime))
	return line
}

func (l *layout) headerLine(s Sender, h Header) []byte {
	mark, _ := l.indicators()
	line := l.headerOrTrailer(l.header, mark, s, h.Date)
	l.header.find(cycleCounter).PutClipped(line, strconv.Itoa(h.Sequence))
	// Bell's header has no company name, but a contact: a name that ends in a telephone number is one.
	if space := strings.LastIndexByte(s.Name, ' '); isContactNumber(s.Name[space+1:]) {
		name := l.header.find(contactName)
		name.PutClipped(line, l.dialect.alphabet().fit(s.Name[:space+1], name.Width))
		l.header.find(contactNumber).PutClipped(line, s.Name[space+1:])
	}
	return line
}

func (l *layout) trailerLine(s Sender, date time.Time, records int) ([]byte, error) {
	_, mark := l.indicators()
	line := l.headerOrTrailer(l.trailer, mark, s, date)
	if err := l.trailer.find(recordCount).Put(line, strconv.Itoa(records)); err != nil {
		return nil, fmt.Errorf("%d records are more than the trailer can count: %w", records, err)
	}
	return line, nil
}

func (d Dialect) countElement(records int, recordType string) tagged.Element {
	e := tagged.Element{Name: labelCount, Text: strconv.Itoa(records)}
	if d == NENA4 {
		e.Attrs = []tagged.Attr{{Name: "Type", Value: recordType}}
	}
	return e
}

// taggedOpening returns all that comes before the first record of a NENA 3.1 or 4 file.
func (s Sender) taggedOpening(h Header, recordType string, counted bool) []byte {
	var opening []byte
	header := tagged.Element{Name: labelHeader}
	add := func(label, text string) {
		header.Children = append(header.Children, tagged.Element{Name: label, Text: text})
	}
	if h.Test {
		add(labelTest, labelTest)
	}
	if date := h.Date.Format(time.DateOnly); s.Dialect == NENA4 {
		opening, header.Attrs = xmlOpening(nil), []tagged.Attr{{Name: labelDate, Value: date}}
	} else {
		add(labelDate, date)
	}
	add(labelCompany, s.headerName())
	add(labelCycle, strconv.Itoa(h.Sequence))
	if counted {
		header.Children = append(header.Children, s.Dialect.countElement(h.Records, recordType))
	}
	return s.Dialect.appendElement(opening, &header)
}

// taggedClosing returns all that comes after the last record.
func (d Dialect) taggedClosing(records int, recordType string) []byte {
	_, label := d.labels()
	text := d.appendElement(nil, &tagged.Element{Name: label, Children: []tagged.Element{d.countElement(records, recordType)}})
	if d == NENA4 {
		text = append(text, xmlClosing...)
	}
	return text
}
