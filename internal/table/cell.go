package table

import (
	"regexp"
	"strings"
	"time"
	"unicode"
)

// A Kind is what a column holds, which says how a spreadsheet can damage it.
type Kind uint8

// The kinds.
const (
	Text  Kind = iota // anything may stand in it
	Name              // no date, power of ten or error, though a street can be named 12.5
	Code              // as a Name, and no decimals or groups of digits either
	Whole             // a Code that other programs write as 100.0
)

// Rewritten follows a field's name and value in the message about a cell that [Cells.Read] finds unsound.
const Rewritten = "which looks like a spreadsheet's rewriting of it; format the column as text and enter the value again"

// Cells recognizes the values that a spreadsheet has rewritten, and protects those that it would.
type Cells struct {
	rewritten *regexp.Regexp // a date, a time, a power of ten or an error
	formatted *regexp.Regexp // a number with decimals or groups
	fragile   *regexp.Regexp // what a spreadsheet would save otherwise: 007, 1/2, $5, 1E5, MAR 5, more digits than it shows
}

// NewCells returns the rules, which are safe for concurrent use.
func NewCells() *Cells {
	const month = `(JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEPT?|OCT|NOV|DEC)`
	const signs = `[-/.,:()$% ]`
	return &Cells{
		rewritten: regexp.MustCompile(`(?i)^(\d+([.,]\d+)?E[+-]\d+|\d\d?-` + month + `(-\d+)?|` + month + `-\d+|` +
			`\d+[-/.]\d\d?[-/.]\d+([ T][\d:]+( [AP]M)?)?|#+|#[A-Z/0]+[!?]|#N/A)$`),
		formatted: regexp.MustCompile(`(?i)^\d+(([., ]\d+)+|E\d+)$`),
		fragile: regexp.MustCompile(`(?i)^(0\d+|\d{12,}|\d+E\d+|[\d:]+ ?[AP]M?|(\d+` + signs + `|` + signs + `+\d)(\d|` + signs + `)*|` +
			`(\d+[-/ ]?)?` + month + `[A-Z]*[-/ .]*\d[-/ ,\d]*|\d+[-/ ]?` + month + `[A-Z]*)$`),
	}
}

func (c *Cells) damaged(k Kind, value string) bool {
	if k >= Code && value != "" && isDigits(value[:1]) && !isDigits(value) && c.formatted.MatchString(value) {
		return true
	}
	return k != Text && strings.ContainsAny(value, "+-/.#") && c.rewritten.MatchString(value)
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}

// needsMark reports whether a value is written with an apostrophe in front, which makes a
// spreadsheet take it as text. One that would seem to have that mark needs another.
func (c *Cells) needsMark(k Kind, value string) bool {
	bare := strings.TrimLeft(value, "'")
	if bare == "" {
		return false
	}
	seemsMarked := bare != value && (isDigits(bare) || c.fragile.MatchString(bare))
	return seemsMarked || strings.ContainsAny(bare[:1], "=+-@") || c.damaged(k, bare)
}

// Write returns a value as a cell that a spreadsheet will not run as a formula, and that Read takes back.
func (c *Cells) Write(k Kind, value string) string {
	if c.needsMark(k, value) {
		value = "'" + value
	}
	return quote(value)
}

// writeForEditing also marks what a spreadsheet would save otherwise.
func (c *Cells) writeForEditing(k Kind, value string) string {
	if c.fragile.MatchString(value) {
		return quote("'" + value)
	}
	return c.Write(k, value)
}

func quote(value string) string {
	// A spreadsheet may also split at a semicolon, and so find a formula in the middle of a value.
	if strings.ContainsAny(value, ",;\"\r\n") {
		return `"` + strings.ReplaceAll(value, `"`, `""`) + `"`
	}
	return value
}

// Read undoes the two ways of marking a value as text, and reports false for one that a spreadsheet has rewritten.
func (c *Cells) Read(k Kind, cell string) (value string, sound bool) {
	switch {
	case strings.HasPrefix(cell, "'") && c.needsMark(k, cell):
		return cell[1:], true
	case len(cell) > 2 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`):
		return cell[2 : len(cell)-1], true
	case k == Whole:
		// 100.000 may be a hundred thousand.
		if whole, zeros, ok := strings.Cut(cell, "."); ok && isDigits(whole) && len(zeros) != 3 && strings.Trim(zeros, "0") == "" {
			return whole, true
		}
	}
	return cell, !c.damaged(k, cell)
}

// Date reads a date that can be read in only one way, with or without a time after it. Six digits are NENA's MMDDYY.
func Date(cell string) (date time.Time, ok bool) {
	if colon := strings.IndexByte(cell, ':'); colon > 0 {
		cell = strings.TrimSpace(cell[:max(strings.LastIndexAny(cell[:colon], " T"), 0)])
	}
	for _, layout := range [...]string{
		time.DateOnly, "20060102", "010206", "2-Jan-06", "2-Jan-2006", "2 Jan 2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006",
	} {
		if date, err := time.Parse(layout, cell); err == nil {
			return date, true
		}
	}
	cell = strings.NewReplacer("-", "/", ".", "/").Replace(cell)
	for _, layout := range [...]string{"2006/1/2", "1/2/2006", "2/1/2006", "1/2/06", "2/1/06", "06/1/2"} {
		reading, err := time.Parse(layout, cell)
		if err != nil {
			continue
		}
		if ok && !reading.Equal(date) {
			return time.Time{}, false
		}
		date, ok = reading, true
	}
	return date, ok
}

// NameKey keeps only a heading's letters and digits, as capitals.
func NameKey(name string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, strings.ToUpper(name))
}

// Printable makes text safe for one line of a terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, text)
}

// OneLine joins a text's words with single spaces, so that it cannot forge a line where it is printed.
func OneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " ")
}
