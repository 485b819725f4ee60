package dialect

import "slices"

// tag is a label of NENA 3.1 or 4. The tables of tags read, check, write and document those versions.
type tag struct {
	label   string
	field   Field // zero if a Record does not hold it
	name    string
	longest int
	note    string
	parts   []tag // its children in version 4
}

// The labels that the readers and writers act on.
const (
	labelHeader     = "HDR"
	labelDate       = "EXD"
	labelCompany    = "CON"
	labelCycle      = "CYC"
	labelCount      = "REC"
	labelTest       = "TST"
	labelStatus     = "STI"
	labelReturnCode = "RCN"
	labelRange      = "RANGE"
	typeSent        = "DAT"
	typeReturned    = "RTN"
)

// labels returns the names of a version's records and trailer.
func (d Dialect) labels() (record, trailer string) {
	if d == NENA4 {
		return "SERVICEORDER", "TRL"
	}
	return typeSent, "TLR"
}

func fieldTag(label string, f Field, longest int, note string) tag {
	return tag{label: label, field: f, name: f.String(), longest: longest, note: note}
}

func headerTags() []tag { // NENA exhibits 12 and 17.4
	return append([]tag{
		{label: labelTest, name: "test", longest: 3, note: "Present only in a test file"},
		{label: labelDate, name: extractDate, longest: 10, note: "YYYY-MM-DD"},
		{label: labelCompany, name: companyName, longest: 50},
		{label: labelCycle, name: cycleCounter, longest: 9, note: "The file number; required"},
		{label: "GEN", name: "general_use", longest: 20},
	}, trailerTags()...)
}

func trailerTags() []tag { // NENA exhibits 13 and 17.5
	return []tag{{label: labelCount, name: recordCount, longest: 9, note: "Not counting the header and the trailer"}}
}

func (d Dialect) recordTags() []tag { // NENA exhibits 10 and 17.7
	tags := []tag{
		{
			label: labelStatus, name: "status", longest: 1,
			note: "In a returned record: E for an error, C if it was applied, U if it waits for its date",
		},
		fieldTag("FOC", FunctionCode, 1, "C change, D delete, E delete an error, I insert, M migrate, U unlock"),
		d.numberTag("CPN", TelephoneNumber),
		fieldTag("HNO", HouseNumber, 10, ""),
		fieldTag("HNS", HouseSuffix, 4, ""),
		fieldTag("PRD", PrefixDirectional, 2, directions),
		fieldTag("STN", StreetName, 60, ""),
		fieldTag("STS", StreetSuffix, 4, ""),
		fieldTag("POD", PostDirectional, 2, directions),
		fieldTag("MCN", Community, 32, "As in the MSAG"),
		fieldTag("PCN", PostalCommunity, 32, ""),
		fieldTag("STA", State, 2, ""),
		fieldTag("LOC", Location, 60, "Free text"),
		fieldTag("LMK", Landmark, 60, ""),
		fieldTag("ARA", AlsoRingsAt, 60, ""),
		fieldTag("NAM", CustomerName, 32, ""),
		d.serviceTag(fieldTag("CLS", ClassOfService, 1, nenaClasses), ClassDescription, 40),
		d.serviceTag(fieldTag("TYS", TypeOfService, 1, "0 to 5, 8 or 9"), TypeDescription, 45),
		fieldTag("EXC", Exchange, 4, ""),
		fieldTag("ESN", ESN, 5, ""),
		d.numberTag("MTN", MainNumber),
		d.numberTag("CBN", CallBackNumber),
		fieldTag("PNI", PseudoANI, 10, ""),
		fieldTag("ORD", OrderNumber, 11, ""), // the tables say 10, but exhibit 16.1 itself sends 11
		fieldTag("CPD", CompletionDate, 10, "YYYY-MM-DD"),
		fieldTag("COI", County, 5, "Usually the FIPS code"),
		fieldTag("CPF", Company, 5, ""),
		fieldTag("CPS", DataProvider, 5, "The company that supplies the record"),
		fieldTag("ZIP", PostalCode, 10, ""),
		fieldTag("CUS", CustomerCode, 3, ""),
		fieldTag("CMT", Comments, 30, ""),
		fieldTag("TAR", TARCode, 6, ""),
		d.numberTag("ALT", AlternateNumber),
		{label: labelReturnCode, name: errorCode, longest: 3, note: "In a returned record, once for each code"},
		fieldTag("SAI", SpecialAttention, 1, "1 for TTY, 2 for crash notification"),
		fieldTag("CLI", CLLI, 11, ""),
		fieldTag("GU1", GeneralUse, 60, ""),
		fieldTag("GU2", GeneralUse2, 60, ""),
		fieldTag("GU3", GeneralUse3, 60, ""),
		fieldTag("GU4", GeneralUse4, 60, ""),
		fieldTag("GU5", GeneralUse5, 60, ""),
		fieldTag("GU6", GeneralUse6, 60, ""),
		fieldTag("GU7", GeneralUse7, 60, ""),
		fieldTag("GU8", GeneralUse8, 60, ""),
		fieldTag("LON", Longitude, 11, ""),
		fieldTag("LAT", Latitude, 10, ""),
		fieldTag("ELV", Elevation, 5, ""),
		fieldTag("CEL", CellID, 6, ""),
		fieldTag("SEC", SectorID, 2, ""),
	}
	if d == NENA4 {
		tags = append(tags, fieldTag("SMI", SpecialMessage, 160, ""))
	}
	return tags
}

// numberTag is a telephone number. In version 4 its parts, which have no field of their own, are joined into it (exhibit 17.6).
func (d Dialect) numberTag(label string, f Field) tag {
	t := fieldTag(label, f, 10, "Ten digits, with the area code")
	if d == NENA4 {
		t.parts = []tag{
			{label: "NPA", name: t.name, longest: 3},
			{label: "NXX", name: t.name, longest: 3},
			{label: "LINE", name: t.name, longest: 4},
		}
	}
	return t
}

// serviceTag is a class or type of service, which version 4 gives as a code and a description.
func (d Dialect) serviceTag(t tag, description Field, longest int) tag {
	if d == NENA4 {
		t.parts = []tag{fieldTag("TYP", t.field, 1, t.note), fieldTag("DES", description, longest, "")}
	}
	return t
}

// findTag returns the index of a label, or -1. Files mostly keep the table's order, so it looks from the last one found.
func findTag(tags []tag, label string, last int) int {
	for i := last + 1; i < len(tags); i++ {
		if tags[i].label == label {
			return i
		}
	}
	return slices.IndexFunc(tags[:last+1], func(t tag) bool { return t.label == label })
}
