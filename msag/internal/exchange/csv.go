package exchange

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"aligw/dialect/lines"
	"aligw/internal/ranges"
	"aligw/internal/table"
)

// A csvHeader is the row that names the columns, with what each holds.
type csvHeader struct {
	table.Header
	columns []column
}

func findHeader(head []byte) csvHeader {
	byName := columnNames()
	h := csvHeader{Header: table.FindHeader(head, func(name string) bool {
		_, known := byName[table.NameKey(name)]
		return known
	})}
	for _, name := range h.Names {
		c, known := byName[table.NameKey(name)]
		if !known {
			c = ignored
		}
		h.columns = append(h.columns, c)
	}
	return h
}

func (in *reader) checkHeader(h *csvHeader) error {
	for i, c := range h.columns {
		switch first := slices.Index(h.columns, c); {
		case c == ignored && h.Names[i] != "":
			in.Notes.Add("columns that are no MSAG field were ignored", func() string { return quote(h.Names[i]) })
		case c != ignored && first != i:
			in.problems.Addf(h.Line, "the columns %s and %s are the same field; remove or rename one", quote(h.Names[first]), quote(h.Names[i]))
		}
	}
	for _, required := range []struct {
		field ranges.Field
		name  string
	}{{ranges.Street, "STREET"}, {ranges.Low, "LOW"}, {ranges.High, "HIGH"}, {ranges.Community, "COMM"}, {ranges.ESN, "ESN"}} {
		if !slices.Contains(h.columns, column(required.field)) {
			in.problems.Addf(h.Line, "the column for %s is missing; name it %s", required.field, required.name)
		}
	}
	if !slices.Contains(h.columns, column(ranges.Parity)) {
		in.Notes.Add("there is no column for Odd/Even (O_E), so every range is on both sides of its street", nil)
	}
	return in.problems.Err()
}

func (in *reader) readCSV(r io.Reader, head []byte) error {
	in.Format = CSV
	h := findHeader(head)
	if h.Known < 2 {
		return Refusef(1, "this is no MSAG: it has neither a NENA header (UHL, HDR or VER40NENA) nor a row of column names such as STREET,LOW,HIGH,COMM,ST,O_E,ESN")
	}
	in.HeaderLine, in.Final = h.Line, true
	if err := in.checkHeader(&h); err != nil {
		return err
	}
	rules := table.NewCells()
	scanner := lines.NewScanner(r, 0)
	var rec Record
	for row := range h.Rows(scanner) {
		switch rec = (Record{Line: row.Line}); {
		case row.Title:
			in.checkTitle(&h, row)
		case row.Err != nil:
			in.problems.Addf(row.Line, "%v", row.Err)
		case in.parseRow(&rec, &h, row.Cells, rules):
			in.accept(&rec)
		}
	}
	return in.endOfLines(scanner)
}

// checkTitle keeps a range that was sorted above the header from passing for a title.
func (in *reader) checkTitle(h *csvHeader, row table.Row) {
	number := func(f ranges.Field) bool { return isHouseNumber(row.Cells[slices.Index(h.columns, column(f))]) }
	if number(ranges.Low) && number(ranges.High) {
		in.problems.Addf(row.Line, "there is a range above the column names, which are on line %d; move them to the top", h.Line)
	}
}

func (in *reader) parseRow(rec *Record, h *csvHeader, cells []string, rules *table.Cells) bool {
	r := &rec.Range
	for i, cell := range cells {
		switch c := h.columns[i]; {
		case c == ignored || cell == "":
		case c == operation:
			if !strings.EqualFold(cell, Insert.code()) {
				in.problems.Addf(rec.Line, "%s is %s, but CSV is taken only as a whole MSAG", quote(h.Names[i]), quote(cell))
				return false
			}
		default:
			f := ranges.Field(c)
			var sound bool
			if r[f], sound = rules.Read(kindOf(f), cell); !sound {
				in.problems.Addf(rec.Line, "%s is %s, %s", f, quote(cell), table.Rewritten)
				return false
			}
		}
	}
	if found := r[ranges.Date]; found != "" {
		if date, ok := table.Date(found); ok {
			r[ranges.Date] = date.Format(DateLayout)
		} else {
			r[ranges.Date] = ""
			in.Notes.Add("dates that are ambiguous or unreadable were replaced by today's; write them as 2026-12-18", func() string { return fmt.Sprint("line ", rec.Line) })
		}
	}
	return true
}
