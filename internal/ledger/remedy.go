package ledger

import (
	"cmp"
	"strings"

	"aligw/dialect"
)

// An Explanation is an error code in plain words.
type Explanation struct {
	Code         dialect.Code
	Wrong, Fix   string
	Field        dialect.Field // to look at; may be zero
	AboutAddress bool          // the MSAG may be what is wrong
}

// Explain says of each of an order's codes what is wrong and how to fix it. The field is the first one at fault, or zero.
func Explain(d dialect.Dialect, codes []dialect.Code, field dialect.Field) []Explanation {
	all := make([]Explanation, len(codes))
	for i, text := range (meanings{}).of(d, codes) {
		r := remedyFor(d, codes[i])
		if i == 0 && field != 0 {
			r.field = field
		}
		r.field = wholeField(r.field)
		if codes[i] == badFieldCode {
			if form := formOf(d, r.field); form != "" {
				r.fix = "Write the FIELD as " + form + "."
			}
		}
		if r.field == dialect.PostalCode && d != dialect.Bell {
			r.fix += " A spreadsheet may have dropped a zero at its start."
		}
		name := cmp.Or(strings.ReplaceAll(r.field.String(), "_", " "), "field")
		all[i] = Explanation{codes[i], text, strings.ReplaceAll(r.fix, "FIELD", name), r.field, r.address}
	}
	return all
}

// wholeField gives the telephone number for one of its parts, which only MTS's replies name.
func wholeField(f dialect.Field) dialect.Field {
	switch {
	case f >= dialect.MainNPA:
		return dialect.MainNumber
	case f >= dialect.NPA:
		return dialect.TelephoneNumber
	}
	return f
}

// HowToFix is the advice of Explain as one text.
func HowToFix(d dialect.Dialect, codes []dialect.Code, field dialect.Field) string {
	var fixes []string
	for _, x := range Explain(d, codes, field) {
		fixes = append(fixes, x.Fix)
	}
	return strings.Join(fixes, " ")
}

// ForHost leaves out the advice to turn to the host.
func (x Explanation) ForHost() Explanation {
	if at := strings.LastIndex(x.Fix, " If "); at > 0 && strings.Contains(x.Fix[at:], "to the host") {
		x.Fix = x.Fix[:at]
	}
	if x.AboutAddress {
		x.Fix += " If the address is right, correct the MSAG."
	}
	return x
}

type remedy struct {
	codes   string
	field   dialect.Field
	fix     string
	address bool
}

func remedyFor(d dialect.Dialect, code dialect.Code) remedy {
	own := westRemedies()
	switch p := profileOf(d); {
	case p.mts:
		own = mtsRemedies()
	case d == dialect.Bell:
		own = append(bellRemedies(), own...)
	case !p.has(migrate):
		own = append([]remedy{{"792", dialect.TelephoneNumber, fixOthers, false}}, own...)
	}
	for _, r := range append(own, commonRemedies()...) {
		if among(string(code), r.codes) {
			return r
		}
	}
	return remedy{fix: unknownCodeFix}
}

// badFieldCode is for any field that has no code of its own.
const badFieldCode dialect.Code = "797"

// formOf says what an inspection wants of a field. It is empty where that depends on the order's other fields.
func formOf(d dialect.Dialect, f dialect.Field) string {
	if d == dialect.Bell || d == dialect.MTST911 { // their guides fix the values
		return ""
	}
	for _, date := range datesOf(d) {
		if date.field == f {
			return "a real day, in the form " + strings.NewReplacer("2006", "YYYY", "06", "YY", "01", "MM", "02", "DD").Replace(date.layout)
		}
	}
	if f == dialect.PostalCode && d == dialect.West {
		return "five digits"
	}
	return map[dialect.Field]string{
		dialect.HouseNumber:      "digits, and put a letter or a fraction in the house suffix",
		dialect.StreetSuffix:     "the guide abbreviates it, such as ST",
		dialect.PostDirectional:  "a compass point, such as N or SW",
		dialect.State:            "two letters",
		dialect.PostalCode:       "in these examples: 80503, 80503-1234 or R3C 3V6",
		dialect.PostalExtension:  "four digits",
		dialect.SourceID:         "C, or leave it blank",
		dialect.SpecialAttention: "1 or 2, or leave it blank",
		dialect.AlternateNumber:  "ten digits",
		dialect.CallBackNumber:   "ten digits",
		dialect.Longitude:        "a decimal number, such as -97.1384",
		dialect.Latitude:         "a decimal number, such as 49.8951",
		dialect.Elevation:        "a decimal number",
	}[f]
}

const (
	unknownCodeFix = "Ask the host what this code means."
	fixFromMSAG    = "Correct the address, or take a suggestion. If the address is right, refer the error to the host, who can add it to the MSAG."
	fixNotYours    = "Check the telephone number. If it is right and the customer is yours, refer the error to the host."
	fixOthers      = "If the customer has moved to you, ask the other company to give up the telephone number, and then send this again."
	fixNotAllowed  = "Give a FIELD that your dialect allows."
	fixTenDigits   = "Give the FIELD as ten digits, with its area code, which cannot begin with 0 or 1."
)

// commonRemedies are for the codes that mean the same in MTS's guide and in West's.
func commonRemedies() []remedy {
	return []remedy{
		{"702", dialect.FunctionCode, "If this is the same customer, send it as a Change. If not, check the telephone number.", false},
		{"703", dialect.MainNumber, "Correct the main telephone number, or insert that one first.", false},
		{"704 705", dialect.TelephoneNumber, "Check the telephone number. If it is right, there is nothing to disconnect.", false},
		{"712", dialect.FunctionCode, "If the customer is new, send it as an Insert. If not, check the telephone number.", false},
		{"739", 0, "Repeat the stored record in the order. Disconnect on the telephone number's web page does that.", false},
		{"797", 0, "Write the FIELD in the form that the guide gives.", false},
	}
}

