package dialect

import (
	"fmt"
	"slices"
	"strings"
)

// Field names one item of a record. One set serves all dialects; the zero Field is none.
type Field uint8

// The fields. Stored records hold these numbers, so they are never changed or reused: add new ones at the end.
const (
	FunctionCode      Field = 1
	TelephoneNumber   Field = 2 // ten digits
	MainNumber        Field = 3 // ten digits; the pilot
	HouseNumber       Field = 4 // without MTS's padding of zeros
	HouseSuffix       Field = 5
	PrefixDirectional Field = 6
	StreetName        Field = 7
	StreetSuffix      Field = 8
	PostDirectional   Field = 9  // also Bell's street direction
	Community         Field = 10 // the MSAG community; Bell's service municipality
	State             Field = 11 // or province
	Location          Field = 12 // also Bell's additional information
	CustomerName      Field = 13
	ClassOfService    Field = 14
	TypeOfService     Field = 15
	Exchange          Field = 16
	ESN               Field = 17
	OrderNumber       Field = 18
	ExtractDate       Field = 19 // MMDDYY
	ExpandedDate      Field = 20 // MMDDYYYY for MTS, YYYYMMDD for NENA 2.1
	CompletionDate    Field = 21 // YYYY-MM-DD
	County            Field = 22 // NENA's county ID; MTS's administrative district
	MunicipalityCode  Field = 23
	Company           Field = 24
	DataProvider      Field = 25 // NENA's company ID 2; Bell's data LSP
	SourceID          Field = 26 // also Bell's system source
	PostalCode        Field = 27
	PostalExtension   Field = 28 // the 4 of ZIP+4
	CustomerCode      Field = 29 // also Bell's customer account
	Comments          Field = 30
	Longitude         Field = 31
	Latitude          Field = 32
	Elevation         Field = 33
	CellID            Field = 34
	SectorID          Field = 35
	TARCode           Field = 36
	AlternateNumber   Field = 37
	CallBackNumber    Field = 38
	PseudoANI         Field = 39
	PostalCommunity   Field = 40 // also Bell's extended municipality
	Landmark          Field = 41
	AlsoRingsAt       Field = 42
	SpecialAttention  Field = 43
	SpecialMessage    Field = 44
	CLLI              Field = 45
	ServiceClass      Field = 46 // Bell's three letters, such as CEL
	Language          Field = 47
	LocationType      Field = 48
	LocationNumber    Field = 49
	GeneralUse        Field = 50
	GeneralUse2       Field = 51
	GeneralUse3       Field = 52
	GeneralUse4       Field = 53
	GeneralUse5       Field = 54
	GeneralUse6       Field = 55
	GeneralUse7       Field = 56
	GeneralUse8       Field = 57
	ClassDescription  Field = 58
	TypeDescription   Field = 59

	// The parts of the two telephone numbers, so that an error can name one. They are views of the whole.
	NPA            Field = 60
	NNX            Field = 61
	LineNumber     Field = 62
	MainNPA        Field = 63
	MainNNX        Field = 64
	MainLineNumber Field = 65

	fieldLimit = 66
)

func fieldNames() [fieldLimit]string {
	return [...]string{
		FunctionCode: "function_code", TelephoneNumber: "telephone_number", MainNumber: "main_number",
		HouseNumber: "house_number", HouseSuffix: "house_suffix", PrefixDirectional: "prefix_directional",
		StreetName: "street_name", StreetSuffix: "street_suffix", PostDirectional: "post_directional",
		Community: "community", State: "state", Location: "location", CustomerName: "customer_name",
		ClassOfService: "class_of_service", TypeOfService: "type_of_service", Exchange: "exchange", ESN: "esn",
		OrderNumber: "order_number", ExtractDate: "extract_date", ExpandedDate: "expanded_date",
		CompletionDate: "completion_date", County: "county", MunicipalityCode: "municipality_code",
		Company: "company", DataProvider: "data_provider", SourceID: "source_id", PostalCode: "postal_code",
		PostalExtension: "postal_extension", CustomerCode: "customer_code", Comments: "comments",
		Longitude: "longitude", Latitude: "latitude", Elevation: "elevation", CellID: "cell_id",
		SectorID: "sector_id", TARCode: "tar_code", AlternateNumber: "alternate_number",
		CallBackNumber: "call_back_number", PseudoANI: "pseudo_ani", PostalCommunity: "postal_community",
		Landmark: "landmark", AlsoRingsAt: "also_rings_at", SpecialAttention: "special_attention",
		SpecialMessage: "special_message", CLLI: "clli", ServiceClass: "service_class", Language: "language",
		LocationType: "location_type", LocationNumber: "location_number", GeneralUse: "general_use",
		GeneralUse2: "general_use_2", GeneralUse3: "general_use_3", GeneralUse4: "general_use_4",
		GeneralUse5: "general_use_5", GeneralUse6: "general_use_6", GeneralUse7: "general_use_7",
		GeneralUse8: "general_use_8", ClassDescription: "class_description", TypeDescription: "type_description",
		NPA: "npa", NNX: "nnx", LineNumber: "line_number",
		MainNPA: "main_npa", MainNNX: "main_nnx", MainLineNumber: "main_line_number",
	}
}

// String returns the field's name, such as "street_name", and "" for the zero Field.
func (f Field) String() string {
	if f >= fieldLimit {
		return fmt.Sprintf("field_%d", uint8(f))
	}
	return fieldNames()[f]
}

// MarshalText returns the field's name.
func (f Field) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads a field's name, in any letter case. Empty text is the zero Field.
func (f *Field) UnmarshalText(text []byte) error {
	names := fieldNames()
	i := slices.IndexFunc(names[:], func(name string) bool { return strings.EqualFold(name, string(text)) })
	if *f = Field(max(i, 0)); i < 0 {
		return fmt.Errorf("unknown field %q", text)
	}
	return nil
}

// part places a part of a telephone number in its whole, which is zero for any other field.
func (f Field) part() (whole Field, from, to int) {
	if f < NPA || f > MainLineNumber {
		return 0, 0, 0
	}
	bounds := [...]int{0, 3, 6, 10}
	i := f - NPA
	return TelephoneNumber + i/3, bounds[i%3], bounds[i%3+1]
}
