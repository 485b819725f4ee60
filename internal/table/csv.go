// Package table reads and writes rows as people and their spreadsheets save them. It knows nothing of what the columns mean.
//
// [FindHeader] finds the row of column names and the separator in the start of a file, and [Header.Rows] then yields each
// [Row], or why it cannot be read. [Workbook] first turns an .xlsx file into such text. A spreadsheet rewrites values, making
// a date of 1/2 and a power of ten of a telephone number, so [Cells] reports the values that look rewritten for their column's
// [Kind], and a [Writer] marks those that would be. Nothing is guessed: what could be read in two ways is an error.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"unicode"

	"aligw/dialect/lines"
)

const (
	// HeadSize is enough of a file to hold its header, and the lines before that.
	HeadSize   = 32 << 10
	titleLines = 30
)

// A Header is the row that names the columns.
type Header struct {
	Line      int
	Separator string
	Names     []string
	Known     int // how many of the names were recognized
}

// FindHeader picks, in the start of a file, the line and separator that give the most known names.
func FindHeader(head []byte, known func(name string) bool) Header {
	best := Header{Separator: ","} // Rows needs one, even if no heading is known
	scanner := lines.NewScanner(bytes.NewReader(head), 0)
	for n := 0; n < titleLines && scanner.Scan(); n++ {
		for _, separator := range []string{",", ";", "\t", "|"} {
			h := Header{Line: scanner.Line(), Separator: separator}
			h.Names, _ = splitRow(nil, string(scanner.Bytes()), separator) // a title need not be a sound row
			for _, name := range h.Names {
				if known(name) {
					h.Known++
				}
			}
			if h.Known > best.Known {
				best = h
			}
		}
	}
	return best
}

// GuessHeader is for a table with no known names, so that its columns can be listed.
func GuessHeader(head []byte) Header {
	return FindHeader(head, func(name string) bool { return name != "" && unicode.IsLetter(rune(name[0])) })
}

var (
	errOpenQuote  = errors.New("a quote is never closed; the file may be cut off")
	errAfterQuote = errors.New("there is text after a closing quote; a quote inside a quoted value is written twice")
)

// A Row is a line of a table, or several if a quoted cell runs over them.
type Row struct {
	Line  int
	Cells []string // good until the next row; one for each of its names
	Title bool     // it stands above the header
	Err   error    // why it cannot be read
}

// Rows yields all rows but the header and those that are blank. The scanner's Err says whether it reached the end.
func (h Header) Rows(scanner *lines.Scanner) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		var cells []string
		for scanner.Scan() {
			row := Row{Line: scanner.Line(), Title: scanner.Line() < h.Line}
			switch {
			case row.Title:
				cells, _ = splitRow(cells[:0], string(scanner.Bytes()), h.Separator) // a title need not be a sound row
			case row.Line == h.Line:
				continue
			default:
				cells, row.Err = nextRow(cells[:0], scanner, h.Separator)
			}
			switch {
			case row.Title, row.Err != nil:
			case filled(cells) == 0, slices.Equal(cells, h.Names): // a report repeats its header on each page
				continue
			case scanner.Line() > row.Line && slices.ContainsFunc(cells, h.holdsARow):
				row.Err = fmt.Errorf("a quote that opens here is closed only on line %d, and has taken in whole rows; "+
					"a quote inside a quoted value is written twice", scanner.Line())
			case filled(cells) > len(h.Names) || len(cells) < filled(h.Names):
				row.Err = fmt.Errorf("the row has %d cells and the header has %d; the file may be cut off, or a value with a %q in it needs quotes",
					len(cells), len(h.Names), h.Separator)
			}
			for len(cells) < len(h.Names) {
				cells = append(cells, "")
			}
			if row.Cells = cells[:len(h.Names)]; !yield(row) {
				return
			}
		}
	}
}

// holdsARow reports whether a cell of several lines has one with a whole row's separators, the sign of a stray quote.
func (h Header) holdsARow(cell string) bool {
	return slices.ContainsFunc(strings.Split(cell, "\n")[1:], func(line string) bool {
		return strings.Count(line, h.Separator) >= filled(h.Names)-1
	})
}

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

// filled returns how many cells there are up to the last that has a value.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

// An EndWatcher remembers the last byte that was read through it.
type EndWatcher struct {
	io.Reader
	Last byte
}

func (w *EndWatcher) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if n > 0 {
		w.Last = p[n-1]
	}
	return n, err
}

// MayBeCutOff reports whether the text has ended with nothing to show that its last cell is whole.
func (w *EndWatcher) MayBeCutOff() bool { return !strings.ContainsRune("\r\n\x1a\"", rune(w.Last)) }
