package dialect

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"strings"
)

// Record is one transaction record of any dialect. The zero value is an empty record, and assignment copies it.
type Record struct {
	Number int // among the file's transaction records, from 1
	Line   int // in the canonical form, from 1

	values [fieldLimit]string
}

// Get returns a field without its padding, or "" if the record does not have it. The string stays valid for good.
func (r *Record) Get(f Field) string {
	if whole, from, to := f.part(); whole != 0 {
		number := r.values[whole]
		return strings.Trim(number[min(from, len(number)):min(to, len(number))], " ")
	}
	if f >= fieldLimit {
		return ""
	}
	return r.values[f]
}

// Set changes a field. Blanks around the value are dropped.
func (r *Record) Set(f Field, value string) {
	if whole, from, to := f.part(); whole != 0 {
		number := fmt.Sprintf("%-10s", r.values[whole])
		f, value = whole, fmt.Sprintf("%s%-*s%s", number[:from], to-from, value, number[to:])
	}
	if f != 0 && f < fieldLimit {
		r.values[f] = strings.Trim(value, " ")
	}
}

// All yields the fields that have a value.
func (r *Record) All() iter.Seq2[Field, string] {
	return func(yield func(Field, string) bool) {
		for f := range Field(fieldLimit) {
			if r.values[f] != "" && !yield(f, r.values[f]) {
				return
			}
		}
	}
}

// storedVersion opens the stored form. Each field with a value follows as its number, a varint length and its text.
const storedVersion = 1

// MarshalBinary returns the record's stored form, which is compact, the same for every dialect,
// and readable by every later version. It holds the fields, not Number and Line.
func (r *Record) MarshalBinary() ([]byte, error) {
	b := append(make([]byte, 0, 256), storedVersion)
	for f, value := range r.All() {
		b = binary.AppendUvarint(append(b, byte(f)), uint64(len(value)))
		b = append(b, value...)
	}
	return b, nil
}

// UnmarshalBinary replaces the record with a stored one.
func (r *Record) UnmarshalBinary(data []byte) error {
	if len(data) == 0 || data[0] != storedVersion {
		return errors.New("stored record: unknown version")
	}
	*r = Record{}
	text := string(data)
	for at := 1; at < len(data); {
		f := Field(data[at])
		size, n := binary.Uvarint(data[at+1:])
		at += 1 + n
		if whole, _, _ := f.part(); f == 0 || f >= fieldLimit || whole != 0 {
			return fmt.Errorf("stored record: unknown field %d", uint8(f))
		}
		if n <= 0 || size > uint64(len(data)-at) {
			return fmt.Errorf("stored record: %s is cut short", f)
		}
		r.values[f] = text[at : at+int(size)]
		at += int(size)
	}
	return nil
}
