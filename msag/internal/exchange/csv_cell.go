package exchange

import (
	"regexp"
	"strings"
	"time"

	"aligw/internal/ranges"
	"aligw/internal/table"
)

// cellRules know what spreadsheets do to values, and how to keep them from it.
type cellRules struct {
	rewritten *regexp.Regexp // a date, a time, a power of ten or an error
	formatted *regexp.Regexp // a number with decimals or groups
}

func newCellRules() *cellRules {
	const month = `(JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEPT?|OCT|NOV|DEC)`
	return &cellRules{
		rewritten: regexp.MustCompile(`(?i)^(\d+([.,]\d+)?E[+-]\d+|\d\d?-` + month + `(-\d+)?|` + month + `-\d+|` +
			`\d+[-/.]\d\d?[-/.]\d+([ T][\d:]+( [AP]M)?)?|#+|#[A-Z/0]+[!?]|#N/A)$`),
		formatted: regexp.MustCompile(`(?i)^\d+(([., ]\d+)+|E\d+)$`),
	}
}

func (c *cellRules) damaged(f ranges.Field, value string) bool {
	switch f {
	case ranges.Date, ranges.GeneralUse1, ranges.GeneralUse2:
		return false
	case ranges.Low, ranges.High, ranges.ESN, ranges.County, ranges.PSAP, ranges.Exchange, ranges.TAR:
		if value != "" && isDigits(value[:1]) && !isDigits(value) && c.formatted.MatchString(value) {
			return true
		}
	default: // a street can be named 12.5
	}
	return strings.ContainsAny(value, "+-/.#") && c.rewritten.MatchString(value)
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
func (c *cellRules) needsMark(f ranges.Field, value string) bool {
	bare := strings.TrimLeft(value, "'")
	return bare != "" && (strings.ContainsAny(bare[:1], "=+-@") || c.damaged(f, bare) || bare != value && isDigits(bare))
}

// read undoes the two ways of marking a value as text, and reports false for one that a spreadsheet has rewritten.
func (c *cellRules) read(f ranges.Field, cell string) (value string, sound bool) {
	switch {
	case cell[0] == '\'' && c.needsMark(f, cell):
		return cell[1:], true
	case len(cell) > 2 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`):
		return cell[2 : len(cell)-1], true
	case f == ranges.Low || f == ranges.High:
		// GIS exports write 100.0; but 100.000 may be a hundred thousand.
		if whole, zeros, ok := strings.Cut(cell, "."); ok && isDigits(whole) && len(zeros) != 3 && strings.Trim(zeros, "0") == "" {
			return whole, true
		}
	}
	return cell, !c.damaged(f, cell)
}

// cellDate reads a date that can be read in only one way, or returns "". Six digits are NENA's MMDDYY.
func cellDate(cell string) string {
	for _, layout := range [...]string{time.DateOnly, DateLayout, shortDateLayout, time.DateTime, "2006/1/2", "2-Jan-06", "2-Jan-2006", "2 Jan 2006", "Jan 2, 2006"} {
		if date, err := time.Parse(layout, cell); err == nil {
			return date.Format(DateLayout)
		}
	}
	return ""
}

// A csvEncoder writes RFC 4180, with NENA's names for the columns.
type csvEncoder struct{ *cellRules }

func csvOrder() [ranges.FieldCount]ranges.Field {
	return [...]ranges.Field{
		ranges.Prefix, ranges.Street, ranges.Suffix, ranges.PostDirectional, ranges.Low, ranges.High, ranges.Community,
		ranges.State, ranges.Parity, ranges.ESN, ranges.Date, ranges.PSAP, ranges.County, ranges.Exchange, ranges.TAR,
		ranges.PostalCommunity, ranges.ControlOffice, ranges.GeneralUse1, ranges.GeneralUse2,
	}
}

func (csvEncoder) header(b []byte, _ Header) ([]byte, error) {
	for _, f := range csvOrder() {
		b = append(append(b, f.String()...), ',')
	}
	return append(b[:len(b)-1], "\r\n"...), nil
}

func (e csvEncoder) record(b []byte, _ Op, r ranges.Range) ([]byte, error) {
	r[ranges.Date] = isoDate(r[ranges.Date])
	for _, f := range csvOrder() {
		value := r[f]
		if e.needsMark(f, value) {
			value = "'" + value
		}
		b = append(append(b, table.Quote(value)...), ',')
	}
	return append(b[:len(b)-1], "\r\n"...), nil
}

func (csvEncoder) trailer(b []byte, _ Header) ([]byte, error) { return b, nil }
