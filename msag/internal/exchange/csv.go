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
		_, known := byName[nameKey(name)]
		return known
	})}
	for _, name := range h.Names {
		c, known := byName[nameKey(name)]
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
	rules := newCellRules()
	scanner := lines.NewScanner(r, 0)
	var cells []string
	var rec Record
	for scanner.Scan() {
		rec = Record{Line: scanner.Line()}
		if rec.Line <= h.Line {
			in.checkTitle(&h, rec.Line, string(scanner.Bytes()))
			continue
		}
		var err error
		switch cells, err = table.NextRow(cells[:0], scanner, h.Separator); {
		case err != nil:
			in.problems.Addf(rec.Line, "%v", err)
		case table.Filled(cells) == 0, slices.Equal(cells, h.Names): // a report repeats its header on each page
		case table.Filled(cells) > len(h.Names) || len(cells) < table.Filled(h.Names):
			in.problems.Addf(rec.Line, "the row has %d cells and the header has %d; the file may be cut off, or a value with a %q in it needs quotes",
				len(cells), len(h.Names), h.Separator)
		case in.parseRow(&rec, &h, cells, rules):
			in.accept(&rec)
		}
	}
	return in.endOfLines(scanner)
}

// checkTitle keeps a range that was sorted above the header from passing for a title.
func (in *reader) checkTitle(h *csvHeader, line int, text string) {
	cells, _ := table.SplitRow(nil, text, h.Separator) // a title need not be a sound row
	number := func(f ranges.Field) bool {
		i := slices.Index(h.columns, column(f))
		return i < len(cells) && isHouseNumber(cells[i])
	}
	if number(ranges.Low) && number(ranges.High) {
		in.problems.Addf(line, "there is a range above the column names, which are on line %d; move them to the top", h.Line)
	}
}

func (in *reader) parseRow(rec *Record, h *csvHeader, cells []string, rules *cellRules) bool {
	r := &rec.Range
	for i, cell := range cells[:min(len(cells), len(h.columns))] {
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
			if r[f], sound = rules.read(f, cell); !sound {
				in.problems.Addf(rec.Line, "%s is %s, which looks like a spreadsheet's rewriting of it; format the column as text and enter the value again", f, quote(cell))
				return false
			}
		}
	}
	if found := r[ranges.Date]; found != "" {
		if r[ranges.Date] = cellDate(found); r[ranges.Date] == "" {
			in.Notes.Add("dates that are ambiguous or unreadable were replaced by today's; write them as 2026-12-18", func() string { return fmt.Sprint("line ", rec.Line) })
		}
	}
	return true
}
