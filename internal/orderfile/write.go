package orderfile

import (
	"io"
	"slices"

	"aligw/dialect"
	"aligw/internal/table"
)

// A CSVWriter writes records as Read takes them back.
type CSVWriter struct {
	table  *table.Writer
	fields []dialect.Field
	row    []string
}

// NewCSVWriter begins a table with a column for each field.
func NewCSVWriter(to io.Writer, fields []dialect.Field) *CSVWriter {
	names, kinds := describe(fields)
	w := &CSVWriter{table: table.NewWriter(to, names...), fields: fields, row: names}
	w.table.Kinds = kinds
	return w
}

// Write adds a record. A failure shows in Close.
func (w *CSVWriter) Write(r *dialect.Record) error {
	for i, f := range w.fields {
		w.row[i] = r.Get(f)
	}
	w.table.Row(w.row...)
	return nil
}

// Close ends the table. It does not close the underlying writer.
func (w *CSVWriter) Close() error { return w.table.Flush() }

// An ErrorRow is an order to correct, with what a person needs to know of its error.
type ErrorRow struct {
	Order                               *dialect.Record
	Codes, Problem, Remedy, Suggestions string
	Reference                           string
}

// An ErrorWriter writes a table that [Orders.Read] takes back once it has been corrected.
type ErrorWriter struct {
	*table.Writer
	fields []dialect.Field
}

// NewErrorWriter begins a table. What is wrong stands near the left, where it is seen.
func NewErrorWriter(to io.Writer, d dialect.Dialect) *ErrorWriter {
	w := &ErrorWriter{fields: OrderFields(d)}
	names, kinds := describe(w.fields)
	about := errorColumns()
	w.Writer = table.NewWriter(to, arrange(names, about)...)
	w.Kinds, w.ForEditing = arrange(kinds, make([]table.Kind, len(about))), true
	return w
}

// arrange puts the error columns after the function code and the telephone number, but the reference last.
func arrange[T any](fields, about []T) []T {
	return slices.Concat(fields[:2], about[:len(about)-1], fields[2:], about[len(about)-1:])
}

// Write adds a row. A failure shows in Flush.
func (w *ErrorWriter) Write(row ErrorRow) {
	values := make([]string, len(w.fields))
	for i, f := range w.fields {
		values[i] = row.Order.Get(f)
	}
	values[0] = FunctionName(values[0])
	w.Row(arrange(values, []string{row.Codes, row.Problem, row.Remedy, row.Suggestions, row.Reference})...)
}

// describe returns the fields' headings and kinds.
func describe(fields []dialect.Field) (names []string, kinds []table.Kind) {
	for _, f := range fields {
		names, kinds = append(names, f.String()), append(kinds, kindOf(f))
	}
	return names, kinds
}
