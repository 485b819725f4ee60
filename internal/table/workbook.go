package table

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// The limits of a workbook, which bound the memory and the time that it takes. 10,000 rows of 60 full columns fit.
const (
	maxWorkbookSize     = 24 << 20 // as it is saved
	maxWorkbookUnpacked = 96 << 20 // all its parts
	maxWorkbookText     = 32 << 20 // as CSV
	maxWorkbookRows     = 100_000
	maxWorkbookColumns  = 256
)

// A WorkbookError tells the user, on one line, what is wrong with a workbook and what to do. It quotes no cell's value.
type WorkbookError struct{ Message string }

func (e *WorkbookError) Error() string { return e.Message }

func workbookErrorf(format string, args ...any) error {
	return &WorkbookError{Printable(fmt.Sprintf(format, args...))}
}

func damagedWorkbook() error {
	return workbookErrorf("the workbook is damaged or was cut off; open it, and save it again as an Excel workbook (.xlsx)")
}

func oversizedWorkbook(how string) error {
	return workbookErrorf("the workbook is too large: %s; copy only the rows to a new workbook, split it, or save it as CSV", how)
}

// IsWorkbook reports whether a file begins as a zip archive does, which is all that shows of a workbook so early.
func IsWorkbook(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// Workbook turns an .xlsx file's one visible sheet with values into UTF-8 CSV for [FindHeader] and [Cells.Read].
// Line N is row N, and all lines have as many cells. A date is written as 2026-12-18, and so does not pass for a name or a code.
// A fault of the workbook's is a *WorkbookError; any other error is r's.
func Workbook(r io.Reader) (csv []byte, err error) {
	file, err := io.ReadAll(io.LimitReader(r, maxWorkbookSize+1))
	if err != nil {
		return nil, err
	}
	if len(file) > maxWorkbookSize {
		return nil, oversizedWorkbook(fmt.Sprintf("it has more than %d MiB", maxWorkbookSize>>20))
	}
	b, err := openWorkbook(file)
	if err != nil {
		return nil, err
	}
	var chosen *sheet
	for _, tab := range b.tabs {
		s := &sheet{workbook: b, name: tab.name}
		if err := b.walk(tab.part, s.open, s.close); err != nil {
			return nil, err
		}
		switch {
		case s.rows == nil:
		case chosen != nil:
			return nil, workbookErrorf("the sheets %.40q and %.40q both have values, and only one can be read; "+
				"delete the others, or copy that one to a new workbook", chosen.name, s.name)
		default:
			chosen = s
		}
	}
	if chosen == nil {
		return nil, workbookErrorf("the workbook has no values on any sheet that is shown; fill one in, or unhide it")
	}
	return chosen.csv()
}

// An ambiguity is why a place cannot be read without guessing, with %s for the places that share it.
type ambiguity string

const (
	hiddenRow   ambiguity = "rows with values are hidden or filtered out (%s); show them if they are meant, or else delete them"
	mergedCells ambiguity = "cells are merged (%s); unmerge them, and give each row its own values"
	errorValue  ambiguity = "a cell shows an error such as #N/A (%s); correct its formula, or type the value"
	noResult    ambiguity = "a formula was saved without its result (%s); " +
		"open the workbook in a spreadsheet program, recalculate it and save it"
	timeOfDay ambiguity = "a cell holds a time or an impossible date (%s), as a spreadsheet makes of 12 A; " +
		"format the column as text and enter the value again"
)

// A sheet gathers the rows of a worksheet as its XML goes by (ECMA-376 part 1, 18.3).
type sheet struct {
	*workbook
	name string

	rows        []sheetRow // those with values
	size, width int
	fullest     sheetRow // the first with the most values: the header, if there is one

	row, column int
	hidden      bool
	cell        sheetCell

	ambiguity ambiguity // the first that was met
	places    []string
	more      int
}

type sheetRow struct {
	number, width, values int
	text                  []byte
}

type sheetCell struct {
	kind, style, value string
	formula, hasValue  bool
	inline             strings.Builder
}

func (s *sheet) open(e element) (err error) {
	switch {
	case e.is("sheetData", "row"):
		previous := s.row
		s.row, err = strconv.Atoi(cmp.Or(e.attr("r"), strconv.Itoa(previous+1)))
		if err != nil || s.row <= previous || s.row > excelize.TotalRows {
			return damagedWorkbook()
		}
		s.column, s.hidden = 0, e.flag("hidden") || e.attr("ht") == "0"
	case e.is("row", "c"):
		column, row := s.column+1, s.row
		if name := e.attr("r"); name != "" {
			column, row, err = excelize.CellNameToCoordinates(name)
		}
		if err != nil || column <= s.column || row != s.row || row == 0 {
			return damagedWorkbook()
		}
		s.column, s.cell = column, sheetCell{kind: e.attr("t"), style: e.attr("s")}
	case e.is("mergeCells", "mergeCell"):
		return s.merged(e.attr("ref"))
	}
	return nil
}

func (s *sheet) close(e element, text []byte) error {
	switch {
	case e.is("c", "f"):
		s.cell.formula = true
	case e.is("c", "v"):
		s.cell.value, s.cell.hasValue = string(text), len(text) > 0 || s.cell.kind == "str"
	case e.is("is", "t"), e.is("r", "t"):
		s.cell.inline.Write(text)
		s.cell.hasValue = true
	case e.is("row", "c"):
		value, why, err := s.value(&s.cell)
		if why != "" {
			s.addAmbiguity(why, s.place())
			value = "?" // the sheet is not an empty one
		}
		if err != nil {
			return err
		}
		if value != "" {
			return s.add(value)
		}
	}
	return nil
}

func (s *sheet) place() string {
	name, _ := excelize.CoordinatesToCellName(s.column, s.row) // blank past the last column that there is
	return name
}

// add puts a value in the current cell's place.
func (s *sheet) add(value string) error {
	if s.row > maxWorkbookRows || s.column > maxWorkbookColumns {
		return workbookErrorf("on sheet %.40q, cell %s has a value, and only %d rows of %d columns are read; clear it, or split the workbook",
			s.name, s.place(), maxWorkbookRows, maxWorkbookColumns)
	}
	if len(s.rows) == 0 || s.rows[len(s.rows)-1].number != s.row {
		s.rows = append(s.rows, sheetRow{number: s.row, width: 1})
		if s.hidden {
			s.addAmbiguity(hiddenRow, strconv.Itoa(s.row))
		}
	}
	row := &s.rows[len(s.rows)-1]
	for ; row.width < s.column; row.width++ {
		row.text = append(row.text, ',')
	}
	value = plainCell(value)
	row.text = append(row.text, value...)
	if row.values++; row.values > s.fullest.values {
		s.fullest = *row
	}
	s.size, s.width = s.size+len(value), max(s.width, s.column)
	if s.size+s.row*s.width > maxWorkbookText {
		return oversizedWorkbook(fmt.Sprintf("its cells hold more than %d MiB", maxWorkbookText>>20))
	}
	return nil
}

// merged lets a title be merged, but nothing in the table, where it is not plain which cells the value is for.
func (s *sheet) merged(area string) error {
	from, to, _ := strings.Cut(area, ":")
	left, top, fromErr := excelize.CellNameToCoordinates(from)
	_, bottom, toErr := excelize.CellNameToCoordinates(cmp.Or(to, from))
	if fromErr != nil || toErr != nil {
		return damagedWorkbook()
	}
	if left <= s.width && bottom >= s.fullest.number && top <= s.rows[len(s.rows)-1].number {
		s.addAmbiguity(mergedCells, area)
	}
	return nil
}

// addAmbiguity does not end the reading, since a second sheet with values is the greater fault.
func (s *sheet) addAmbiguity(why ambiguity, place string) {
	const mostPlaces = 10
	switch s.ambiguity = cmp.Or(s.ambiguity, why); {
	case why != s.ambiguity:
	case len(s.places) < mostPlaces:
		s.places = append(s.places, place)
	default:
		s.more++
	}
}

func (s *sheet) csv() ([]byte, error) {
	if s.ambiguity != "" {
		places := strings.Join(s.places, ", ")
		if s.more > 0 {
			places += fmt.Sprintf(" and %d more", s.more)
		}
		return nil, workbookErrorf("on sheet %.40q, "+string(s.ambiguity), s.name, places)
	}
	commas, last := strings.Repeat(",", s.width-1)+"\n", 0
	csv := make([]byte, 0, s.size+s.rows[len(s.rows)-1].number*s.width)
	for _, row := range s.rows {
		for last++; last < row.number; last++ {
			csv = append(csv, commas...)
		}
		csv = append(append(csv, row.text...), commas[row.width-1:]...)
	}
	return csv, nil
}

// plainCell returns a value of one line as a cell, with as few quotes as will do. [Cells.Write] would add marks that
// depend on the column.
func plainCell(value string) string {
	if strings.ContainsAny(value, `,"`) {
		return `"` + strings.ReplaceAll(value, `"`, `""`) + `"`
	}
	return value
}
