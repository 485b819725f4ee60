package orderfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/table"
)

// Fields returns those that the records of a dialect have, in order. It asks the dialect's
// own tables, by writing a record that has every field and reading back what is left.
func Fields(d dialect.Dialect) []dialect.Field {
	sender := dialect.Sender{Dialect: d, ID: "PROBE", Code: "PR"}
	r := minimalRecord(sender)
	for f := dialect.FunctionCode; f < dialect.NPA; f++ {
		r.Set(f, cmp.Or(r.Get(f), "1"))
	}
	var file bytes.Buffer
	w := sender.NewWriter(&file, dialect.Header{Sequence: 1})
	_ = errors.Join(w.Write(&r), w.Close()) // only an unknown dialect fails, and that has no fields
	var fields []dialect.Field
	for back, err := range d.Records(&file) {
		if err != nil {
			return nil
		}
		for f := range back.All() {
			fields = append(fields, f)
		}
	}
	return fields
}

// minimalRecord returns the smallest record that a sender's file can hold.
func minimalRecord(s dialect.Sender) (r dialect.Record) {
	r.Set(dialect.FunctionCode, "D")
	r.Set(dialect.Company, string(s.ID))
	if len(s.RecordIDs) > 0 {
		r.Set(dialect.Company, string(s.RecordIDs[0]))
	}
	r.Set(dialect.TelephoneNumber, "2045550100")
	r.Set(dialect.MainNumber, "2045550100")
	return r
}

// headings maps the fields' names, NENA's labels and the usual headings, by table.NameKey.
func headings() map[string]dialect.Field {
	others := map[dialect.Field]string{
		dialect.FunctionCode:      "FOC FUNCTION FUNCTIONOFCHANGE",
		dialect.TelephoneNumber:   "TN CPN ANI PHONE PHONENUMBER PHONENO TELEPHONE TELEPHONENO TELNO CALLINGNUMBER CALLINGPARTYNUMBER",
		dialect.MainNumber:        "MTN MAINTN MAINTELEPHONENUMBER PILOT PILOTNUMBER PILOTTN",
		dialect.HouseNumber:       "HNO HOUSE HOUSENO HOUSENUM STREETNUMBER STREETNO ADDRESSNUMBER CIVICNUMBER",
		dialect.HouseSuffix:       "HNS HOUSENUMBERSUFFIX HOUSENOSUFFIX",
		dialect.PrefixDirectional: "PRD DIR PREDIR PREFIXDIR PREDIRECTIONAL",
		dialect.StreetName:        "STN STREET STNAME",
		dialect.StreetSuffix:      "STS SUFFIX STREETTYPE",
		dialect.PostDirectional:   "POD POSTDIR SUFDIR",
		dialect.Community:         "MCN COMM CITY TOWN MUNICIPALITY COMMUNITYNAME MSAGCOMMUNITY MSAGCOMMUNITYNAME",
		dialect.PostalCommunity:   "PCN POSTALCOMMUNITYNAME",
		dialect.State:             "STA ST PROVINCE PROV STATEPROVINCE",
		dialect.Location:          "LOC",
		dialect.CustomerName:      "NAM NAME CUSTOMER SUBSCRIBER SUBSCRIBERNAME",
		dialect.ClassOfService:    "CLS COS CLASS",
		dialect.TypeOfService:     "TYS TOS",
		dialect.Exchange:          "EXC",
		dialect.ESN:               "EMERGENCYSERVICENUMBER",
		dialect.OrderNumber:       "ORD ORDERNO",
		dialect.CompletionDate:    "CPD",
		dialect.County:            "COI COUNTYID DISTRICT ADMINISTRATIVEDISTRICT",
		dialect.Company:           "CPF COMPANYID NENAID",
		dialect.DataProvider:      "CPS",
		dialect.PostalCode:        "ZIP ZIPCODE",
		dialect.PostalExtension:   "ZIP4",
		dialect.CustomerCode:      "CUS",
		dialect.Comments:          "CMT COMMENT",
		dialect.Longitude:         "LON",
		dialect.Latitude:          "LAT",
	}
	byName := map[string]dialect.Field{}
	for f := dialect.FunctionCode; f < dialect.NPA; f++ {
		for _, name := range append(strings.Fields(others[f]), table.NameKey(f.String())) {
			byName[name] = f
		}
	}
	return byName
}

func isMTS(d dialect.Dialect) bool { return d == dialect.MTS || d == dialect.MTST911 }

func isTelephoneNumber(f dialect.Field) bool {
	return f == dialect.TelephoneNumber || f == dialect.MainNumber || f == dialect.AlternateNumber || f == dialect.CallBackNumber
}

func kindOf(f dialect.Field) table.Kind {
	switch f {
	case dialect.TelephoneNumber, dialect.MainNumber, dialect.AlternateNumber, dialect.CallBackNumber, dialect.PseudoANI,
		dialect.HouseNumber, dialect.ESN, dialect.ClassOfService, dialect.TypeOfService, dialect.CustomerCode:
		return table.Whole
	case dialect.HouseSuffix:
		return table.Code
	case dialect.ExtractDate, dialect.ExpandedDate, dialect.CompletionDate, dialect.OrderNumber, dialect.Comments,
		dialect.GeneralUse, dialect.GeneralUse2, dialect.GeneralUse3, dialect.GeneralUse4, dialect.GeneralUse5,
		dialect.GeneralUse6, dialect.GeneralUse7, dialect.GeneralUse8:
		return table.Text
	default:
		return table.Name
	}
}

