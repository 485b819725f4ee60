// Package dialect reads the files that carriers send and writes the replies that they expect, as streams.
//
// A [Dialect] is a guide's file format, and a [Sender] is a carrier that uses one. [Sender.Check] takes a file as it
// arrived, in any encoding and with any line breaks, and gives either a [Fault], which rejects the whole file, or the file's
// canonical form. [Dialect.Records] reads only that form, into one [Record] type whatever the dialect, and a [Writer]
// writes it. [Sender.WriteReplies] answers a processed file, with a [RecordError] for each order that failed, and
// [Sender.Notice] answers a rejected one.
//
// Each dialect is described once, in a table: a layout of columns if it is fixed-width, or a list of tags for NENA 3.1 and 4.
// The same table checks, reads, writes and documents the dialect, so those cannot disagree. Memory does not grow with a file.
package dialect

import (
	"fmt"
	"slices"
)

// Dialect names one operator's file format. Methods that return an error report an unknown dialect;
// the others return zero values for it.
type Dialect string

// The dialects.
const (
	MTS     Dialect = "mts"
	MTST911 Dialect = "mts-t911"
	Bell    Dialect = "bell"
	West    Dialect = "west"
	NENA1   Dialect = "nena-1"
	NENA21  Dialect = "nena-2.1"
	NENA31  Dialect = "nena-3.1"
	NENA4   Dialect = "nena-4"
)

// All returns every dialect.
func All() []Dialect {
	return []Dialect{MTS, MTST911, Bell, West, NENA1, NENA21, NENA31, NENA4}
}

// Parse returns the dialect with the given name.
func Parse(name string) (Dialect, error) {
	if d := Dialect(name); slices.Contains(All(), d) {
		return d, nil
	}
	return "", Dialect(name).unknown()
}

func (d Dialect) unknown() error {
	return fmt.Errorf("unknown dialect %q: use one of %s", string(d), join(All(), ", "))
}

// Rules are what a dialect lays down for intake, beyond the content of one file.
type Rules struct {
	Highest       int   // the last sequence number; 1 follows it
	MaxBytes      int64 // the default limit on a file's size
	FilesPerDay   int   // the default daily limit; 0 is none
	BusinessDays  bool  // the daily limit counts business days
	NumberInName  bool  // the file's name carries its sequence number
	SequenceFirst bool  // a wrong number outranks faults of content, no body is kept, and no file may wait
}

// Rules returns the dialect's rules.
func (d Dialect) Rules() Rules {
	const mebibyte, gibibyte = 1 << 20, 1 << 30
	switch d {
	case MTS, MTST911: // MTS 5.0, 5.1
		return Rules{Highest: 999_999, MaxBytes: mebibyte, FilesPerDay: 10, BusinessDays: true, NumberInName: true}
	case Bell: // Bell 5.2, 6.1
		return Rules{Highest: 99_999, MaxBytes: gibibyte, NumberInName: true, SequenceFirst: true}
	case West, NENA1, NENA21:
		return Rules{Highest: 999_999, MaxBytes: gibibyte}
	case NENA31, NENA4: // NENA exhibits 12 and 17.4
		return Rules{Highest: 999_999_999, MaxBytes: gibibyte}
	}
	return Rules{}
}

func (d Dialect) isMTS() bool { return d == MTS || d == MTST911 }

// CompanyID identifies a carrier, as in the company field of its records.
type CompanyID string

// Sender is a carrier, as far as its files are concerned. With an empty ID it stands for any company,
// as in an offline check.
type Sender struct {
	Dialect   Dialect
	ID        CompanyID
	Name      string      // for the headers that we write
	Code      string      // Bell's two-letter company code
	RecordIDs []CompanyID // the IDs that its records may carry; empty means ID alone

	contactName, contactNumber string // from the header of the Bell file that is being answered
}
