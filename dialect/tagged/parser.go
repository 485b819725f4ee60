package tagged

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"aligw/dialect/lines"
)

// parser reads XML 1.0, without DTDs and with ASCII names, from a window of a file. Section numbers are that standard's.
type parser struct {
	loaded string // what has been read of the file
	text   string // the start of loaded, as far as the current record may reach
	at     int
	prefix string // to drop from names, with its colon

	line, lineStart        int // of the offset located
	located                int
	startLine, startColumn int // of the current record

	// One record's memory, reused for the next.
	pending  []Element // children of the elements still open
	finished []Element
	attrs    []Attr
}

const maxAttrs = 64

// locate turns an offset, never less than the last one, into a line and a column.
func (p *parser) locate(offset int) (line, column int) {
	for ; p.located < offset; p.located++ {
		if c := p.loaded[p.located]; c <= '\r' && (c == '\n' || c == '\r' && !p.beforeLF(p.located+1)) {
			p.line, p.lineStart = p.line+1, p.located+1
		}
	}
	return p.line, offset - p.lineStart + 1
}

func (p *parser) beforeLF(offset int) bool {
	return strings.HasPrefix(p.loaded[offset:], "\n") || strings.HasPrefix(p.loaded[offset:], "\r\n")
}

// fail blames the text at the current place, unless the window ends before the next tag does.
func (p *parser) fail(message string) error {
	if p.at == len(p.text) || p.text[p.at] == '<' && !strings.Contains(p.text[p.at:], ">") {
		return p.ranOut()
	}
	line, column := p.locate(p.at)
	return &SyntaxError{Line: line, Column: column, Message: message}
}

func (p *parser) ranOut() error {
	if len(p.text) < len(p.loaded) {
		return &SyntaxError{Line: p.startLine, Column: p.startColumn, Message: lines.ErrTooLong.Error(), Err: lines.ErrTooLong}
	}
	line, column := p.locate(len(p.text))
	return &SyntaxError{Line: line, Column: column, Message: "the file ends before its XML does", Err: io.ErrUnexpectedEOF}
}

func (p *parser) ahead(text string) bool { return strings.HasPrefix(p.text[p.at:], text) }

func (p *parser) take(text string) bool {
	if !p.ahead(text) {
		return false
	}
	p.at += len(text)
	return true
}