// ParseNumber takes a telephone number as people write it, such as +1 (204) 555-0101.
// Another country's, or one whose digits are grouped in another way, is none.
func ParseNumber(text string) (string, bool) {
	text, international := strings.CutPrefix(strings.TrimSpace(text), "+")
	groups := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("()-. \u00a0", r) })
	number := strings.Join(groups, "")
	after := len(number) // digits after the group
	for _, group := range groups {
		if after -= len(group); after != 10 && after != 7 && after != 4 && after != 0 {
			return "", false
		}
	}
	if international || len(number) == 11 {
		var ours bool
		if number, ours = strings.CutPrefix(number, "1"); !ours {
			return "", false
		}
	}
	return number, len(number) == 10 && strings.Trim(number, "0123456789") == ""
}

// DateLayout returns how a dialect writes a field, or "" if that is no date.
func DateLayout(d dialect.Dialect, f dialect.Field) string {
	switch {
	case f == dialect.ExtractDate:
		return "010206"
	case f == dialect.CompletionDate:
		return time.DateOnly
	case f != dialect.ExpandedDate:
		return ""
	case isMTS(d):
		return "01022006"
	}
	return "20060102"
}

// OwnID returns the company ID for a sender's record that names none.
func OwnID(s dialect.Sender) (dialect.CompanyID, error) {
	switch {
	case len(s.RecordIDs) == 1:
		return s.RecordIDs[0], nil
	case len(s.RecordIDs) == 0 || slices.Contains(s.RecordIDs, s.ID):
		return s.ID, nil
	}
	return "", fmt.Errorf("%s sends records for %v, and none under its own ID", s.ID, s.RecordIDs)
}

// Fixed returns the values that all of a sender's orders have.
func Fixed(s dialect.Sender) dialect.Record { return blankRecord(s, time.Time{}) }

// blankRecord returns what a dialect fixes, so that a row need not give it.
func blankRecord(s dialect.Sender, today time.Time) dialect.Record {
	var r dialect.Record
	r.Set(dialect.FunctionCode, InsertCode(s.Dialect))
	id, _ := OwnID(s) // without one, the header must have the column
	r.Set(dialect.Company, string(id))
	switch s.Dialect {
	case dialect.MTS, dialect.MTST911:
		for _, f := range []dialect.Field{dialect.ExtractDate, dialect.ExpandedDate} {
			r.Set(f, today.Format(DateLayout(s.Dialect, f)))
		}
		if s.Dialect == dialect.MTST911 { // MTS wireless, 5.4.2 and table 2
			for f, value := range map[dialect.Field]string{
				dialect.HouseNumber: "999", dialect.StreetName: "TEXT", dialect.StreetSuffix: "ST", dialect.Community: "DHHSI",
				dialect.State: "MB", dialect.County: "TEXT", dialect.TypeOfService: "6",
			} {
				r.Set(f, value)
			}
		}
	case dialect.Bell: // Bell 5.8.2
		r.Set(dialect.CustomerCode, "999")
		r.Set(dialect.ServiceClass, "CEL")
		r.Set(dialect.PostalCode, "NA")
		r.Set(dialect.SourceID, "W")
	default:
	}
	return r
}

// CellularNames returns the street names and suffixes of a province's cell sites. The guide names none for New Brunswick.
func CellularNames(province string) (names, suffixes []string) {
	names, suffixes = []string{"CELLULAR", "CELLULAIRE"}, []string{"ST", "RU"} //nolint:misspell // French, for Quebec
	switch province {
	case "ON":
		return names[:1], suffixes[:1]
	case "QC":
		return names[1:], suffixes[1:]
	}
	return names, suffixes
}

// InsertCode returns the function code with which a dialect adds a record.
func InsertCode(d dialect.Dialect) string {
	if d == dialect.Bell {
		return "A"
	}
	return "I"
}

// ChangeCode returns the one with which it changes a record.
func ChangeCode(d dialect.Dialect) string {
	if d == dialect.Bell {
		return "A"
	}
	return "C"
}

// FunctionName returns the word for a function code, which is read back as that code. A code that has none is its own name.
func FunctionName(code string) string {
	return cmp.Or(map[string]string{
		"I": "Insert", "C": "Change", "A": "Add or change", "D": "Disconnect", "P": "Disconnect with sublines",
		"U": "Unlock", "M": "Migrate", "E": "Withdraw error",
	}[code], code)
}

// functionCode takes a code or a word for one, in capitals.
func functionCode(d dialect.Dialect, text string) (string, error) {
	switch text {
	case "INSERT", "INSTALL", "ADD":
		return InsertCode(d), nil
	case "CHANGE":
		return ChangeCode(d), nil
	case "DELETE":
		return "D", nil
	case "PILOT DELETE":
		return "P", nil
	case "ERROR DELETE":
		return "E", nil
	}
	for _, code := range "ADPUME" {
		if upper(FunctionName(string(code))) == text {
			return string(code), nil
		}
	}
	if len(text) != 1 {
		return "", errors.New("which is neither a function code nor a word for one, such as Insert, Change or Disconnect")
	}
	return text, nil
}
