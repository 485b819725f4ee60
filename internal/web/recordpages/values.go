package recordpages

import (
	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/web"
)

// A value is a field of a record or an order, as a person reads it.
type value struct {
	Field  dialect.Field
	Text   string
	Was    string
	Raised bool
}

func wording(d dialect.Dialect, f dialect.Field, text string) string {
	switch meaning := ledger.Meaning(d, f, text); {
	case f == dialect.FunctionCode:
		return orderfile.FunctionName(text)
	case f == dialect.TelephoneNumber, f == dialect.MainNumber:
		return web.Telephone(text)
	case meaning != "" && d != "":
		return text + " · " + meaning
	}
	return text
}

func valuesOf(d dialect.Dialect, r *dialect.Record) (values []value) {
	for f, text := range r.All() {
		values = append(values, value{Field: f, Text: wording(d, f, text)})
	}
	return values
}

func changesOf(d dialect.Dialect, before, after *dialect.Record) (values []value) {
	for _, f := range ledger.Changes(before, after) {
		values = append(values, value{Field: f, Text: wording(d, f, after.Get(f)), Was: wording(d, f, before.Get(f))})
	}
	return values
}
