package tagged

import (
	"errors"
	"io"
	"slices"
	"strings"

	"aligw/dialect/charset"
	"aligw/dialect/lines"
)

// Root is the element that holds a version 4 file's header, records and trailer.
const Root = "VER40NENA"

// maxDepth is how deep elements may nest.
const maxDepth = 16

// ErrNoRoot is the cause of a SyntaxError for XML that is not a NENA file.
var ErrNoRoot = errors.New("no " + Root + " element")

// XMLReader streams the children of a version 4 file's root, which is the document's root or a child of it.
//
// It parses the XML itself, because encoding/xml buffers a token of any size and is several times slower.
// A child is at most lines.MaxLength bytes, a DTD is refused, and the declared encoding is ignored.
type XMLReader struct {
	r   io.Reader
	buf []byte
	eof bool
	err error

	parser
	open       []Element // the root, after its wrapper if there is one
	names      []string  // their names as written
	namespaces []Attr
	sawTop     bool
	sawRoot    bool
	current    Element
}

// NewXMLReader reads decoded text; see [charset.NewReader].
func NewXMLReader(r io.Reader) *XMLReader {
	return &XMLReader{r: r, buf: make([]byte, 4*lines.MaxLength), parser: parser{line: 1}}
}

// Namespaces returns the prefixes declared on the root and its wrapper, once Next has returned an element.
// The root's own prefix is not among them: it is removed from every name.
func (x *XMLReader) Namespaces() []Attr { return x.namespaces }

// Next returns the root's next child, valid until the next call, or io.EOF after the end of a well-formed document.
// Any other error is a *SyntaxError or the reader's own.
func (x *XMLReader) Next() (*Element, error) {
	for x.err == nil {
		if x.err = x.slide(); x.err != nil {
			break
		}
		var found bool
		if found, x.err = x.step(); found && x.err == nil {
			return &x.current, nil
		}
	}
	return nil, x.err
}

// slide shows the parser the next lines.MaxLength bytes, and no more.
func (x *XMLReader) slide() error {
	x.startLine, x.startColumn = x.locate(x.at)
	if !x.eof && len(x.loaded)-x.at <= lines.MaxLength {
		kept := copy(x.buf, x.loaded[x.at:])
		n, err := charset.Fill(x.r, x.buf[kept:])
		if x.eof = err == io.EOF; err != nil && !x.eof { //nolint:errorlint // a wrapped EOF is a failure, not the end
			return err
		}
		x.lineStart -= x.at
		x.loaded, x.at, x.located = string(x.buf[:kept+n]), 0, 0
		if x.eof {
			x.loaded = strings.TrimRight(x.loaded, "\r\n\x1a")
		}
	}
	x.text = x.loaded[:min(len(x.loaded), x.at+lines.MaxLength)]
	x.finished, x.attrs, x.pending = x.finished[:0], x.attrs[:0], x.pending[:0]
	return nil
}

// step reads one thing outside the root's children, or one whole child.
func (x *XMLReader) step() (found bool, err error) {
	if x.skipSpace() {
		return false, nil
	}
	if x.at == len(x.text) {
		return false, x.end()
	}
	if skipped, err := x.skipMisc(); skipped {
		return false, err
	}
	switch {
	case x.sawTop && len(x.open) == 0:
		return false, x.fail("there is more after the end of the document; send one document in a file")
	case !x.ahead("<"):
		return false, x.fail("there is text outside any record")
	case x.ahead("</") && len(x.open) > 0:
		last := len(x.open) - 1
		name := x.names[last]
		x.open, x.names = x.open[:last], x.names[:last]
		return false, x.endTag(name)
	case len(x.open) > 0 && x.open[len(x.open)-1].Name == Root:
		return true, x.element(&x.current, len(x.open)+1)
	}
	return false, x.enter()
}

// enter reads the start of the root or of its wrapper. The wrapper's other children are passed over.
func (x *XMLReader) enter() error {
	var e Element
	name, empty, err := x.startTag(&e)
	if err != nil {
		return err
	}
	prefix, isRoot := strings.CutSuffix(name, Root)
	isRoot = isRoot && (prefix == "" || strings.HasSuffix(prefix, ":"))
	switch {
	case isRoot && x.sawRoot:
		return &SyntaxError{Line: e.Line, Column: e.Column, Message: "there is a second " + Root + "; send one in a file"}
	case isRoot:
		e.Name, x.prefix, x.sawRoot = Root, prefix, true
	case x.sawTop && empty:
		return nil
	case x.sawTop:
		if err := x.content(&e, name, len(x.open)+1); err != nil {
			return err
		}
		if e.Name == "SERVICEORDER" || e.Name == "MSAG" {
			return &SyntaxError{Line: e.Line, Column: e.Column, Message: "a record is outside " + Root}
		}
		return nil
	}
	x.sawTop = true
	x.declare(e.Attrs)
	if !empty {
		x.open, x.names = append(x.open, e), append(x.names, name)
	}
	return nil
}

func (x *XMLReader) declare(attrs []Attr) {
	x.namespaces = slices.DeleteFunc(slices.Concat(attrs, x.namespaces), func(attr Attr) bool {
		prefix, ok := strings.CutPrefix(attr.Name, "xmlns:")
		return !ok || prefix+":" == x.prefix
	})
	slices.SortStableFunc(x.namespaces, func(a, b Attr) int { return strings.Compare(a.Name, b.Name) })
	x.namespaces = slices.CompactFunc(x.namespaces, func(a, b Attr) bool { return a.Name == b.Name })
}

func (x *XMLReader) end() error {
	switch {
	case len(x.open) > 0 || !x.sawTop:
		return x.ranOut()
	case !x.sawRoot:
		return &SyntaxError{Line: 1, Column: 1, Message: "neither the root element nor a child of it is " + Root, Err: ErrNoRoot}
	}
	return io.EOF
}
