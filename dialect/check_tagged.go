package dialect

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"aligw/dialect/lines"
	"aligw/dialect/tagged"
)

// taggedCheck checks the elements of a NENA 3.1 or 4 file.
type taggedCheck struct {
	*check
	dialect        Dialect
	tags           []tag
	headerCount    Problem // where the header gives a count, if it does
	headerDeclared int
	canonical      []byte
}

func newTaggedCheck(c *check) *taggedCheck {
	return &taggedCheck{check: c, dialect: c.sender.Dialect, tags: c.sender.Dialect.recordTags()}
}

func (c *check) readTagged(text io.Reader) error {
	t := newTaggedCheck(c)
	var e tagged.Element
	var closed bool
	whole, err := c.scan(text, 0, func(line []byte) {
		if syntax, ok := errors.AsType[*tagged.SyntaxError](e.ParseLine(string(line), c.lastLine)); ok {
			t.add(ReasonFormat, syntaxProblem(syntax))
		}
		t.element(&e)
		closed = line[len(line)-1] == '|'
	})
	if whole {
		// "TLR|REC1" after twelve records is a trailer that lost its end, not a wrong count.
		counted := strconv.Itoa(t.Records)
		if !closed && t.count.Line > 0 && t.declared != t.Records && strings.HasPrefix(counted, strconv.Itoa(t.declared)) {
			_, trailer := t.dialect.labels()
			t.cutOff(trailer)
		}
		t.finish()
	}
	return err
}

func (c *check) readXML(text io.Reader) error {
	t := newTaggedCheck(c)
	reader := tagged.NewXMLReader(text)
	for c.writeErr == nil {
		e, err := reader.Next()
		if syntax, ok := errors.AsType[*tagged.SyntaxError](err); ok {
			t.syntaxFault(syntax)
			return nil
		}
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a failure, not the end
			t.finish()
			t.emit([]byte(xmlClosing))
			return nil
		}
		if err != nil {
			return err
		}
		if c.lastLine == 0 {
			t.characters(&tagged.Element{Line: e.Line, Attrs: reader.Namespaces()}, nil)
			t.emit(xmlOpening(reader.Namespaces()))
		}
		c.lastLine = e.Line
		t.element(e)
	}
	return nil
}

const xmlClosing = "</" + tagged.Root + ">\n"

func xmlOpening(namespaces []tagged.Attr) []byte {
	root := tagged.Element{Name: tagged.Root, Attrs: namespaces}
	return append(root.AppendStartTag([]byte(`<?xml version="1.0" encoding="UTF-8"?>`+"\n")), '\n')
}

// appendElement appends a header, record or trailer as its canonical line.
func (d Dialect) appendElement(b []byte, e *tagged.Element) []byte {
	if d == NENA4 {
		return append(e.AppendXML(b), '\n')
	}
	return e.AppendLine(b)
}

func syntaxProblem(e *tagged.SyntaxError) Problem {
	return Problem{Line: e.Line, Column: e.Column, Message: upper(e.Message[:1]) + e.Message[1:] + "."}
}

// syntaxFault reports the fault that ended the reading of XML.
func (t *taggedCheck) syntaxFault(e *tagged.SyntaxError) {
	switch {
	case errors.Is(e, io.ErrUnexpectedEOF):
		t.lastLine = e.Line
		t.cutOff("TRL and the end of " + tagged.Root)
	case errors.Is(e, lines.ErrTooLong):
		t.add(ReasonRecordLength, syntaxProblem(e))
	default:
		t.add(ReasonFormat, syntaxProblem(e))
	}
}

func (t *taggedCheck) finish() {
	_, trailer := t.dialect.labels()
	t.check.finish(trailer, false)
	if t.headerCount.Line > 0 && t.sawTrailer && !t.disordered {
		t.compareCount("header", t.headerDeclared, t.headerCount)
	}
	if t.lastLine > 0 && !t.sawHeader && t.findings[ReasonNoHeader] == nil {
		t.add(ReasonNoHeader, Problem{Line: 1, Expected: labelHeader, Message: "The file has no header. Its first record must be HDR."})
	}
}

