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
			t.misfit(child, part, quote(child.Name), "one", "A field is there twice. Give each field once, and each record a line or element of its own.")
		}
		t.content(child, part)
	}
}

// unknown refuses a tag that cannot be passed over without misreading a field.
func (t *taggedCheck) unknown(e *tagged.Element, parent *tag) {
	if parent.parts == nil {
		t.misfit(e, parent, quote(e.Name), "text", "A field holds an element. Give its value as text.")
	} else if i := slices.IndexFunc(parent.parts, func(p tag) bool { return strings.EqualFold(p.label, e.Name) }); i >= 0 {
		t.misfit(e, &parent.parts[i], quote(e.Name), parent.parts[i].label, "A field's tag is not in capitals. Write it as "+parent.parts[i].label+".")
	}
}

func (t *taggedCheck) value(e *tagged.Element, known *tag) {
	switch {
	case !t.wants(ReasonFormat):
	case known.longest == 0 || len(e.Children) > 0:
		t.misfit(e, known, quote(e.Text), "", "There is text beside an element's children. Put it in the field that it belongs to.")
	case len(e.Text) > known.longest && t.alphabet.stranger(e.Text) < 0:
		t.misfit(e, known, quote(e.Text), fmt.Sprintf("at most %d characters", known.longest),
			fmt.Sprintf("The value of %s has %d characters. Shorten it to %d.", known.label, len(e.Text), known.longest))
	}
}

func (t *taggedCheck) misfit(e *tagged.Element, known *tag, found, expected, message string) {
	p := placeOf(e, known.fieldName())
	p.Found, p.Expected, p.Message = found, expected, message
	t.add(ReasonFormat, p)
}

func (t *taggedCheck) characters(e *tagged.Element, known *tag) {
	text := e.Text
	at := t.alphabet.stranger(text)
	line, column := e.TextLine, e.TextColumn+at
	for i := 0; at < 0 && i < len(e.Attrs); i++ {
		text, line, column = e.Attrs[i].Value, e.Line, e.Column
		at = t.alphabet.stranger(text)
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