func mtsRemedies() []remedy {
	return []remedy{
		{"002", dialect.TelephoneNumber, fixTenDigits, false},
		{"723", dialect.TelephoneNumber, "Check the first six digits: neither the area code nor the exchange may begin with 0 or 1. " +
			"If they are right, refer the error to the host.", false},
		{"003", dialect.MainNumber, "Give the main telephone number as ten digits, with its area code.", false},
		{"009", dialect.ClassOfService, fixNotAllowed, false},
		{"010 721", dialect.TypeOfService, fixNotAllowed, false},
		{"701", dialect.StreetName, fixFromMSAG, true},
		{"714 716 795 798", 0, "Send the customer's main record first, and then the additional address.", false},
		{"738 740", 0, "Disconnect its lines first, or give them another main telephone number.", false},
		{"741", dialect.MainNumber, "Give the customer's main telephone number, and not one of its lines.", false},
		{"767 768", dialect.TelephoneNumber, fixNotYours, false},
		{"781", dialect.TelephoneNumber, fixOthers, false},
		{"782", 0, "Shorten the FIELD.", false},
		{"789", dialect.Location, "Begin the location with a word from the guide, such as SUITE.", false},
		{"796", 0, "Fill in the FIELD.", false},
		{"800", 0, "There is nothing for you to fix. The host must list the responders.", false},
	}
}

func bellRemedies() []remedy {
	return []remedy{
		{"100 103 110 112 115 116", 0, "Give the FIELD the value that the guide fixes. A form or a spreadsheet fills it in if it is blank.", false},
		{"107", dialect.HouseNumber, "Give the ESN as the civic number, in digits.", false},
		{"120", dialect.TelephoneNumber, "Give ten digits, with 511 after the area code.", false},
		{"752", dialect.DataProvider, "Fill in the FIELD.", false},
		{"792", dialect.TelephoneNumber, fixOthers, false},
		{"790", 0, "There is nothing to fix, unless another code follows.", false},
	}
}

func westRemedies() []remedy {
	return []remedy{
		{"100", dialect.CustomerCode, "Give the customer code in digits.", false},
		{"101", dialect.TelephoneNumber, "Check the first six digits. If they are right, refer the error to the host, who can add them.", false},
		{"103", dialect.MainNumber, "Give the main telephone number as ten digits. For a single line, repeat the telephone number.", false},
		{"105", dialect.CustomerName, "Fill in the customer's name.", false},
		{"107", dialect.HouseNumber,
			"Use only digits, letters and hyphens. A fraction belongs in the house suffix, and an apartment in the location.", false},
		{"110", dialect.PrefixDirectional, "Use N, S, E, W, NE, NW, SE or SW, or leave it blank.", false},
		{"112", dialect.StreetName, "Give the street as the MSAG spells it.", false},
		{"114 746", dialect.Community, "Give the community as the MSAG spells it.", false},
		{"115", dialect.ClassOfService, fixNotAllowed, false},
		{"116", dialect.HouseSuffix, "Use only digits, letters, spaces, slashes, hyphens and dots, as in 1/2.", false},
		{"120", dialect.TelephoneNumber, fixTenDigits, false},
		{"126", dialect.TypeOfService, fixNotAllowed, false},
		{"701", dialect.HouseNumber, "Check the house number against the street's ranges. " +
			"If it is right, refer the error to the host, who can add it to the MSAG.", true},
		{"709 738", dialect.StreetName, fixFromMSAG, true},
		{"710 711", dialect.CustomerCode, "Give the stored record's customer code. For a new customer, disconnect and then insert.", false},
		{"713", dialect.MainNumber, "Give the stored record's main telephone number. To move a line, disconnect and then insert it.", false},
		{"729 735", 0, "See that the order is still right, and send it again with today's date.", false},
		{"733", dialect.TelephoneNumber, "Check the new telephone number, or disconnect its old record first.", false},
		{"742 743 744 748 749", 0, "Make the FIELD the same as in the main telephone number's record.", false},
		{"745", dialect.County, "Add the state, the county or the ESN. If that does not settle it, refer the error to the host.", true},
		{"751", dialect.FunctionCode, fixNotAllowed, false},
		{"752 762 798", dialect.Company, "Give your own company ID. A form or a spreadsheet fills it in if it is blank.", false},
		{"753", dialect.TelephoneNumber, "Check the telephone number. If it is right, there is nothing to unlock: dismiss this error.", false},
		{"754", dialect.FunctionCode, "No company has this telephone number, so send it as an Insert.", false},
		{"755", 0, "Ask the company that has the telephone number to unlock it.", false},
		{"760", 0, "Ask the company that has the telephone number to unlock it, and send the order again.", false},
		{"756 792", dialect.FunctionCode, "If the customer has moved to you, send it as a Migrate. If not, check the telephone number.", false},
		{"757 758 759", dialect.TelephoneNumber, "Check the telephone number. If the customer has left you, dismiss this error.", false},
		{"761", dialect.MainNumber, "Correct the main telephone number, or migrate that one first.", false},
		{"763", dialect.FunctionCode, "Disconnect the lines under it first, or give them another main telephone number.", false},
		{"781", 0, "There is nothing to fix: the error had been closed already.", false},
		{"782", 0, "Unlock the lines under it first.", false},
	}
}
