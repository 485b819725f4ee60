package ledger

import (
	"strconv"
	"strings"

	"aligw/dialect"
)

// pseudoAddress checks the address that every text registration has (MTS wireless, 5.4.2).
func (in *inspection) pseudoAddress() {
	in.expect(withoutZeros(in.required(dialect.HouseNumber)) == "999", badField, dialect.HouseNumber)
	in.fixed(dialect.StreetName, "TEXT")
	in.fixed(dialect.StreetSuffix, "ST")
	in.fixed(dialect.PostDirectional, "")
	in.fixed(dialect.Community, "DHHSI")
	in.fixed(dialect.State, "MB")
	in.fixed(dialect.County, "TEXT")
}

// mtsAddress follows MTS's table 4 in the order of its columns, since the reply names only the first fault.
func (in *inspection) mtsAddress() {
	r := in.record
	street := r.Get(dialect.StreetName)
	lot, surveyed := strings.HasPrefix(street, "#"), isTownship(r.Get(dialect.Community))

	in.expect(only(r.Get(dialect.HouseNumber), digits) || lot, badField, dialect.HouseNumber)
	if surveyed { // MTS 5.4.2
		in.expect(among(in.required(dialect.PrefixDirectional), quarters), badField, dialect.PrefixDirectional)
	}
	isDirection := func(text string) bool { return in.spellings.directions[text] != nil }
	in.optional(dialect.PrefixDirectional, isDirection)
	in.required(dialect.StreetName)
	switch {
	case lot: // MTS 5.4.1: a parish, river, wood or plain lot
		kind, _, _ := strings.Cut(street[1:], " ")
		in.expect(oneOf(kind, "PRWL"), badField, dialect.StreetName)
	case surveyed:
		section, _ := strconv.Atoi(street) // other text gives 0, which is out of range
		in.expect(only(street, digits) && section >= 1 && section <= 36, badField, dialect.StreetName)
	}
	in.optional(dialect.StreetSuffix, func(text string) bool { return in.spellings.suffixes[text] != nil })
	in.optional(dialect.PostDirectional, isDirection)
	in.required(dialect.Community)
	in.expect(isState(in.required(dialect.State)), badField, dialect.State)

	// The pseudo address is in the MSAG, but no ambulance can go there.
	in.expect(street != "TEXT" || r.Get(dialect.Community) != "DHHSI", unknownStreet, dialect.StreetName)
}

// isTownship recognizes a township and range, such as 9-20W.
func isTownship(community string) bool {
	township, rest, found := strings.Cut(community, "-")
	column := strings.TrimRight(rest, "EW")
	return found && township != "" && column != "" && len(rest) == len(column)+1 && only(township, digits) && only(column, digits)
}

func (in *inspection) mtsService() {
	in.required(dialect.CustomerName)
	in.expect(oneOf(in.required(dialect.ClassOfService), in.classes), badClass, dialect.ClassOfService)
	kind := in.required(dialect.TypeOfService)
	in.expect(!oneOf(kind, "25"), foreignExchange, dialect.TypeOfService)
	in.expect(oneOf(kind, in.types), badType, dialect.TypeOfService)
	in.required(dialect.ExtractDate) // by note 1, any date will do
	if !in.text {                    // a text registration does not use these
		in.fixed(dialect.SourceID, "", "C")
		in.optional(dialect.Longitude, isDecimal)
		in.optional(dialect.Latitude, isDecimal)
		in.optional(dialect.Elevation, isDecimal)
		in.optional(dialect.AlternateNumber, isTelephoneNumber)
	}
	in.required(dialect.ExpandedDate)
	in.required(dialect.County)
}
