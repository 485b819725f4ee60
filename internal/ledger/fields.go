package ledger

import (
	"slices"
	"strings"

	"aligw/dialect"
)

const (
	digits       = "0123456789"
	letters      = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	nameMarks    = " '-./&#,()"
	quarters     = "NE NW SE SW"
	directions   = "N S E W " + quarters
	frenchPoints = " O NO SO" // for Bell's Quebec
)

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

// address checks the fields that are looked up in the MSAG.
func (in *inspection) address() {
	switch {
	case in.text:
		in.pseudoAddress()
	case in.mts:
		in.mtsAddress()
	default:
		in.westAddress()
	}
}

func (in *inspection) westAddress() {
	in.expect(in.isHouseNumber(in.record.Get(dialect.HouseNumber)), badField, dialect.HouseNumber)
	in.expect(only(in.record.Get(dialect.HouseSuffix), digits+letters+" /-."), badField, dialect.HouseSuffix)
	in.direction(dialect.PrefixDirectional)
	in.expect(only(in.required(dialect.StreetName), digits+letters+nameMarks), badField, dialect.StreetName)
	in.direction(dialect.PostDirectional)
	in.expect(only(in.required(dialect.Community), digits+letters+nameMarks), badField, dialect.Community)
}

// isHouseNumber allows grid numbers such as W1N100 and 12-34, except for Bell. The A of 12A belongs in the suffix.
func (in *inspection) isHouseNumber(house string) bool {
	return only(house, digits) || in.dialect != dialect.Bell && only(house, digits+letters+"-") && only(house[len(house)-1:], digits)
}

func (in *inspection) direction(f dialect.Field) {
	valid := directions
	if in.dialect == dialect.Bell {
		valid = directions + frenchPoints
	}
	value := in.record.Get(f)
	in.expect(value == "" || among(value, valid), badField, f)
}

// service checks the fields that describe the customer and the line.
func (in *inspection) service() {
	in.required(dialect.CustomerName)
	class, kind := strings.ToUpper(in.record.Get(dialect.ClassOfService)), in.record.Get(dialect.TypeOfService)
	if in.mts {
		in.mtsService(class, kind)
		return
	}
	in.expect(oneOf(class, in.classes) || class == "" && in.classes == "", badClass, dialect.ClassOfService)
	in.expect(oneOf(kind, in.types) || in.types == "", badType, dialect.TypeOfService)
	if in.CheckCustomerCode {
		in.expect(only(in.required(dialect.CustomerCode), digits), badField, dialect.CustomerCode)
	}
}
