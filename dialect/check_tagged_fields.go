package dialect

import (
	"fmt"
	"slices"
	"strings"

	"aligw/dialect/tagged"
)

// content checks an element and all below it. The tag is nil for one that is not NENA's.
func (t *taggedCheck) content(e *tagged.Element, known *tag) {
	t.characters(e, known)
	if known != nil && e.Text != "" {
		t.value(e, known)
	}
	var parts []tag
	if known != nil {
		parts = known.parts
	}
	var seen uint64 // by index in parts, of which there are fewer than 64
	var others map[string]bool
	last := -1
	for i := range e.Children {
		child := &e.Children[i]
		var part *tag
		var again bool
		if at := findTag(parts, child.Name, last); at >= 0 {
			part, again, last = &parts[at], seen&(1<<at) != 0, at
			seen |= 1 << at
		} else if known != nil {
			t.unknown(child, known)
			if others == nil {
				others = map[string]bool{}
			}
			again, others[child.Name] = others[child.Name], true
		}
		if again && child.Name != labelReturnCode && child.Name != labelRange {
			t.badElement(child, part, quote(child.Name), "one",
				"A field is there twice. Give each field once, and each record a line or element of its own.")
		}
		t.content(child, part)
	}
	if len(parts) > 0 && len(e.Attrs)+len(others) > 0 {
		t.misplacedFields(e, parts)
	}
}

// misplacedFields refuses a field that an XML element gives only as an attribute or with a prefix: its value would be lost.
func (t *taggedCheck) misplacedFields(e *tagged.Element, parts []tag) {
	refuse := func(at *tagged.Element, name, message string) {
		label := withoutPrefix(name)
		if i := findTag(parts, label, -1); i >= 0 && label != labelDate && e.Child(label) == nil {
			t.badElement(at, &parts[i], quote(name), "<"+label+">", message+" Write it as <"+label+">.")
		}
	}
	for _, attr := range e.Attrs {
		if attr.Name != "Num" && attr.Name != "Type" && !strings.HasPrefix(attr.Name, "xmlns:") {
			refuse(e, attr.Name, "A field is given as an attribute.")
		}
	}
	for i := range e.Children {
		if child := &e.Children[i]; strings.Contains(child.Name, ":") {
			refuse(child, child.Name, "A field's tag has a prefix that the root's lacks.")
		}
	}
}

func withoutPrefix(name string) string { return name[strings.IndexByte(name, ':')+1:] }

// extension checks a child of the XML root that is not NENA's. Exhibit 17 lets new tags be added, but none may hide a record.
func (t *taggedCheck) extension(e *tagged.Element, record string) {
	t.strayTestMark(e)
	if strings.EqualFold(withoutPrefix(e.Name), record) || e.Child(record) != nil {
		t.badElement(e, nil, quote(e.Name), record,
			"A record is not where it can be read. Write each as "+record+", directly under "+tagged.Root+".")
	}
	t.content(e, nil)
}

// strayTestMark refuses a TST outside the header, since to pass over it would apply a test's records.
func (t *taggedCheck) strayTestMark(e *tagged.Element) {
	if e.Name == labelTest && !t.Test {
		t.badElement(e, nil, quote(e.Name), "", "TST is outside the header. Move it into HDR to mark a test file, or remove it.")
	}
}

// unknown refuses a tag that cannot be passed over without misreading a field.
func (t *taggedCheck) unknown(e *tagged.Element, parent *tag) {
	t.strayTestMark(e)
	if parent.parts == nil {
		t.badElement(e, parent, quote(e.Name), "text", "A field holds an element. Give its value as text.")
	} else if i := slices.IndexFunc(parent.parts, func(p tag) bool { return strings.EqualFold(p.label, e.Name) }); i >= 0 {
		part := &parent.parts[i]
		t.badElement(e, part, quote(e.Name), part.label, "A field's tag is not in capitals. Write it as "+part.label+".")
	}
}

func (t *taggedCheck) value(e *tagged.Element, known *tag) {
	switch {
	case !t.wants(ReasonFormat):
	case known.longest == 0 || len(e.Children) > 0:
		t.badValue(e, known, "", "There is text beside an element's children. Put it in the field that it belongs to.")
	case len(e.Text) > known.longest && t.alphabet.firstOutside(e.Text) < 0:
		t.badValue(e, known, fmt.Sprintf("at most %d characters", known.longest),
			fmt.Sprintf("The value of %s has %d characters. Shorten it to %d.", known.label, len(e.Text), known.longest))
	}
}

func (t *taggedCheck) badElement(e *tagged.Element, known *tag, found, expected, message string) {
	p := placeOf(e, known.fieldName())
	p.Found, p.Expected, p.Message = found, expected, message
	t.add(ReasonFormat, p)
}

func (t *taggedCheck) badValue(e *tagged.Element, known *tag, expected, message string) {
	p := placeOfValue(e, known.fieldName())
	p.Expected, p.Message = expected, message
	t.add(ReasonFormat, p)
}

func (t *taggedCheck) characters(e *tagged.Element, known *tag) {
	text := e.Text
	at := t.alphabet.firstOutside(text)
	line, column := e.TextLine, e.TextColumn+at
	for i := 0; at < 0 && i < len(e.Attrs); i++ {
		text, line, column = e.Attrs[i].Value, e.Line, e.Column
		at = t.alphabet.firstOutside(text)
	}
	if at >= 0 && t.wants(ReasonCharacter) {
		p := t.alphabet.problem(text[at:])
		p.Line, p.Column, p.Field = line, column, known.fieldName()
		t.add(ReasonCharacter, p)
	}
}

func (t *tag) fieldName() string {
	if t == nil {
		return ""
	}
	return t.name
}
