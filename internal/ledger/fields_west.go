package ledger

import (
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/ranges"
)

// westAddress and westService follow West's table 3 and NENA's exhibits 1, 6, 10 and 17.7.
func (in *inspection) westAddress() {
	r := in.record
	isDirection := func(text string) bool { return among(text, directions) }
	in.optional(dialect.HouseNumber, func(text string) bool { return only(text, digits+letters+"-") })
	in.optional(dialect.HouseSuffix, func(text string) bool { return only(text, digits+letters+" /-.") })
	in.optional(dialect.PrefixDirectional, isDirection)
	in.expect(only(in.required(dialect.StreetName), ranges.NameCharacters), badField, dialect.StreetName)
	in.optional(dialect.StreetSuffix, func(text string) bool { return only(text, letters+" .") }) // the MSAG says which there are
	in.optional(dialect.PostDirectional, isDirection)
	if r.Get(dialect.Community) == "" && r.Get(dialect.Exchange) == "" {
		in.note(noCommunityOrExchange, dialect.Community)
	} else {
		in.expect(only(in.required(dialect.Community), ranges.NameCharacters), badField, dialect.Community)
	}
	in.optional(dialect.State, isState)
}

func (in *inspection) westService() {
	r := in.record
	in.required(dialect.CustomerName)
	in.expect(oneOf(strings.ToUpper(r.Get(dialect.ClassOfService)), in.classes), badClass, dialect.ClassOfService)
	in.expect(oneOf(r.Get(dialect.TypeOfService), in.types), badType, dialect.TypeOfService)
	if in.CheckCustomerCode {
		in.expect(only(in.required(dialect.CustomerCode), digits), badField, dialect.CustomerCode)
	}
	for _, date := range datesOf(in.dialect) {
		in.optional(date.field, func(text string) bool { return only(text, "0-") || !date.in(r).IsZero() }) // zeros stand for no date
	}
	in.optional(dialect.AlternateNumber, isTelephoneNumber)
	switch in.dialect {
	case dialect.West:
		in.optional(dialect.PostalCode, func(text string) bool { return isDigits(text, 5) })
		in.optional(dialect.PostalExtension, func(text string) bool { return isDigits(text, 4) })
	case dialect.NENA1, dialect.NENA21:
		in.fixed(dialect.SourceID, "", "C", "c")
	default:
		in.optional(dialect.PostalCode, isPostalCode)
		in.fixed(dialect.SpecialAttention, "", "1", "2")
		in.optional(dialect.Longitude, isDecimal)
		in.optional(dialect.Latitude, isDecimal)
		if in.dialect == dialect.NENA31 { // version 4 lets it have letters
			in.optional(dialect.Elevation, isDecimal)
		} else {
			in.optional(dialect.CallBackNumber, isTelephoneNumber)
		}
	}
}

// isPostalCode takes NENA's NNNNN-NNNN and ANANAN, the first also without its extension and the second with its space.
func isPostalCode(text string) bool {
	pattern := strings.Map(func(r rune) rune {
		switch {
		case strings.ContainsRune(digits, r):
			return 'N'
		case strings.ContainsRune(letters, r):
			return 'A'
		}
		return r
	}, text)
	return pattern == "ANA NAN" || among(pattern, "NNNNN NNNNN-NNNN ANANAN")
}

// A dateField is a field that says when a record was made.
type dateField struct {
	field  dialect.Field
	layout string
}

// datesOf returns a dialect's date fields, the more exact one first.
func datesOf(d dialect.Dialect) []dateField {
	short := dateField{dialect.ExtractDate, "010206"}
	switch d {
	case dialect.MTS, dialect.MTST911:
		return []dateField{{dialect.ExpandedDate, "01022006"}, short}
	case dialect.NENA21:
		return []dateField{{dialect.ExpandedDate, "20060102"}, short}
	case dialect.NENA31, dialect.NENA4:
		return []dateField{{dialect.CompletionDate, time.DateOnly}}
	default:
		return []dateField{short}
	}
}

// in returns the zero time for a date that is blank or impossible.
func (d dateField) in(r *dialect.Record) time.Time {
	date, _ := time.Parse(d.layout, r.Get(d.field))
	return date
}

// dateOf returns when a record was made, or the zero time if it does not say.
func dateOf(record stored, d dialect.Dialect) time.Time {
	r := record.fields()
	for _, field := range datesOf(d) {
		if date := field.in(r); !date.IsZero() {
			return date
		}
	}
	return time.Time{}
}
