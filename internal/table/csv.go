// Package table reads and writes rows as people and their spreadsheets save
// them. It knows nothing of what the columns mean.
package table

import (
	"bytes"
	"errors"
	"strings"

	"aligw/dialect/lines"
)

// titleLines is how many lines may come before the header.
const titleLines = 30

// A Header is the row that names the columns.
type Header struct {
	Line      int
	Separator string
	Names     []string
	Known     int // how many of the names were recognized
}

// FindHeader picks, in the start of a file, the line and separator that give the most known names.
func FindHeader(head []byte, known func(name string) bool) Header {
	var best Header
	scanner := lines.NewScanner(bytes.NewReader(head), 0)
	for n := 0; n < titleLines && scanner.Scan(); n++ {
		for _, separator := range []string{",", ";", "\t", "|"} {
			h := Header{Line: scanner.Line(), Separator: separator}
			h.Names, _ = SplitRow(nil, string(scanner.Bytes()), separator) // a title need not be a sound row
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

var (
	errOpenQuote  = errors.New("a quote is never closed; the file may be cut off")
	errAfterQuote = errors.New("there is text after a closing quote; a quote inside a quoted value is written twice")
)

// NextRow splits the scanner's line, and as many more as a quoted cell runs over.
func NextRow(cells []string, scanner *lines.Scanner, separator string) ([]string, error) {
	text := string(scanner.Bytes())
	for {
		row, err := SplitRow(cells, text, separator)
		if !errors.Is(err, errOpenQuote) || len(text) > lines.MaxLength || !scanner.Scan() {
			return row, err
		}
		text += "\n" + string(scanner.Bytes())
	}
}

// SplitRow appends a row's cells, trimmed. It is here because encoding/csv takes ="0013"
// only with LazyQuotes, under which an unclosed quote swallows the rest of the file in silence.
func SplitRow(cells []string, text, separator string) ([]string, error) {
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

// Filled returns how many cells there are up to the last that has a value.
func Filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

// Quote returns a value as a cell of RFC 4180. It also quotes for a semicolon,
// at which a spreadsheet may split, and so find a formula in the middle of a value.
func Quote(value string) string {
	if strings.ContainsAny(value, ",;\"\r\n") {
		return `"` + strings.ReplaceAll(value, `"`, `""`) + `"`
	}
	return value
}
