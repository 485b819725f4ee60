package exchange

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"strings"
	"time"

	"aligw/dialect/lines"
	"aligw/dialect/tagged"
	"aligw/internal/ranges"
)

// A taggedReader reads versions 3.1 and 4, which share their labels.
type taggedReader struct {
	*reader
	byLabel     map[string]ranges.Field
	headerCount string
}

func (in *reader) tagged(format Format) *taggedReader {
	in.Format = format
	t := &taggedReader{reader: in, byLabel: map[string]ranges.Field{}}
	for f, definition := range in.fields {
		t.byLabel[definition.Label] = ranges.Field(f)
	}
	return t
}

func (in *reader) readTagged(r io.Reader) error {
	t := in.tagged(NENA31)
	scanner := lines.NewScanner(r, 0)
	var e tagged.Element
	for scanner.Scan() {
		in.syntax(e.ParseLine(string(scanner.Bytes()), scanner.Line()))
		if err := t.element(&e, "MSG", "TLR"); err != nil {
			return err
		}
		// "TLR|REC1" may yet become "TLR|REC12|".
		in.Final = in.ended && e.Child("REC") != nil && (in.problems.Err() == nil || bytes.HasSuffix(scanner.Bytes(), []byte("|")))
	}
	return in.endOfLines(scanner)
}

func (in *reader) readXML(r io.Reader) error {
	t := in.tagged(NENA4)
	elements := tagged.NewXMLReader(r)
	for line := 1; ; {
		e, err := elements.Next()
		switch {
		case errors.Is(err, io.EOF):
			in.checkEnded(line)
			in.Final = true
			return nil
		case in.syntax(err):
			in.Final = !errors.Is(err, io.ErrUnexpectedEOF) && !errors.Is(err, tagged.ErrNoRoot)
			return nil
		case err != nil:
			return err
		}
		line = e.Line
		if err := t.element(e, "MSAG", "TRL"); err != nil {
			return err
		}
	}
}

// syntax adds err to the problems, if it is a fault in the file.
func (in *reader) syntax(err error) bool {
	fault, ok := errors.AsType[*tagged.SyntaxError](err)
	if ok {
		in.problems.Addf(fault.Line, "column %d: %s", fault.Column, fault.Message)
	}
	return ok
}

func (t *taggedReader) element(e *tagged.Element, record, trailer string) error {
	if err := t.place(e.Line, e.Name == "HDR"); err != nil {
		return err
	}
	switch e.Name {
	case "HDR":
		if e.Child("TST") != nil {
			t.problems.Addf(e.Line, "the header has TST, so these are test records")
		}
		t.setCycle(e.Line, t.text(e, "CYC"))
		t.checker.Date = cmp.Or(readDate(time.DateOnly, cmp.Or(e.Attr("EXD"), t.text(e, "EXD"))), t.checker.Date)
		t.headerCount = t.text(e, "REC")
	case trailer:
		t.ended = true
		t.checkCount(e.Line, "trailer", t.text(e, "REC"))
		if t.headerCount != "" {
			t.checkCount(t.HeaderLine, "header", t.headerCount)
		}
	case record:
		t.records++
		t.record(e)
	default:
		t.records++
		t.problems.Addf(e.Line, "%s is not an MSAG record, which is %s", quote(e.Name), record)
	}
	return nil
}

// text returns the value of a child that may come once.
func (t *taggedReader) text(e *tagged.Element, name string) string {
	first := e.Child(name)
	if first == nil {
		return ""
	}
	for i := range e.Children {
		if child := &e.Children[i]; child.Name == name && child != first {
			t.problems.Addf(child.Line, "%s comes twice", name)
		}
	}
	return first.Text
}

func (t *taggedReader) record(e *tagged.Element) {
	rec := Record{Line: e.Line}
	code := strings.ToUpper(t.text(e, "FOC"))
	for rec.Op.code() != code {
		if rec.Op++; rec.Op > Join {
			t.problems.Addf(e.Line, "FOC is %s; it must be I, D, X, C, S or J", quote(code))
			return
		}
	}
	t.collect(&rec, e)
	// Version 4 has a street's ranges inside it (NENA exhibit 17.9).
	count := 0
	for i := range e.Children {
		if child := &e.Children[i]; child.Name == "RANGE" {
			inner := rec
			inner.Line = child.Line
			t.collect(&inner, child)
			t.finish(&inner)
			count++
		}
	}
	if declared := t.text(e, "RCOUNT"); declared != "" {
		if n, ok := counter(declared); !ok || n != count {
			t.problems.Addf(e.Line, "RCOUNT is %s, but the street has %d RANGE elements", quote(declared), count)
		}
	}
	if count == 0 {
		t.finish(&rec)
	}
}

func (t *taggedReader) collect(rec *Record, e *tagged.Element) {
	for i := range e.Children {
		child := &e.Children[i]
		f, known := t.byLabel[child.Name]
		switch {
		case !known:
		case rec.Range[f] != "":
			t.problems.Addf(child.Line, "%s comes twice", child.Name)
		case len(child.Children) > 0:
			t.problems.Addf(child.Line, "%s holds other elements, and must hold only text", child.Name)
		default:
			rec.Range[f] = child.Text
		}
	}
}

func (t *taggedReader) finish(rec *Record) {
	rec.Range[ranges.Date] = readDate(time.DateOnly, rec.Range[ranges.Date])
	t.accept(rec)
}
