package ledger

import (
	"slices"
	"strings"

	"aligw/dialect"
)

const (
	digits     = "0123456789"
	letters    = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	quarters   = "NE NW SE SW"
	directions = "N S E W " + quarters
)

// only reports whether every character of text is in the set.
func only(text, set string) bool { return strings.Trim(text, set) == "" }

// oneOf reports whether text is one character of the set.
func oneOf(text, set string) bool { return len(text) == 1 && strings.Contains(set, text) }

// among reports whether text is one of the words, in any letter case.
func among(text, words string) bool {
	for word := range strings.FieldsSeq(words) {
		if strings.EqualFold(text, word) {
			return true
		}
	}
	return false
}

// An inspection collects the faults of one record's fields.
type inspection struct {
	*rules
	record *dialect.Record
	faults []fault
}

func (in *inspection) note(c condition, f dialect.Field) { in.faults = append(in.faults, fault{c, f}) }

// expect notes a fault unless all is well.
func (in *inspection) expect(well bool, c condition, f dialect.Field) {
	if !well {
		in.note(c, f)
	}
}

// required notes a field that is blank, and returns its value.
func (in *inspection) required(f dialect.Field) string {
	value := in.record.Get(f)
	in.expect(value != "", missingField, f)
	return value
}

// identity checks what every order needs: its function, its number and its company.
func (in *inspection) identity(o *order) {
	in.expect(in.has(o.function), badFunction, dialect.FunctionCode)

	number := in.record.Get(dialect.TelephoneNumber)
	switch {
	case o.key == 0:
		in.note(badNumber, dialect.TelephoneNumber)
	case number[0] < '2':
		in.note(badNumber, dialect.NPA)
	case in.mts && number[3] < '2': // West leaves the NXX to its prefix table
		in.note(badNumber, dialect.NNX)
	case o.function.stores() && len(in.prefixes) > 0:
		in.expect(in.prefixes[number[:6]], unknownPrefix, dialect.NNX)
	}

	if o.owner == "" && (o.function == migrate || o.function == unlock) {
		in.note(companyNeeded, dialect.Company)
	} else {
		in.expect(slices.Contains(in.owners, o.owner), badCompany, dialect.Company)
	}

	if main := in.record.Get(dialect.MainNumber); main != "" {
		in.expect(in.key(main) != 0, badMainNumber, dialect.MainNumber)
	} else if in.needsMain && o.function.stores() {
		in.required(dialect.MainNumber)
	}
}

// tables returns the checks of the dialect's record table: of the fields that are looked up in the MSAG, and of the others.
func (in *inspection) tables() (address, others func()) {
	switch {
	case in.text:
		return in.pseudoAddress, in.mtsService
	case in.mts:
		return in.mtsAddress, in.mtsService
	case in.dialect == dialect.Bell:
		return in.bellAddress, in.bellService
	default:
		return in.westAddress, in.westService
	}
}

// optional checks a field unless it is blank.
func (in *inspection) optional(f dialect.Field, valid func(string) bool) {
	value := in.record.Get(f)
	in.expect(value == "" || valid(value), badField, f)
}

// fixed checks a field that may have only the given values. "" allows a blank.
func (in *inspection) fixed(f dialect.Field, values ...string) {
	switch value := in.record.Get(f); {
	case slices.Contains(values, value):
	case value == "":
		in.note(missingField, f)
	default:
		in.note(badField, f)
	}
}

func isDigits(text string, n int) bool { return len(text) == n && only(text, digits) }

func isTelephoneNumber(text string) bool { return isDigits(text, 10) }

func isState(text string) bool { return len(text) == 2 && only(text, letters) }

// isDecimal allows a sign and a point, as coordinates have.
func isDecimal(text string) bool {
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(text, "+"), "-"), ".")
	return whole+fraction != "" && only(whole+fraction, digits)
}
