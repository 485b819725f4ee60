package tagged_test

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"testing"

	"aligw/dialect/lines"
	"aligw/dialect/tagged"
)

// readAll returns the root's children, written again.
func readAll(document string) (string, error) {
	var text []byte
	for reader := tagged.NewXMLReader(strings.NewReader(document)); ; {
		e, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return string(text), nil
		}
		if err != nil {
			return "", err
		}
		text = e.AppendXML(text)
	}
}

func inRoot(text string) string { return "<VER40NENA>" + text + "</VER40NENA>" }

func TestIllFormedXMLIsRefused(t *testing.T) {
	for _, document := range []string{
		inRoot(`<A b=c/>`), inRoot(`<A b="1" b="2"/>`), inRoot(`<A b="1"c="2"/>`), inRoot(`<A b="<"/>`), inRoot(`<A b/>`),
		inRoot(`<A></B>`), inRoot(`<A>&nbsp;</A>`), inRoot(`<A>&#xD800;</A>`), inRoot(`<A>&#+65;</A>`), inRoot(`<A>a < b</A>`),
		inRoot(`<??>`), inRoot(`<A>]]></A>`), inRoot(`<1/>`), inRoot(`<A/ >`), inRoot(`text`), inRoot(`<!-- a -- b -->`), inRoot(`<A><!DOCTYPE a></A>`),
		inRoot("") + "<A/>", inRoot("") + "text", "</A>", "<a>" + inRoot("") + inRoot("") + "</a>", "<a><b>" + inRoot("") + "</b></a>",
	} {
		_, err := readAll(document)
		if syntax, ok := errors.AsType[*tagged.SyntaxError](err); !ok || errors.Is(syntax, io.ErrUnexpectedEOF) {
			t.Errorf("%s: error = %v", document, err)
		}
	}
}

func TestDepthAndSizeLimits(t *testing.T) {
	nested := func(n int) string { return inRoot(strings.Repeat("<A>", n-1) + strings.Repeat("</A>", n-1)) }
	sized := func(n int) string { return inRoot("<A>" + strings.Repeat("x", n-len("<A></A>")) + "</A>") }
	for _, document := range []string{nested(16), sized(lines.MaxLength)} {
		if _, err := readAll(document); err != nil {
			t.Errorf("at the limit: %v", err)
		}
	}
	if _, err := readAll(nested(17)); err == nil || !strings.Contains(err.Error(), "16 deep") {
		t.Errorf("too deep: %v", err)
	}
	if _, err := readAll(sized(lines.MaxLength + 1)); !errors.Is(err, lines.ErrTooLong) {
		t.Errorf("too long: %v", err)
	}
}

func TestPositionsHoldAcrossBuffers(t *testing.T) {
	const records = 40_000
	reader := tagged.NewXMLReader(strings.NewReader(inRoot(strings.Repeat("\r\n  <A><B>value</B></A>", records))))
	for n := range records {
		e, err := reader.Next()
		if err != nil || e.Line != n+2 || e.Column != 3 || e.Child("B").Column != 6 || e.Child("B").Text != "value" {
			t.Fatalf("record %d: %+v, %v", n, e, err)
		}
	}
}

// node is a tree as encoding/xml reads it.
type node struct {
	XMLName  xml.Name
	Attrs    []xml.Attr `xml:",any,attr"`
	Text     string     `xml:",chardata"`
	Children []node     `xml:",any"`
}

func (n node) element() tagged.Element {
	e := tagged.Element{Name: n.XMLName.Local, Text: strings.Trim(n.Text, " \n")}
	for _, attr := range n.Attrs {
		e.Attrs = append(e.Attrs, tagged.Attr{Name: attr.Name.Local, Value: strings.ReplaceAll(attr.Value, "\n", " ")})
	}
	for _, child := range n.Children {
		e.Children = append(e.Children, child.element())
	}
	return e
}

// FuzzXML holds that what we accept, encoding/xml reads as the same tree.
func FuzzXML(f *testing.F) {
	f.Add(`<A b="1" c='&quot;'><B> x &amp; y </B>z<![CDATA[<&>]]><C/><!-- c --><?p q?>&#65;&#x42;</A>` + "\n<D></D >")
	f.Fuzz(func(t *testing.T, inside string) {
		got, err := readAll(inRoot(inside))
		unusual := func(r rune) bool { return r > '~' || r < ' ' && r != '\n' }
		// The checker refuses other characters itself, and encoding/xml resolves prefixes.
		if err != nil || strings.ContainsFunc(inside+got, unusual) || strings.Contains(inside, ":") || strings.Contains(inside, "<?xml") {
			return
		}
		var root node
		if err := xml.Unmarshal([]byte(inRoot(inside)), &root); err != nil {
			t.Fatalf("we accept what encoding/xml refuses: %v", err)
		}
		var want []byte
		for _, child := range root.element().Children {
			want = child.AppendXML(want)
		}
		if got != string(want) {
			t.Fatalf("we read %s, encoding/xml %s", got, want)
		}
	})
}
