// Package exhibit14 reads the positions of wireless calls that carriers send, as NENA 02-010 has them: the tagged lines of
// exhibit 14, or the WIRELESS elements of exhibit 17.10.
//
// Both come down to labels and values, of which [Read] makes an [ali.Update] each. A bad value is that update's Problem
// and stops no other. Only a request that cannot be read at all is a [Fault].
package exhibit14

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"aligw/dialect/tagged"
	"aligw/internal/ali"
	"aligw/internal/ali/xmldoc"
)

// The limits of one request.
const (
	MostBytes   = 256 << 10
	mostUpdates = 500
)

// A Fault is why none of a request can be read.
type Fault = xmldoc.Fault

// A field is a label with its value.
type field struct{ label, value string }

// Read returns the updates in a text. One that cannot be read has its Problem. Any error is a Fault.
func Read(text string, now time.Time) (updates []ali.Update, err error) {
	if text = strings.TrimPrefix(text, "\uFEFF"); strings.HasPrefix(strings.TrimSpace(text), "<") {
		updates, err = readXML(text, now)
	} else {
		updates = readLines(text, now)
	}
	switch {
	case err != nil:
		return nil, err
	case len(updates) == 0:
		return nil, Fault("there is no update; send lines such as PNI2045110001|LAT+49.895100|LON-097.138400|, or WIRELESS elements")
	case len(updates) > mostUpdates:
		return nil, Fault(fmt.Sprintf("there are too many updates: a request may have %d", mostUpdates))
	}
	return updates, nil
}

func readLines(text string, now time.Time) (updates []ali.Update) {
	var record tagged.Element
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		if line = strings.Trim(line, " \t\x1a"); line == "" || len(updates) > mostUpdates {
			continue
		}
		// Unlike the other tagged records, this one has no type before its first field. NL is how the exhibit prints a line's end.
		err := record.ParseLine("|"+strings.TrimSuffix(line, "|NL"), i+1)
		var fields []field
		for _, child := range record.Children {
			fields = append(fields, field{child.Name, child.Text})
		}
		u := newUpdate(i+1, fields, now)
		if syntax, ok := errors.AsType[*tagged.SyntaxError](err); ok {
			u.Problem = fmt.Sprintf("column %d: %s", syntax.Column-1, syntax.Message)
		}
		updates = append(updates, u)
	}
	return updates
}

func readXML(text string, now time.Time) (updates []ali.Update, _ error) {
	var visit func(*xmldoc.Element)
	visit = func(e *xmldoc.Element) {
		if e.Local != "WIRELESS" && len(e.Named("PNI")) == 0 {
			for _, child := range e.Children {
				visit(child)
			}
			return
		}
		if len(updates) > mostUpdates {
			return
		}
		var fields []field
		for _, child := range e.Children {
			fields = append(fields, field{child.Local, valueOf(child)})
		}
		updates = append(updates, newUpdate(e.Line, fields, now))
	}
	for documents := xmldoc.NewReader(strings.NewReader(text), MostBytes); ; {
		root, err := documents.Next()
		if errors.Is(err, io.EOF) {
			return updates, nil
		}
		if err != nil {
			return nil, err
		}
		visit(root)
	}
}

// valueOf takes each way in which the exhibits write a value: a code as an attribute or a TYP, and a telephone number in its three parts.
func valueOf(e *xmldoc.Element) string {
	var parts strings.Builder
	for _, name := range []string{"TYP", "NPA", "NXX", "LINE"} {
		for _, part := range e.Named(name) {
			parts.WriteString(part.Text)
		}
	}
	return cmp.Or(e.Attr("type"), parts.String(), e.Text)
}
