package exchange

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"aligw/dialect/lines"
	"aligw/msag/internal/ranges"
)

// titleLines is how many lines may come before the header.
const titleLines = 30

// A csvHeader is the row that names the columns.
type csvHeader struct {
	line      int
	separator string
	names     []string
	columns   []column
	known     int
}

// findHeader picks the line and separator that give the most known names.
func findHeader(head []byte) csvHeader {
	var best csvHeader
	byName := columnNames()
	scanner := lines.NewScanner(bytes.NewReader(head), 0)
	for n := 0; n < titleLines && scanner.Scan(); n++ {
		for _, separator := range []string{",", ";", "\t", "|"} {
			h := csvHeader{line: scanner.Line(), separator: separator}
			h.names, _ = splitRow(nil, string(scanner.Bytes()), separator) // a title need not be a sound row
			for _, name := range h.names {
				c, ok := byName[nameKey(name)]
				if ok {
					h.known++
				} else {
					c = ignored
				}
				h.columns = append(h.columns, c)
			}
			if h.known > best.known {
				best = h
			}
		}
	}
	return best
}

func (in *reader) checkHeader(h *csvHeader) error {
	for i, c := range h.columns {
		switch first := slices.Index(h.columns, c); {
		case c == ignored && h.names[i] != "":
			in.Notes.Add("columns that are no MSAG field were ignored", func() string { return quote(h.names[i]) })
		case c != ignored && first != i:
			in.problems.Addf(h.line, "the columns %s and %s are the same field; remove or rename one", quote(h.names[first]), quote(h.names[i]))
		}
	}
	for _, required := range []struct {
		field ranges.Field
		name  string
	}{{ranges.Street, "STREET"}, {ranges.Low, "LOW"}, {ranges.High, "HIGH"}, {ranges.Community, "COMM"}, {ranges.ESN, "ESN"}} {
		if !slices.Contains(h.columns, column(required.field)) {
			in.problems.Addf(h.line, "the column for %s is missing; name it %s", required.field, required.name)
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
	if h.known < 2 {
		return Refusef(1, "this is no MSAG: it has neither a NENA header (UHL, HDR or VER40NENA) nor a row of column names such as STREET,LOW,HIGH,COMM,ST,O_E,ESN")
	}
	in.HeaderLine, in.Final = h.line, true
	if err := in.checkHeader(&h); err != nil {
		return err
	}
	rules := newCellRules()
	scanner := lines.NewScanner(r, 0)
	var cells []string
	var rec Record
	for scanner.Scan() {
		rec = Record{Line: scanner.Line()}
		if rec.Line <= h.line {
			in.checkTitle(&h, rec.Line, string(scanner.Bytes()))
			continue
		}
		var err error
		switch cells, err = nextRow(cells[:0], scanner, h.separator); {
		case err != nil:
			in.problems.Addf(rec.Line, "%v", err)
		case filled(cells) == 0, slices.Equal(cells, h.names): // a report repeats its header on each page
		case filled(cells) > len(h.names) || len(cells) < filled(h.names):
			in.problems.Addf(rec.Line, "the row has %d cells and the header has %d; the file may be cut off, or a value with a %q in it needs quotes",
				len(cells), len(h.names), h.separator)
		case in.parseRow(&rec, &h, cells, rules):
			in.accept(&rec)
		}
	}
	return in.endOfLines(scanner)
}

// checkTitle keeps a range that was sorted above the header from passing for a title.
func (in *reader) checkTitle(h *csvHeader, line int, text string) {
	cells, _ := splitRow(nil, text, h.separator) // a title need not be a sound row
	number := func(f ranges.Field) bool {
		i := slices.Index(h.columns, column(f))
		return i < len(cells) && isHouseNumber(cells[i])
	}
	if number(ranges.Low) && number(ranges.High) {
		in.problems.Addf(line, "there is a range above the column names, which are on line %d; move them to the top", h.line)
	}
}

// filled returns how many cells there are up to the last that has a value.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

func (in *reader) parseRow(rec *Record, h *csvHeader, cells []string, rules *cellRules) bool {
	r := &rec.Range
	for i, cell := range cells[:min(len(cells), len(h.columns))] {
		switch c := h.columns[i]; {
		case c == ignored || cell == "":
		case c == operation:
			if !strings.EqualFold(cell, Insert.code()) {
				in.problems.Addf(rec.Line, "%s is %s, but CSV is taken only as a whole MSAG", quote(h.names[i]), quote(cell))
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

var (
	errOpenQuote  = errors.New("a quote is never closed; the file may be cut off")
	errAfterQuote = errors.New("there is text after a closing quote; a quote inside a quoted value is written twice")
)

// nextRow splits the scanner's line, and as many more as a quoted cell runs over.
func nextRow(cells []string, scanner *lines.Scanner, separator string) ([]string, error) {
	text := string(scanner.Bytes())
	for {
		row, err := splitRow(cells, text, separator)
		if !errors.Is(err, errOpenQuote) || len(text) > lines.MaxLength || !scanner.Scan() {
			return row, err
		}
		text += "\n" + string(scanner.Bytes())
	}
}

// splitRow appends a row's cells, trimmed. It is here because encoding/csv takes ="0013"
// only with LazyQuotes, under which an unclosed quote swallows the rest of the file in silence.
func splitRow(cells []string, text, separator string) ([]string, error) {
	for more := true; more; {
		var cell string
		if quoted, ok := strings.CutPrefix(strings.TrimLeft(text, " "), `"`); ok {
			end := closingQuote(quoted)
			if end < 0 {
				return cells, errOpenQuote
			}
			var stray string
			if stray, text, more = strings.Cut(quoted[end+1:], separator); strings.TrimSpace(stray) != "" {
				return cells, errAfterQuote
			}
			cell = strings.ReplaceAll(quoted[:end], `""`, `"`)
		} else {
			cell, text, more = strings.Cut(text, separator)
		}
		cells = append(cells, strings.TrimSpace(cell))
	}
	return cells, nil
}

func closingQuote(text string) int {
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			if i++; i == len(text) || text[i] != '"' {
				return i - 1
			}
		}
	}
	return -1
}