// until takes the text before end, and end.
func (p *parser) until(end string) (string, error) {
	text, _, found := strings.Cut(p.text[p.at:], end)
	if !found {
		return "", p.ranOut()
	}
	p.at += len(text) + len(end)
	return text, nil
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\r' || c == '\t' }

func (p *parser) skipSpace() bool {
	from := p.at
	for p.at < len(p.text) && isSpace(p.text[p.at]) {
		p.at++
	}
	return p.at > from
}

// skipMisc passes over a comment (2.5) or a processing instruction (2.6), and refuses a DTD.
func (p *parser) skipMisc() (skipped bool, err error) {
	switch {
	case p.take("<!--"):
		if _, err = p.until("--"); err == nil && !p.take(">") {
			err = p.fail("a comment cannot hold --")
		}
	case p.take("<?"):
		target, after := p.name(), p.at
		if _, err = p.until("?>"); err == nil && (target == "" || p.at > after+len("?>") && !isSpace(p.text[after])) {
			p.at = after
			err = p.fail("a processing instruction does not begin with a name")
		}
	case p.ahead("<!DOCTYPE"), p.ahead("<!ENTITY"):
		line, column := p.locate(p.at)
		err = &SyntaxError{Line: line, Column: column, Message: "a DTD is not allowed; remove the DOCTYPE"}
	default:
		return false, nil
	}
	return true, err
}

func (p *parser) name() string { // 2.3
	from := p.at
	for ; p.at < len(p.text); p.at++ {
		c := p.text[p.at]
		letter := 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_'
		if !letter && (p.at == from || (c < '0' || c > ':') && c != '-' && c != '.') {
			break
		}
	}
	return p.text[from:p.at]
}

// element reads the element that starts here, at that depth from 1.
func (p *parser) element(e *Element, depth int) error {
	if depth > maxDepth {
		return p.fail(fmt.Sprintf("elements are nested more than %d deep", maxDepth))
	}
	name, empty, err := p.startTag(e)
	if err != nil {
		return err
	}
	if empty {
		return nil
	}
	return p.content(e, name, depth)
}

func (p *parser) startTag(e *Element) (name string, empty bool, err error) { // 3.1
	*e = Element{}
	e.Line, e.Column = p.locate(p.at)
	p.at++
	if name = p.name(); name == "" {
		p.at--
		return "", false, p.fail("a < does not begin a tag; in a value, write it as &lt;")
	}
	e.Name = strings.TrimPrefix(name, p.prefix)
	for first := len(p.attrs); ; e.Attrs = slices.Clip(p.attrs[first:]) {
		spaced := p.skipSpace()
		if p.take(">") {
			return name, false, nil
		}
		slash := p.take("/")
		if slash && p.take(">") {
			return name, true, nil
		}
		if slash || !spaced {
			return "", false, p.fail("a tag does not end with >")
		}
		if err := p.attribute(e.Attrs); err != nil {
			return "", false, err
		}
	}
}

func (p *parser) attribute(earlier []Attr) error {
	name := p.name()
	p.skipSpace()
	named := name != "" && p.take("=")
	p.skipSpace()
	switch {
	case !named || !p.ahead(`"`) && !p.ahead("'"):
		return p.fail(`an attribute is not of the form name="value"`)
	case len(earlier) == maxAttrs:
		return p.fail(fmt.Sprintf("a tag has more than %d attributes", maxAttrs))
	case slices.ContainsFunc(earlier, func(attr Attr) bool { return attr.Name == name }):
		return p.fail("a tag has the same attribute twice")
	}
	p.at++
	quote := p.text[p.at-1]
	value, err := p.characters(quote)
	if err != nil {
		return err
	}
	if p.text[p.at] != quote {
		return p.fail("an attribute's value has no closing quote")
	}
	p.at++
	p.attrs = append(p.attrs, Attr{name, strings.Map(spaceToBlank, value)}) // 3.3.3
	return nil
}

func spaceToBlank(r rune) rune {
	if r < ' ' && isSpace(byte(r)) {
		return ' '
	}
	return r
}

func (p *parser) endTag(name string) error {
	from := p.at
	p.at += len("</")
	same := p.name() == name
	p.skipSpace()
	if same && p.take(">") {
		return nil
	}
	p.at = from
	return p.fail("an end tag does not match the element that is open")
}

// content reads what follows a start tag, with the end tag.
func (p *parser) content(e *Element, name string, depth int) error {
	var text joiner
	p.skipSpace()
	e.TextLine, e.TextColumn = p.locate(p.at)
	for first := len(p.pending); ; {
		part, err := p.characters('<')
		if err != nil {
			return err
		}
		text.add(part)
		switch {
		case p.ahead("</"):
			from := len(p.finished)
			p.finished, p.pending = append(p.finished, p.pending[first:]...), p.pending[:first]
			e.Text, e.Children = text.trimmed(), slices.Clip(p.finished[from:])
			return p.endTag(name)
		case p.take("<![CDATA["): // 2.7
			part, err = p.until("]]>")
			text.add(part)
		default:
			err = p.child(depth + 1)
		}
		if err != nil {
			return err
		}
	}
}

func (p *parser) child(depth int) error {
	if skipped, err := p.skipMisc(); skipped {
		return err
	}
	var child Element
	err := p.element(&child, depth)
	p.pending = append(p.pending, child)
	return err
}

// characters reads text up to a < or the stop, and resolves its references (4.1, 4.6).
func (p *parser) characters(stop byte) (string, error) {
	var text joiner
	for from := p.at; p.at < len(p.text); p.at++ {
		switch p.text[p.at] {
		case '<', stop:
			text.add(p.text[from:p.at])
			return text.String(), nil
		case ']':
			if stop == '<' && p.ahead("]]>") { // 2.4
				return "", p.fail("a value cannot hold ]]>; write the > as &gt;")
			}
		case '&':
			name, _, ended := strings.Cut(p.text[p.at+1:], ";")
			if !ended && !strings.Contains(name, "<") {
				return "", p.ranOut()
			}
			resolved := reference(name)
			if !ended || resolved == "" {
				return "", p.fail("an & does not begin a known reference; write it as &amp;")
			}
			text.add(p.text[from:p.at])
			text.add(resolved)
			p.at += len(name) + 1
			from = p.at + 1
		}
	}
	return "", p.ranOut()
}

func reference(name string) string {
	switch name {
	case "amp":
		return "&"
	case "lt":
		return "<"
	case "gt":
		return ">"
	case "quot":
		return `"`
	case "apos":
		return "'"
	}
	digits, numeric := strings.CutPrefix(name, "#")
	base := 10
	if hex, ok := strings.CutPrefix(digits, "x"); ok {
		digits, base = hex, 16
	}
	code, err := strconv.ParseUint(digits, base, 31)
	if !numeric || err != nil || !utf8.ValidRune(rune(code)) {
		return ""
	}
	return string(rune(code))
}

// joiner joins pieces of text, without a copy in the usual case of one piece.
type joiner struct {
	only string
	all  []byte
}

func (j *joiner) add(piece string) {
	switch {
	case piece == "":
	case j.only == "":
		j.only = piece
	case j.all == nil:
		j.all = append([]byte(j.only), piece...)
	default:
		j.all = append(j.all, piece...)
	}
}

func (j *joiner) String() string {
	if j.all != nil {
		return string(j.all)
	}
	return j.only
}

func (j *joiner) trimmed() string {
	text := j.String()
	for text != "" && isSpace(text[0]) {
		text = text[1:]
	}
	for text != "" && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}
