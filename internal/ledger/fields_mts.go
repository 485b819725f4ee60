package ledger

import (
	"iter"
	"strconv"
	"strings"

	"aligw/dialect"
)

// pseudoFields yields the address that every text registration has (MTS wireless, 5.4.2).
func pseudoFields() iter.Seq2[dialect.Field, string] {
	return func(yield func(dialect.Field, string) bool) {
		_ = yield(dialect.HouseNumber, "999") && yield(dialect.StreetName, "TEXT") && yield(dialect.StreetSuffix, "ST") &&
			yield(dialect.PostDirectional, "") && yield(dialect.Community, "DHHSI") && yield(dialect.State, "MB") &&
			yield(dialect.County, "TEXT")
	}
}

func (in *inspection) pseudoAddress() {
	for f, want := range pseudoFields() {
		if want != "" {
			in.required(f)
		}
		in.expect(in.record.Get(f) == want, badField, f)
	}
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
	in.direction(dialect.PrefixDirectional)
	in.required(dialect.StreetName)
	switch {
	case lot: // MTS 5.4.1: a parish, river, wood or plain lot
		kind, _, _ := strings.Cut(street[1:], " ")
		in.expect(oneOf(kind, "PRWL"), badField, dialect.StreetName)
	case surveyed:
		section, _ := strconv.Atoi(street) // what is no number is out of range
		in.expect(only(street, digits) && section >= 1 && section <= 36, badField, dialect.StreetName)
	}
	suffix := r.Get(dialect.StreetSuffix)
	in.expect(suffix == "" || in.suffixes[suffix] != nil, badField, dialect.StreetSuffix)
	in.direction(dialect.PostDirectional)
	in.required(dialect.Community)
	province := in.required(dialect.State)
	in.expect(len(province) == 2 && only(province, letters), badField, dialect.State)

	// The pseudo address is in the MSAG, but no ambulance can go there.
	in.expect(street != "TEXT" || r.Get(dialect.Community) != "DHHSI", unknownStreet, dialect.StreetName)
}

// isTownship recognizes a township and range, such as 9-20W.
func isTownship(community string) bool {
	township, rest, found := strings.Cut(community, "-")
	column := strings.TrimRight(rest, "EW")
	return found && township != "" && column != "" && len(rest) == len(column)+1 && only(township, digits) && only(column, digits)
}

func (in *inspection) mtsService(class, kind string) {
	in.required(dialect.ClassOfService)
	in.expect(oneOf(class, in.classes), badClass, dialect.ClassOfService)
	in.required(dialect.TypeOfService)
	in.expect(!oneOf(kind, "25"), foreignExchange, dialect.TypeOfService)
	in.expect(oneOf(kind, in.types), badType, dialect.TypeOfService)
	// Table 4 requires a date, and its note 1 says that any will do.
	in.expect(in.record.Get(dialect.ExtractDate) != "" || in.record.Get(dialect.ExpandedDate) != "", missingField, dialect.ExtractDate)
	in.required(dialect.County)
}
