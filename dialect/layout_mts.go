package dialect

import "aligw/dialect/fixed"

func mtsLayout(d Dialect) *layout {
	// The wireless guide keeps every position, and fixes the address (its 5.4.2).
	note := func(wireline, wireless string) string {
		if d == MTST911 {
			return wireless
		}
		return wireline
	}
	house := field(HouseNumber, 12, 10, "").aligned(fixed.Zeros)
	if d == MTST911 {
		house = field(HouseNumber, 12, 10, "`999`")
	}
	return &layout{
		dialect: d, length: 512, separator: "\r\n", functionCodes: "CDI", needsRecords: true,
		header: table{ // MTS 5.3
			named(indicator, 1, 5, "`\"UHL\"`, with the quotes"),
			named(extractDate, 6, 6, "MMDDYY"),
			named(companyName, 12, 50, "With a contact and a telephone number"),
			named(cycleCounter, 62, 6, "The file number, as in the file's name").aligned(fixed.Zeros),
			named(expandedDate, 98, 8, "MMDDYYYY"),
			named("comments", 106, 30, ""),
			asterisk(512),
		},
		record: table{ // MTS 5.4
			field(FunctionCode, 1, 1, note("C change, D disconnect, I install", "C change, D delete, I insert")),
			field(TelephoneNumber, 2, 10, "Ten digits, with the area code"),
			house,
			field(HouseSuffix, 22, 4, note("Such as `1/2`", "")),
			field(PrefixDirectional, 26, 2, note(directions, "")),
			field(StreetName, 28, 60, note("", "`TEXT`")),
			field(StreetSuffix, 88, 4, note("Abbreviated", "`ST`")),
			field(PostDirectional, 92, 2, note(directions, "")),
			field(Community, 94, 32, note("", "`DHHSI`")),
			field(State, 126, 2, note("The province", "`MB`")),
			field(Location, 128, 60, note("Such as `SUITE 202`", "")),
			field(CustomerName, 188, 32, note("", "Any text, not blank")),
			field(ClassOfService, 220, 1, note("0 to 9, or A to H", "Q for English, R for French")),
			field(TypeOfService, 221, 1, note("0, 1, 3, 4 or 6", "`6`")),
			field(Exchange, 222, 4, "Not used"),
			field(ESN, 226, 5, "Not used"),
			field(MainNumber, 231, 10, "Ten digits, with the area code"),
			field(OrderNumber, 241, 10, ""),
			field(ExtractDate, 251, 6, "MMDDYY"),
			field(MunicipalityCode, 257, 4, "Not used"),
			field(Company, 261, 5, "The ID in the file's name"),
			field(SourceID, 266, 1, note("Blank for an update, C for a load", "")),
			field(PostalCode, 267, 9, ""),
			field(Comments, 290, 30, "Not used"),
			field(Longitude, 320, 9, ""),
			field(Latitude, 329, 9, ""),
			field(Elevation, 338, 5, ""),
			field(CellID, 343, 6, ""),
			field(SectorID, 349, 1, ""),
			field(AlternateNumber, 356, 10, ""),
			field(ExpandedDate, 366, 8, "MMDDYYYY"),
			field(County, 374, 28, note("The administrative district", "`TEXT`")),
			asterisk(512),
		},
		trailer: table{ // MTS 5.5
			named(indicator, 1, 5, "`\"UTL\"`, with the quotes"),
			named(extractDate, 6, 6, "MMDDYY"),
			named(companyName, 12, 50, ""),
			named(recordCount, 62, 9, "Not counting the header and the trailer").aligned(fixed.Zeros),
			named(expandedDate, 71, 8, "MMDDYYYY"),
			asterisk(512),
		},
	}
}