func placeOf(e *tagged.Element, name string) Problem {
	return Problem{Line: e.Line, Column: e.Column, Field: name}
}

// placeOfValue points at an element's text, or at its label if it has none.
func placeOfValue(e *tagged.Element, name string) Problem {
	p := placeOf(e, name)
	if p.Found = quote(e.Text); e.Text != "" {
		p.Line, p.Column = e.TextLine, e.TextColumn
	}
	return p
}

// element checks a header, record or trailer, and writes its canonical form.
func (t *taggedCheck) element(e *tagged.Element) {
	record, trailer := t.dialect.labels()
	switch {
	case e.Name == labelHeader:
		t.checkLine(kindHeader, e, headerTags())
		t.header(e)
		t.warnOfHeader(e)
	case e.Name == trailer:
		t.checkLine(kindTrailer, e, trailerTags())
		t.setCount(counterOf(e, labelCount, recordCount))
	case t.dialect == NENA4 && e.Name != record && e.Name != "MSAG":
		t.extension(e, record)
	default:
		t.checkLine(kindRecord, e, t.tags)
		t.recordType(e, record)
	}
	if len(t.findings) > 0 {
		return
	}
	// Escapes and end tags can make the canonical form the longer one, and it must be readable too.
	if t.canonical = t.dialect.appendElement(t.canonical[:0], e); len(t.canonical) > lines.MaxLength {
		t.add(ReasonRecordLength, Problem{
			Line: e.Line, Column: e.Column, Message: "A record is longer than 64 KiB. Remove the tags that are not NENA's.",
		})
	}
	t.emit(t.canonical)
}

func (t *taggedCheck) checkLine(kind lineKind, e *tagged.Element, tags []tag) {
	if kind == kindRecord && t.expectsRecord() {
		t.Records++
	} else {
		t.checkOrder(kind, Problem{Line: e.Line, Column: e.Column, Found: quote(e.Name)}, labelHeader)
	}
	t.content(e, &tag{parts: tags})
}

func (t *taggedCheck) recordType(e *tagged.Element, record string) {
	kind := e.Name
	if given := e.Attr("Type"); kind == record && given != "" {
		kind = given
	}
	if kind == record || kind == typeSent || !t.wants(ReasonFormat) {
		return
	}
	p := placeOf(e, "record_type")
	p.Found, p.Expected = quote(kind), typeSent
	switch kind {
	case typeReturned:
		p.Message = "The record is one that was returned (RTN). Correct it, and send it as DAT."
	case "MSG", "MSAG":
		p.Message = "The record is an MSAG record. Send only service orders."
	default:
		p.Message = "The record's type is not known. Use DAT."
	}
	t.add(ReasonFormat, p)
}

func (t *taggedCheck) header(e *tagged.Element) {
	if mark := e.Child(labelTest); mark != nil {
		t.Test = true
		if slices.Contains([]string{"N", "NO", "F", "0", "OFF"}, upper(mark.Text)) {
			t.badValue(mark, &tag{name: "test"}, labelTest, "TST marks a test file, whatever its value. Leave it out of a real file.")
		}
	}
	t.setCounter(counterOf(e, labelCycle, cycleCounter))
	if e.Child(labelCount) == nil {
		return
	}
	n, ok, at := counterOf(e, labelCount, recordCount)
	if ok {
		t.headerDeclared, t.headerCount = n, at
		return
	}
	at.Expected, at.Message = "a count in digits", "The header's record count is not readable. Give it in digits, or leave it out."
	t.add(ReasonNoHeader, at)
}

// counterOf reads a child as a number, and leaves it without padding.
func counterOf(parent *tagged.Element, label, name string) (n int, ok bool, at Problem) {
	e := parent.Child(label)
	if e == nil {
		return 0, false, placeOf(parent, name)
	}
	at = placeOfValue(e, name)
	if n, ok = parseDigits(e.Text); ok {
		e.Text = strconv.Itoa(n)
	}
	return n, ok, at
}
