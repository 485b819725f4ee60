package ledger

import (
	"strings"

	"aligw/dialect"
)

// A condition is something wrong with an order. Rules find conditions, and
// only the table below knows that operators number them differently.
type condition uint8

const (
	none condition = iota

	badFunction
	badNumber
	unknownPrefix
	badMainNumber
	badCompany
	companyNeeded
	missingField
	badField
	badClass
	badType
	foreignExchange
	noCommunityOrExchange

	unknownStreet
	outOfRange
	ambiguousAddress

	insertOverOwn
	insertOverOthers
	changeMissing
	changeOthers
	deleteMissing
	pilotDeleteMissing
	deleteOthers
	recordDiffers
	unlockMissing
	unlockOthers
	migrateMissing
	migrateLocked
	noStoredError
	olderThanRecord

	mainMissing
	mainIsSubline
	mainIsOthers
	changeOrphans
	deleteOrphans
	unlockOrphans

	customerDiffersOnChange
	customerDiffersOnDelete
	pilotDiffersOnChange
	differsFromPilot
)

// ofAddress reports whether a change of the MSAG could cure the condition.
func (c condition) ofAddress() bool {
	return c == unknownStreet || c == outOfRange || c == ambiguousAddress
}

// ofPilot reports whether the arrival of the order's pilot would.
func (c condition) ofPilot() bool { return c == mainMissing || c == mainIsOthers }

// West's codes for a number that an MSAG change left with no ESN, and for an address with several. MTS's 738 means something else.
const (
	strandedCode dialect.Code = "738"
	overlapCode  dialect.Code = "745"
)

// expiredCodes are those of a migrate whose wait has ended.
const expiredCodes codeList = "760"

// noZoneCodes inform of an order that was applied, although its ESN has no zone (MTS 6.3).
const noZoneCodes codeList = "800"

// strandedCodes returns the error of such a number.
func (p profile) strandedCodes(ambiguous bool) codeList {
	switch {
	case p.mts:
		return p.name(refuse(outOfRange))
	case ambiguous:
		return codeList(strandedCode + " " + overlapCode)
	}
	return codeList(strandedCode)
}

// A fault is a condition, and the field that has it if one does.
type fault struct {
	condition condition
	field     dialect.Field
}

// codes returns MTS's code for the fault (its section 6.3) and West's, which NENA and Bell borrow.
// A code is empty where that family's rules never find the condition.
func (f fault) codes() (mts, west dialect.Code) {
	row := [...][2]dialect.Code{
		badFunction:           {"797", "751"},
		badNumber:             {"723", "120"},
		unknownPrefix:         {"723", "101"},
		badMainNumber:         {"797", "103"},
		badCompany:            {"797", "798"},
		companyNeeded:         {"", "762"},
		missingField:          {"796", westFieldCode(f.field)},
		badField:              {"797", westFieldCode(f.field)},
		badClass:              {"009", "115"},
		badType:               {"010", "126"},
		foreignExchange:       {"721", ""},
		noCommunityOrExchange: {"", "746"},

		unknownStreet:    {"701", "709"},
		outOfRange:       {"701", "701"},
		ambiguousAddress: {"701", overlapCode},

		insertOverOwn:      {"", "702"},
		insertOverOthers:   {"781", "792"},
		changeMissing:      {"712", "712"},
		changeOthers:       {"767", "756"},
		deleteMissing:      {"704", "704"},
		pilotDeleteMissing: {"", "705"},
		deleteOthers:       {"768", "757"},
		recordDiffers:      {"739", "739"},
		unlockMissing:      {"", "753"},
		unlockOthers:       {"", "758"},
		migrateMissing:     {"", "754"},
		migrateLocked:      {"", "755"},
		noStoredError:      {"", "781"},
		olderThanRecord:    {"", "729"},

		mainMissing:   {"703", "703"},
		mainIsSubline: {"741", "703"},
		mainIsOthers:  {"703", "761"},
		changeOrphans: {"738", "763"},
		deleteOrphans: {"740", "763"},
		unlockOrphans: {"", "782"},

		customerDiffersOnChange: {"", "710"},
		customerDiffersOnDelete: {"", "711"},
		pilotDiffersOnChange:    {"", "713"},
		differsFromPilot:        {"", westPilotCode(f.field)},
	}[f.condition]
	return row[0], row[1]
}

// westFieldCode returns the code for a missing or bad field: West has one for some, and the others borrow MTS's.
func westFieldCode(f dialect.Field) dialect.Code {
	switch f {
	case dialect.CustomerCode:
		return "100"
	case dialect.MainNumber:
		return "103"
	case dialect.CustomerName:
		return "105"
	case dialect.HouseNumber:
		return "107"
	case dialect.PrefixDirectional, dialect.PostDirectional:
		return "110"
	case dialect.StreetName, dialect.StreetSuffix:
		return "112"
	case dialect.Community, dialect.PostalCommunity:
		return "114"
	case dialect.ServiceClass:
		return "115"
	case dialect.HouseSuffix:
		return "116"
	case dialect.DataProvider:
		return "752"
	default:
		return badFieldCode
	}
}

// westPilotCode returns the code for a field in which a subline differs from its pilot.
func westPilotCode(f dialect.Field) dialect.Code {
	switch f {
	case dialect.ClassOfService:
		return "742"
	case dialect.TypeOfService:
		return "743"
	case dialect.CustomerName:
		return "744"
	case dialect.Location:
		return "748"
	default:
		return "749" // the customer code
	}
}

// A codeList is codes as they are stored, with a space between them.
type codeList string

func (l codeList) split() []dialect.Code {
	var codes []dialect.Code
	for code := range strings.FieldsSeq(string(l)) {
		codes = append(codes, dialect.Code(code))
	}
	return codes
}

// name returns the codes for an order's faults: each once, and no more than the dialect's reply has room for.
func (p profile) name(faults []fault) codeList {
	room := 3
	if p.mts {
		room = 1
	}
	var list string
	for _, f := range faults {
		mts, code := f.codes()
		if p.mts {
			code = mts
		}
		if room > 0 && !strings.Contains(list, string(code)) {
			list += " " + string(code)
			room--
		}
	}
	return codeList(strings.TrimSpace(list))
}

func joinCodes(codes []dialect.Code) codeList {
	texts := make([]string, len(codes))
	for i, code := range codes {
		texts[i] = string(code)
	}
	return codeList(strings.Join(texts, " "))
}
