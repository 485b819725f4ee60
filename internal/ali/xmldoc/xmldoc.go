// Package xmldoc reads small XML documents from a stream, one at a time, with bounds on their size and depth.
//
// A [Reader] gives each document as a tree of [Element]s, and never waits for a byte after the root's end, so that it can
// serve a live connection. What is wrong with a document is a [Fault], which quotes none of it, since it may hold a
// telephone number.
package xmldoc

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	// MostBytes is the size of the largest query.
	MostBytes = 16 << 10
	deepest   = 16
)

// An Element is one of a document's, with its namespace resolved.
type Element struct {
	xml.Name
	Attrs    []xml.Attr
	Text     string // without the blanks around it
	Children []*Element
	Line     int

	text []byte
}

// Attr returns the value of an attribute, or "".
func (e *Element) Attr(name string) string {
	for _, a := range e.Attrs {
		if a.Name == (xml.Name{Local: name}) {
			return a.Value
		}
	}
	return ""
}

// Named returns the children that have a name, in any namespace.
func (e *Element) Named(local string) []*Element {
	return slices.DeleteFunc(slices.Clone(e.Children), func(child *Element) bool { return child.Local != local })
}

// A Fault is what is wrong with a document, as opposed to a failure to read it. It never quotes the document.
type Fault string

func (f Fault) Error() string { return string(f) }

// A Reader reads documents that follow each other.
type Reader struct {
	in         *bufio.Reader
	most, left int
	line       int
}

// NewReader returns a Reader of documents that may have so many bytes each.
func NewReader(r io.Reader, most int) *Reader {
	return &Reader{in: bufio.NewReader(r), most: most, line: 1}
}

// Await returns once the next document has begun, or with io.EOF if there is none. It passes over what
// equipment puts between documents: blanks, control characters such as STX and ETX, and a byte order mark.
func (r *Reader) Await() error {
	for {
		c, err := r.in.ReadByte()
		switch {
		case err != nil:
			return err
		case c == '\n':
			r.line++
		case c > ' ' && strings.IndexByte("\uFEFF", c) < 0:
			return r.in.UnreadByte()
		}
	}
}

// Next reads a document, and nothing after its root's closing tag. After an error, the stream's place is lost.
func (r *Reader) Next() (*Element, error) {
	if err := r.Await(); err != nil {
		return nil, err
	}
	r.left = r.most
	decoder := xml.NewDecoder(source{r})
	// What matters in these documents is ASCII, which the usual encodings all write alike.
	decoder.CharsetReader = func(_ string, same io.Reader) (io.Reader, error) { return same, nil }
	var open []*Element
	for {
		line := r.line
		token, err := decoder.Token()
		if err != nil {
			return nil, r.explain(err)
		}
		switch t := token.(type) {
		case xml.Directive:
			return nil, r.faultf("a DTD is not allowed; remove the DOCTYPE")
		case xml.ProcInst:
			if t.Target == "xml" && open != nil {
				return nil, r.faultf("a document begins before the one before it has ended")
			}
		case xml.CharData:
			if open != nil {
				open[len(open)-1].text = append(open[len(open)-1].text, t...)
			} else if strings.TrimSpace(string(t)) != "" {
				return nil, r.faultf("there is text outside the root element")
			}
		case xml.StartElement:
			if open = append(open, &Element{Name: t.Name, Attrs: t.Attr, Line: line}); len(open) > deepest {
				return nil, r.faultf("elements are nested more than %d deep", deepest)
			}
			if repeatsAttr(t.Attr) {
				return nil, r.faultf("a tag has the same attribute twice")
			}
		case xml.EndElement:
			e := open[len(open)-1]
			e.Text, open = strings.TrimSpace(string(e.text)), open[:len(open)-1]
			if len(open) == 0 {
				return e, nil
			}
			open[len(open)-1].Children = append(open[len(open)-1].Children, e)
		}
	}
}

func repeatsAttr(attrs []xml.Attr) bool {
	names := map[xml.Name]bool{}
	for _, a := range attrs {
		names[a.Name] = true
	}
	return len(names) < len(attrs)
}

func (r *Reader) faultf(format string, args ...any) error {
	return Fault(fmt.Sprintf("line %d: ", r.line) + fmt.Sprintf(format, args...))
}

// explain leaves out the decoder's own words, which may quote a telephone number.
func (r *Reader) explain(err error) error {
	if failure, ok := errors.AsType[readError](err); ok {
		return failure.error
	}
	return r.faultf("the XML is not well formed, or is cut off")
}

// A source gives the decoder one byte at a time, so that it cannot read ahead.
type source struct{ *Reader }

// A readError is the source's own, which the decoder passes on.
type readError struct{ error }

func (s source) ReadByte() (byte, error) {
	if s.left--; s.left < 0 {
		return 0, readError{s.faultf("the document is longer than %d KiB", s.most>>10)}
	}
	c, err := s.in.ReadByte()
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, readError{err}
	}
	if c == '\n' {
		s.line++
	}
	return c, err
}

func (s source) Read(p []byte) (n int, err error) {
	if p[0], err = s.ReadByte(); err != nil {
		return 0, err
	}
	return 1, nil
}
