package dialect

import (
	"slices"

	"aligw/dialect/fixed"
)

const (
	directions  = "N, S, E, W, NE, NW, SE or SW"
	nenaClasses = "0 to 9, A to K, T or V"
)

// nenaHeader is the start of every version's header (NENA exhibits 3 and 8).
func nenaHeader() table {
	return table{
		named(indicator, 1, 5, "`\"UHL\"`, with the quotes"),
		named(extractDate, 6, 6, "MMDDYY"),
		named(companyName, 12, 50, ""),
		named(cycleCounter, 62, 6, "The file number").aligned(fixed.Right),
		named("county", 68, 4, ""),
		named("state", 72, 2, ""),
		named("general_use", 74, 20, ""),
	}
}

// nenaTrailer is the start of every version's trailer (NENA exhibits 4 and 9).
func nenaTrailer() table {
	return table{
		named(indicator, 1, 5, "`\"UTL\"`, with the quotes"),
		named(extractDate, 6, 6, "MMDDYY"),
		named(companyName, 12, 50, ""),
		named(recordCount, 62, 9, "Not counting the header and the trailer").aligned(fixed.Right),
	}
}

func nena1Layout() *layout {
	return &layout{
		dialect: NENA1, length: 240, separator: "\r\n",
		header:  append(nenaHeader(), asterisk(240)),
		trailer: append(nenaTrailer(), asterisk(240)),
		record: table{ // NENA exhibit 1
			field(FunctionCode, 1, 1, "C change, D delete, I insert"),
			field(TelephoneNumber, 2, 10, "Ten digits, with the area code"),
			field(HouseNumber, 12, 10, ""),
			field(HouseSuffix, 22, 4, ""),
			field(PrefixDirectional, 26, 2, directions),
			field(StreetName, 28, 40, ""),
			field(StreetSuffix, 68, 4, ""),
			field(PostDirectional, 72, 2, directions),
			field(Community, 74, 32, "As in the MSAG"),
			field(State, 106, 2, ""),
			field(Location, 108, 20, "Free text"),
			field(CustomerName, 128, 32, ""),
			field(ClassOfService, 160, 1, "0 to 9"),
			field(TypeOfService, 161, 1, "0 to 5"),
			field(Exchange, 162, 4, ""),
			field(ESN, 166, 5, "May be blank"),
			field(MainNumber, 171, 10, "Ten digits, with the area code"),
			field(OrderNumber, 181, 10, ""),
			field(ExtractDate, 191, 6, "MMDDYY"),
			field(County, 197, 4, "Usually the FIPS code"),
			field(Company, 201, 5, ""),
			field(SourceID, 206, 1, "Blank for an update, C for a first load"),
			field(PostalCode, 207, 5, ""),
			field(PostalExtension, 212, 4, ""),
			field(GeneralUse, 216, 11, ""),
			named(errorCode, 227, 13, "Blank; the codes, in a returned record"),
			asterisk(240),
		},
	}
}

// nena2Record is the part of NENA exhibit 6 that West shares, but for the valid values.
func nena2Record(functions, classes string) table {
	return table{
		field(FunctionCode, 1, 1, functions),
		field(TelephoneNumber, 2, 10, "Ten digits, with the area code"),
		field(HouseNumber, 12, 10, ""),
		field(HouseSuffix, 22, 4, ""),
		field(PrefixDirectional, 26, 2, directions),
		field(StreetName, 28, 60, ""),
		field(StreetSuffix, 88, 4, ""),
		field(PostDirectional, 92, 2, directions),
		field(Community, 94, 32, "As in the MSAG"),
		field(State, 126, 2, ""),
		field(Location, 128, 60, "Free text"),
		field(CustomerName, 188, 32, ""),
		field(ClassOfService, 220, 1, classes),
		field(TypeOfService, 221, 1, "0 to 7"),
		field(Exchange, 222, 4, ""),
		field(ESN, 226, 5, "May be blank"),
		field(MainNumber, 231, 10, "The pilot: ten digits"),
		field(OrderNumber, 241, 10, ""),
		field(ExtractDate, 251, 6, "MMDDYY"),
		field(County, 257, 4, "Usually the FIPS code"),
		field(Company, 261, 5, ""),
		field(SourceID, 266, 1, "Blank for an update, C for a first load"),
		field(PostalCode, 267, 5, ""),
		field(PostalExtension, 272, 4, ""),
		field(GeneralUse, 276, 11, ""),
		field(CustomerCode, 287, 3, ""),
		field(Comments, 290, 30, ""),
		field(Longitude, 320, 9, ""),
		field(Latitude, 329, 9, ""),
		field(Elevation, 338, 5, ""),
		field(CellID, 343, 6, ""),
		field(SectorID, 349, 1, ""),
		field(TARCode, 350, 6, ""),
	}
}

func nena21Layout() *layout {
	return &layout{
		dialect: NENA21, length: 512, separator: "\r\n",
		header: append(nenaHeader(),
			named("release_number", 94, 3, ""),
			named("format_version", 97, 1, ""),
			named(expandedDate, 98, 8, "YYYYMMDD"),
			asterisk(512)),
		trailer: append(nenaTrailer(), named(expandedDate, 71, 8, "YYYYMMDD"), asterisk(512)),
		record: append(nena2Record("C change, D delete, I insert, M migrate, U unlock", nenaClasses),
			field(AlternateNumber, 377, 10, ""),
			field(ExpandedDate, 387, 8, "YYYYMMDD"),
			named(errorCode, 481, 31, "Blank; the codes, in a returned record"),
			asterisk(512)),
	}
}

func westLayout() *layout {
	l := nena21Layout() // West tables 1 and 2 are NENA's
	l.dialect = West
	l.record = slices.Concat(
		nena2Record("C change, D delete, E delete an error, I insert, M migrate, P delete a pilot, U unlock", "0 to 9, G, V or W"),
		table{ // West table 4
			named(errorCode, 378, 3, "Blank; the first code, in a returned record"),
			named(errorFlag, 383, 1, "Blank; `E` in a returned record"),
			named(moreCodes, 400, 7, "Blank; up to two more codes, in a returned record"),
			asterisk(512),
		})
	return l
}
