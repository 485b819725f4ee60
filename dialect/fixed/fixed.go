// Package fixed reads and writes the columns of fixed-width records. A [Column] is a position, a width and an alignment,
// counted in bytes, so the caller must first see that a record is ASCII and has its full length. It knows no layout.
package fixed

import (
	"bytes"
	"fmt"
	"strings"
)

// Align says where a short value sits in its column, and what fills the rest.
type Align uint8

// The alignments.
const (
	Left  Align = iota // spaces follow the value
	Right              // spaces precede it
	Zeros              // zeros precede it
)

// Column is a field's place in a record. Its methods need a record that is long enough to hold it.
type Column struct {
	Start int // from 1, as the standards count
	Width int
	Align Align
}

// End returns the column's last position.
func (c Column) End() int { return c.Start + c.Width - 1 }

// Bytes returns the column's part of a record, padding and all.
func (c Column) Bytes(record []byte) []byte { return record[c.Start-1 : c.End()] }

// Text returns the column's value without its padding. A number that is all zeros is "0".
func (c Column) Text(record string) string {
	value := record[c.Start-1 : c.End()]
	for strings.HasSuffix(value, "        ") { // most of a record is padding
		value = value[:len(value)-8]
	}
	value = strings.Trim(value, " ")
	for c.Align == Zeros && len(value) > 1 && value[0] == '0' {
		value = value[1:]
	}
	return value
}

// Number reads a counter with zeros before it or spaces on either side.
func (c Column) Number(record []byte) (n int, ok bool) {
	digits := bytes.Trim(c.Bytes(record), " ")
	for _, digit := range digits {
		if digit < '0' || digit > '9' {
			return 0, false
		}
		n = n*10 + int(digit-'0')
	}
	return n, len(digits) > 0
}

// Put writes a value and its padding; an empty one is all spaces. A value that does not fit is an error, which does not quote it.
func (c Column) Put(record []byte, value string) error {
	if len(value) > c.Width {
		return fmt.Errorf("%d characters do not fit in %d", len(value), c.Width)
	}
	c.PutClipped(record, value)
	return nil
}

// PutClipped is Put for reports, which show as much of a long value as fits.
func (c Column) PutClipped(record []byte, value string) {
	place, padding := c.Bytes(record), byte(' ')
	if c.Align == Zeros && value != "" {
		padding = '0'
	}
	for i := range place {
		place[i] = padding
	}
	if c.Align != Left {
		place = place[max(0, c.Width-len(value)):]
	}
	copy(place, value)
}

// Blank returns a record of spaces.
func Blank(length int) []byte { return bytes.Repeat([]byte{' '}, length) }

// HasIndicator reports whether a record opens with the word, UHL or UTL, in one of the
// spellings in use: with both quotes, with the first alone, or with none.
func HasIndicator(record []byte, word string) bool {
	if len(record) < 5 {
		return false
	}
	if record[0] == '"' {
		return string(record[1:4]) == word && (record[4] == '"' || record[4] == ' ')
	}
	return string(record[:3]) == word && string(record[3:5]) == "  "
}
