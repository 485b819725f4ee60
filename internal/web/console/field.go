package console

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"aligw/internal/table"
	"aligw/internal/web"
)

// A field is one thing that a form asks for.
type field struct {
	Name, Label, Value string
	Hint, Placeholder  string
	Type               string   // of its input; "" is text
	Choices            []choice // instead of a Type
	Width              width
	Optional, Focus    bool
	Rare               bool // it is folded away while it is blank
}

type choice struct{ Value, Label string }

// A width is the class of a field that takes less or more than half of a row.
type width string

const (
	short width = "short"
	long  width = "long"
)

func (f field) integer() (int, error) {
	n, err := strconv.Atoi(strings.TrimSpace(f.Value))
	if err != nil {
		return 0, web.Refusef("%s must be a whole number", f.Label)
	}
	return n, nil
}

type fields []field

// fill takes what was typed. A list that has a default keeps it until a choice is made.
func (fs fields) fill(typed url.Values) {
	for i, f := range fs {
		if f.Choices == nil || typed.Has(f.Name) {
			fs[i].Value = strings.TrimSpace(table.Printable(typed.Get(f.Name)))
		}
	}
}

// values returns the fields that are not blank.
func (fs fields) values() url.Values {
	values := url.Values{}
	for _, f := range fs {
		if f.Value != "" {
			values.Set(f.Name, f.Value)
		}
	}
	return values
}

func (fs fields) focusFirstBlank() {
	if i := slices.IndexFunc(fs, func(f field) bool { return f.Value == "" && !f.Rare && f.Type != "checkbox" }); i >= 0 {
		fs[i].Focus = true
	}
}

// Rare returns the fields that are folded away.
func (fs fields) Rare() fields {
	return slices.DeleteFunc(slices.Clone(fs), func(f field) bool { return !f.Rare })
}

// Filled reports whether any has a value.
func (fs fields) Filled() bool { return len(fs.values()) > 0 }
