package orderfile

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/dialect/lines"
	"aligw/internal/table"
)

func findHeader(head []byte) table.Header {
	byName := headings()
	return table.FindHeader(head, func(name string) bool { return byName[table.NameKey(name)] != 0 })
}

type csvReader struct {
	*File
	table.Header
	*filler
	columns   []dialect.Field // 0 for one that is passed over
	reference int             // the index of referenceColumn, or -1
	refusal   Refusal
}

// readCSV gives visit each row that can be split into cells, with the problems of its cells.
func readCSV(file *File, text io.Reader, header table.Header, o Options, visit func(*csvReader, *Order) error) error {
	in := &csvReader{File: file, Header: header, filler: newFiller(o), refusal: Refusal{Name: file.Name}}
	in.cells = table.NewCells()
	if err := in.readHeader(); err != nil {
		return err
	}
	numbers := slices.Index(in.columns, dialect.TelephoneNumber)
	stream := &table.EndWatcher{Reader: text}
	scanner := lines.NewScanner(stream, 0)
	var order Order
	for row := range header.Rows(scanner) {
		switch {
		case row.Title:
			if _, isNumber := ParseNumber(row.Cells[numbers]); isNumber {
				in.refusal.Addf(row.Line, "there is a record above the column names, which are on line %d; move them to the top", header.Line)
			}
		case row.Err != nil:
			in.refusal.Addf(row.Line, "%v", row.Err)
		default:
			in.parse(&order, row)
			if err := visit(in, &order); err != nil {
				return err
			}
		}
	}
	if err := scanner.Err(); errors.Is(err, lines.ErrTooLong) {
		in.refusal.Addf(scanner.Line(), "%v", err)
	} else if err != nil {
		return err
	}
	if stream.MayBeCutOff() {
		file.warnf("%s: the last row has no line break after it; make sure that the file was not cut off", file.Place(scanner.Line()))
	}
	return in.refusal.Err()
}

func (in *csvReader) readHeader() error {
	if regexp.MustCompile(`\d{3}\D{0,2}\d{3}\D?\d{4}`).MatchString(strings.Join(in.Names, "  |  ")) {
		in.refusal.Addf(in.Line, "the row of column names has a telephone number in it; "+
			"the line breaks may have been lost, as with curl -d in place of --data-binary")
		return in.refusal.Err()
	}
	byName := headings()
	for _, name := range in.Names {
		f := byName[table.NameKey(name)]
		switch first := slices.Index(in.columns, f); {
		case name == "", indexName(errorColumns(), name) >= 0:
		case slices.Contains([]string{"APT", "APARTMENT", "UNIT", "SUITE", "FLOOR", "ROOM", "BUILDING"}, table.NameKey(name)):
			in.warnf("%s: the column %.70q was ignored; for a call taker to see it, put it in the column location, as in APT 2",
				in.Name, name)
		case f == 0:
			in.warnf("%s: the column %.70q is no field of a record, and was ignored", in.Name, name)
		case !slices.Contains(in.dialectFields, f):
			in.warnf("%s: the dialect %s has no %s, so the column %.70q was ignored", in.Name, in.Dialect, f, name)
			f = 0
		case first >= 0:
			in.refusal.Addf(in.Line, "the columns %.70q and %.70q are the same field; remove or rename one", in.Names[first], name)
		default:
			in.Fields = append(in.Fields, f)
		}
		in.columns = append(in.columns, f)
	}
	for _, f := range in.dialectFields {
		needed := f == dialect.TelephoneNumber || slices.Contains(in.options.Required, f) || f == dialect.Company && in.blank.Get(f) == ""
		if needed && !slices.Contains(in.Fields, f) {
			in.refusal.Addf(in.Line, "the column %s is missing", f)
		}
	}
	if in.options.Orders && indexName(in.Names, "address") >= 0 && !slices.Contains(in.Fields, dialect.StreetName) {
		in.refusal.Addf(in.Line, "an address in one column cannot be read without guessing; "+
			"give house_number, street_name, street_suffix and community a column each")
	}
	in.reference = indexName(in.Names, referenceColumn)
	return in.refusal.Err()
}

// indexName is slices.Index for headings, in which letter case and punctuation do not count.
func indexName(names []string, name string) int {
	return slices.IndexFunc(names, func(n string) bool { return table.NameKey(n) == table.NameKey(name) })
}

func (in *csvReader) parse(o *Order, row table.Row) {
	in.fill(o, row.Line, in.columns, row.Cells)
	for i, p := range o.Problems {
		o.Problems[i].Column = in.columnOf(p)
	}
	for i, cell := range row.Cells {
		if cell != "" && in.Names[i] == "" {
			message := fmt.Sprintf("the column has the value %.70q, but no name", cell)
			o.Problems = append(o.Problems, dialect.Problem{Line: row.Line, Column: i + 1, Message: message})
		}
	}
	if in.reference >= 0 {
		o.Reference, _ = in.cells.Read(table.Text, row.Cells[in.reference])
	}
}

// columnOf returns the column of the field that a problem is about, from 1, or else 0.
func (in *csvReader) columnOf(p dialect.Problem) int {
	return 1 + slices.IndexFunc(in.columns, func(f dialect.Field) bool { return f != 0 && f.String() == p.Field })
}
