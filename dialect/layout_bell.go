package dialect

import "aligw/dialect/fixed"

func bellLayout() *layout {
	const cellular = "`CELLULAR` or `CELLULAIRE`" //nolint:misspell // French, for Quebec
	return &layout{
		dialect: Bell, length: 363, separator: "\r", needsRecords: true,
		header: table{ // Bell 5.8.1
			named(indicator, 1, 1, "`H`"),
			named(companyCode, 2, 2, "The code in the file's name"),
			named(contactName, 4, 15, ""),
			named(contactNumber, 19, 12, "NPA-NXX-LINE"),
			named(timestamp, 31, 14, "YY:MM:DD:HH:MM"),
			named(returnStatus, 45, 21, "Blank; the status, in an E-file"),
			named(feedback, 66, 13, "Blank; two file numbers or counts, in some E-files"),
		},
		record: table{ // Bell 5.8.2
			field(FunctionCode, 1, 1, "A add or overwrite, D delete, U unlock"),
			field(TelephoneNumber, 2, 10, "The routing number (ESRD); its NXX is 511"),
			field(CustomerCode, 12, 3, "The account: `999`"),
			field(ServiceClass, 15, 3, "`CEL`"),
			field(PostalCode, 18, 6, "`NA`"),
			field(MunicipalityCode, 24, 3, ""),
			field(MainNumber, 27, 10, "The pilot: the routing number again"),
			field(ClassOfService, 37, 5, "Blank"),
			field(SourceID, 42, 1, "The system source: `W`"),
			field(Language, 43, 1, "F for French, A or E for English"),
			field(CustomerName, 44, 75, "The site, the sector and the carrier"),
			field(HouseNumber, 119, 6, "The civic number, which is the ESN").aligned(fixed.Zeros),
			field(HouseSuffix, 125, 4, "Blank"),
			field(StreetName, 129, 75, cellular),
			field(PostDirectional, 204, 2, "The street direction: blank"),
			field(StreetSuffix, 206, 2, "`ST` or `RU`"), // the guide's 207 would overlap the next field
			field(LocationType, 208, 15, "Blank"),
			field(LocationNumber, 223, 6, "Blank"),
			field(Location, 229, 60, "Additional information: blank; the codes, in an E-file"),
			field(Community, 289, 35, "The service municipality"),
			field(PostalCommunity, 324, 28, "The extended municipality: "+cellular),
			field(State, 352, 2, "The province"),
			field(Company, 354, 5, "The carrier's LSP ID"),
			field(DataProvider, 359, 5, "The LSP ID of whoever supplies the data"),
		},
		trailer: table{ // Bell 5.8.3
			named(indicator, 1, 1, "`T`"),
			named(timestamp, 31, 14, "YY:MM:DD:HH:MM"),
			named(recordCount, 45, 6, "Not counting the header and the trailer").aligned(fixed.Zeros),
		},
	}
}
