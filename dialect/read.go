package dialect

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"aligw/dialect/lines"
	"aligw/dialect/returned"
	"aligw/dialect/tagged"
)

// Records yields the transaction records of a file in canonical form. The Record is reused; copy it to keep it.
// An error is the last thing yielded. A stream that ends early, or that holds another count than its trailer's, gives one.
func (d Dialect) Records(canonical io.Reader) iter.Seq2[*Record, error] {
	return func(yield func(*Record, error) bool) {
		stopped := errors.New("stopped")
		err := d.read(canonical, func(e *entry) error {
			if !yield(&e.Record, nil) {
				return stopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, stopped) {
			yield(nil, err)
		}
	}
}

// entry is a record with the form that it came in, for the replies that return it.
type entry struct {
	Record
	header, text string          // fixed-width
	element      *tagged.Element // NENA 3.1 and 4
	namespaces   []tagged.Attr   // NENA 4
}

func (d Dialect) read(canonical io.Reader, visit func(*entry) error) error {
	if _, err := Parse(string(d)); err != nil {
		return err
	}
	if reply, ok := canonical.(*returned.File); ok {
		return d.readReply(reply, visit)
	}
	if l := d.layout(); l != nil {
		return l.read(canonical, visit)
	}
	return d.readElements(canonical, visit)
}

func notCanonical(line int) error {
	return fmt.Errorf("line %d: the file is not in canonical form", line)
}

// checkTrailer checks that a stream was read to its trailer, whose count is -1 if there was none.
func checkTrailer(declared, counted int) error {
	if declared < 0 {
		return fmt.Errorf("the file has no trailer after %d records: %w", counted, io.ErrUnexpectedEOF)
	}
	if declared != counted {
		return fmt.Errorf("the trailer counts %d records, but the file has %d", declared, counted)
	}
	return nil
}

func (l *layout) read(canonical io.Reader, visit func(*entry) error) error {
	var e entry
	counted, declared := 0, -1
	scanner := lines.NewScanner(canonical, 0)
	for scanner.Scan() {
		line := scanner.Bytes()
		switch {
		case len(line) != l.length || declared >= 0 || l.isHeader(line) != (e.header == ""):
			return notCanonical(scanner.Line())
		case e.header == "":
			e.header = string(line)
		case l.isTrailer(line):
			declared, _ = l.trailer.find(recordCount).Number(line)
		default:
			counted++
			e.Record, e.text = Record{Number: counted, Line: scanner.Line()}, string(line)
			l.fill(&e.Record, e.text)
			if err := visit(&e); err != nil {
				return err
			}
		}
	}
	return cmp.Or(scanner.Err(), checkTrailer(declared, counted))
}

func (l *layout) fill(r *Record, text string) {
	for i := range l.record {
		if c := &l.record[i]; c.field != 0 {
			r.values[c.field] = c.Text(text)
		}
	}
}

// elements returns a function that puts each header, record and trailer in turn into e, and then returns io.EOF.
func (d Dialect) elements(canonical io.Reader, e *entry) func() error {
	if d == NENA4 {
		reader := tagged.NewXMLReader(canonical)
		return func() (err error) {
			e.element, err = reader.Next()
			e.namespaces = reader.Namespaces()
			return err
		}
	}
	scanner := lines.NewScanner(canonical, 0)
	e.element = new(tagged.Element)
	return func() error {
		if !scanner.Scan() {
			return cmp.Or(scanner.Err(), io.EOF)
		}
		return e.element.ParseLine(string(scanner.Bytes()), scanner.Line())
	}
}

func (d Dialect) readElements(canonical io.Reader, visit func(*entry) error) (err error) {
	var e entry
	next, tags := d.elements(canonical, &e), d.recordTags()
	record, trailer := d.labels()
	for counted, declared := 0, -1; err == nil; {
		switch err = next(); {
		case err == io.EOF: //nolint:errorlint // a wrapped EOF is a failure, not the end
			return checkTrailer(declared, counted)
		case err != nil:
		case e.element.Name == trailer:
			declared, _, _ = counterOf(e.element, labelCount, recordCount)
		case e.element.Name == record:
			counted++
			e.Record = Record{Number: counted, Line: e.element.Line}
			e.fill(e.element, tags, d == NENA4)
			err = visit(&e)
		}
	}
	return err
}

// fill sets the fields that an element's children hold. With clone it copies them, so that keeping one
// does not keep the XML reader's whole window.
func (r *Record) fill(parent *tagged.Element, tags []tag, clone bool) {
	last := -1
	for i := range parent.Children {
		e := &parent.Children[i]
		at := findTag(tags, e.Name, last)
		if at < 0 || tags[at].field == 0 {
			continue
		}
		last = at
		switch t := &tags[at]; {
		case len(e.Children) > 0 && t.isNumber():
			r.Set(t.field, joinNumber(e, t.parts))
		case len(e.Children) > 0:
			r.fill(e, t.parts, clone)
		case clone:
			r.values[t.field] = strings.Clone(e.Text)
		default:
			r.values[t.field] = e.Text
		}
	}
}

// isNumber reports whether the tag's parts are pieces of its one value.
func (t *tag) isNumber() bool { return len(t.parts) > 0 && t.parts[0].field == 0 }

// joinNumber keeps each part in its place, so that a short one cannot make another telephone number.
func joinNumber(e *tagged.Element, parts []tag) string {
	number, at := []byte("          "), 0
	for i := range parts {
		if part := e.Child(parts[i].label); part != nil {
			copy(number[at:at+parts[i].longest], part.Text)
		}
		at += parts[i].longest
	}
	return string(number)
}
