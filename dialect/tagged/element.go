// Package tagged reads and writes NENA's two labelled syntaxes, the lines of version 3.1 and the XML of version 4.
// In both, a record is an [Element] whose children are its fields, each with its line and column. [Element.ParseLine] and
// [XMLReader] reuse their memory, so an element is valid only until the next is read. No field's meaning is known here.
package tagged

import (
	"fmt"
	"strings"
)

// Element is a record or one of its fields.
type Element struct {
	Name     string
	Text     string // without the blanks around it
	Attrs    []Attr // XML only
	Children []Element

	Line, Column         int // of its label, from 1
	TextLine, TextColumn int // of its text
}

// Attr is an attribute of an XML element.
type Attr struct{ Name, Value string }

// Child returns the first child with that name, or nil.
func (e *Element) Child(name string) *Element {
	for i := range e.Children {
		if e.Children[i].Name == name {
			return &e.Children[i]
		}
	}
	return nil
}

// Attr returns the value of an attribute, or "".
func (e *Element) Attr(name string) string {
	for _, attr := range e.Attrs {
		if attr.Name == name {
			return attr.Value
		}
	}
	return ""
}

// SyntaxError is a fault in the syntax itself. Its message never quotes the file.
type SyntaxError struct {
	Line, Column int
	Message      string
	Err          error // io.ErrUnexpectedEOF for a file that was cut off, lines.ErrTooLong, ErrNoRoot or nil
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
}

func (e *SyntaxError) Unwrap() error { return e.Err }

const labelLength = 3

// ParseLine replaces e with a version 3.1 record, such as "DAT|FOCI|CPN3035550100|", reusing its memory.
// It reads every field that it can, and returns a *SyntaxError for the first that has no label.
func (e *Element) ParseLine(text string, line int) error {
	name, rest, _ := strings.Cut(text, "|")
	*e = Element{Name: strings.Trim(name, " "), Line: line, Column: 1, Children: e.Children[:0]}
	var err error
	for rest != "" {
		column := len(text) - len(rest) + 1
		var field string
		field, rest, _ = strings.Cut(rest, "|")
		switch {
		case hasLabel(field):
			value := strings.TrimLeft(field[labelLength:], " ")
			e.Children = append(e.Children, Element{
				Name: field[:labelLength], Text: strings.TrimRight(value, " "),
				Line: line, Column: column, TextLine: line, TextColumn: column + len(field) - len(value),
			})
		case err == nil && strings.Trim(field, " ") != "":
			const message = "a field does not begin with a label of three capitals or digits; a value cannot hold a |"
			err = &SyntaxError{Line: line, Column: column, Message: message}
		}
	}
	return err
}

func hasLabel(field string) bool {
	if len(field) < labelLength {
		return false
	}
	for i := range labelLength {
		if c := field[i]; (c < 'A' || c > 'Z') && (c < '0' || c > '9' || i == 0) {
			return false
		}
	}
	return true
}

// AppendLine appends e as a version 3.1 record, with its newline. The caller sees to it that no text holds a |.
func (e *Element) AppendLine(b []byte) []byte {
	b = append(append(b, e.Name...), '|')
	for i := range e.Children {
		field := &e.Children[i]
		b = append(append(append(b, field.Name...), field.Text...), '|')
	}
	return append(b, '\n')
}

// AppendXML appends e as XML, with no blanks between its tags and no newline.
func (e *Element) AppendXML(b []byte) []byte {
	b = appendEscaped(e.AppendStartTag(b), e.Text, false)
	for i := range e.Children {
		b = e.Children[i].AppendXML(b)
	}
	return append(append(append(b, "</"...), e.Name...), '>')
}

// AppendStartTag appends only e's name and attributes, as a tag.
func (e *Element) AppendStartTag(b []byte) []byte {
	b = append(append(b, '<'), e.Name...)
	for _, attr := range e.Attrs {
		b = append(append(append(b, ' '), attr.Name...), `="`...)
		b = append(appendEscaped(b, attr.Value, true), '"')
	}
	return append(b, '>')
}

func appendEscaped(b []byte, text string, quoted bool) []byte {
	for i := range len(text) {
		switch c := text[i]; {
		case c == '&':
			b = append(b, "&amp;"...)
		case c == '<':
			b = append(b, "&lt;"...)
		case c == '>':
			b = append(b, "&gt;"...)
		case c == '"' && quoted:
			b = append(b, "&quot;"...)
		default:
			b = append(b, c)
		}
	}
	return b
}
