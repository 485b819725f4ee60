// Package exhibit23 speaks the ALI queries of NENA 02-010 exhibit 23, as the database and as a PSAP.
//
// A link is one TCP connection, on which documents follow each other. Each query is acknowledged and then answered
// before the next is read. A query that is well formed but wrong gets N, and the link goes on. After broken XML nobody
// can tell where the next document begins, so it gets N and the link is closed.
//
// What each kind of response may hold is one table, from section 23.3; see usage.
package exhibit23

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"aligw/internal/ali/alistore"
	"aligw/internal/ali/xmldoc"
	"aligw/internal/table"
)

// An Element is one item of a query or a response. Some have only a Type, and some only Text.
type Element struct {
	Tag   string `json:"-"`
	Type  string `json:"type,omitzero"`
	Value string `json:"value,omitzero"` // what the Type of an SMI stands for
	Text  string `json:"text,omitzero"`
}

// A Document is a query or a response.
type Document struct {
	Type     string
	Elements []Element
	comment  string // why a query got N, for whoever reads a capture
}

// Get returns an element, or the zero one.
func (d Document) Get(tag string) Element {
	if i := slices.IndexFunc(d.Elements, func(e Element) bool { return e.Tag == tag }); i >= 0 {
		return d.Elements[i]
	}
	return Element{}
}

func documentOf(root *xmldoc.Element) Document {
	d := Document{Type: root.Attr("type")}
	for _, e := range root.Children {
		d.Elements = append(d.Elements, Element{e.Local, e.Attr("type"), e.Attr("value"), e.Text})
	}
	return d
}

// encode writes the document under a root, in ASCII.
func (d Document) encode(root string) []byte {
	var b bytes.Buffer
	b.WriteString(`<?xml version="1.0" standalone="yes"?>` + "\n")
	fmt.Fprintf(&b, "<%s type=\"%s\" version=\"NENA4.0\">\n", root, escape(d.Type)) // 23.2, note 5
	if d.comment != "" {
		fmt.Fprintf(&b, "<!-- %s -->\n", d.comment)
	}
	for _, e := range d.Elements {
		b.WriteString("<" + e.Tag)
		for _, attr := range [][2]string{{"type", e.Type}, {"value", e.Value}} {
			if attr[1] != "" {
				fmt.Fprintf(&b, ` %s="%s"`, attr[0], escape(attr[1]))
			}
		}
		if e.Text == "" {
			b.WriteString("/>\n")
		} else {
			fmt.Fprintf(&b, ">%s</%s>\n", escape(e.Text), e.Tag)
		}
	}
	fmt.Fprintf(&b, "</%s>\n", root)
	return b.Bytes()
}

func escape(text string) string {
	var escaped, ascii strings.Builder
	_ = xml.EscapeText(&escaped, []byte(table.Printable(text))) // a Builder cannot fail
	for _, r := range escaped.String() {
		if r > unicode.MaxASCII {
			fmt.Fprintf(&ascii, "&#%d;", r)
		} else {
			ascii.WriteRune(r)
		}
	}
	return ascii.String()
}

// A query is a document from a PSAP, with only the elements that are right.
type query struct {
	Document
	problem string // the first thing that is wrong; it quotes nothing
}

func (q query) kind() alistore.QueryType { return alistore.QueryType(q.Type) }

// newQuery holds a document to sections 23.3 and 23.4. Elements that they do not give it are passed over.
func newQuery(root *xmldoc.Element) (q query) {
	sent := documentOf(root)
	if root.Local != "QYT" || !slices.Contains([]string{"I", "M", "R", "T", "U", "H"}, sent.Type) {
		q.problem = "the root must be QYT, with the type I, M, R, T, U or H"
	} else {
		q.Type = sent.Type
	}
	const digits, asking = "0123456789", "IMRTU"
	const letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	for _, rule := range []struct {
		tag, requiredIn   string
		coded             bool // its value is its type
		shortest, longest int
		characters, form  string
	}{
		{"KEY", asking, false, 10, 10, digits, "ten digits"},
		{"ESD", "", false, 10, 10, digits, "ten digits"},
		{"POS", "", false, 1, 3, digits, "up to three digits"},
		{"TID", asking, false, 1, 3, digits, "up to three digits"},
		{"FLS", "", true, 1, 1, "YN", `written as type="Y" or "N"`},
		{"HAN", "", true, 1, 5, digits + letters, `written as type="...", with up to five letters or digits`},
		{"PLS", "H", true, 1, 1, "0123", `written as type="0", "1", "2" or "3"`},
	} {
		e, problem := Element{Tag: rule.tag, Text: sent.Get(rule.tag).Text}, ""
		if rule.coded {
			e.Type, e.Text = sent.Get(rule.tag).Type, ""
		}
		switch value := e.Type + e.Text; {
		case len(root.Named(rule.tag)) > 1:
			problem = " is there twice"
		case value == "" && q.Type != "" && strings.Contains(rule.requiredIn, q.Type):
			problem = " is missing; it must be " + rule.form
		case value == "":
		case len(value) < rule.shortest || len(value) > rule.longest || strings.Trim(value, rule.characters) != "":
			problem = " must be " + rule.form
		default:
			q.Elements = append(q.Elements, e)
		}
		if problem != "" && q.problem == "" {
			q.problem = rule.tag + problem
		}
	}
	return q
}
