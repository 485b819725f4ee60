package ledger

import "aligw/dialect"

// A function is what an order asks for.
type function byte

const (
	insert      function = 'I'
	change      function = 'C'
	add         function = 'A' // Bell's insert or change
	migrate     function = 'M'
	remove      function = 'D'
	removePilot function = 'P'
	unlock      function = 'U'
	removeError function = 'E'
)

func functionOf(r *dialect.Record) function {
	if code := r.Get(dialect.FunctionCode); len(code) == 1 {
		return function(code[0])
	}
	return 0
}

// stores reports whether the order brings a record to keep. Only then is more than its identity checked.
func (f function) stores() bool { return f == insert || f == change || f == add || f == migrate }

func (f function) removes() bool { return f == remove || f == removePilot }

// ports reports whether the order can take a number from another company, and wait for it.
func (f function) ports() bool { return f == migrate || f == add }

// A profile is what one dialect's source lays down for a transaction record.
// Each set is a string of the characters that are in it.
type profile struct {
	dialect   dialect.Dialect
	functions string
	classes   string // empty for Bell, whose field is blank
	types     string // empty where there is no such field

	mts          bool // MTS's codes and rules, else West's
	text         bool // its records are text-to-9-1-1 registrations
	needsMain    bool // else a blank main number stands for the number itself
	customerCode bool // it has that field
	postdates    bool // an order waits for its completion date
}

// nenaLetters are the classes in NENA's tables, and the wireless, VoIP and telematics ones that came into use after them.
const nenaLetters = "ABCDEFGHIJKTV"

func profileOf(d dialect.Dialect) profile {
	p := profile{dialect: d}
	switch d {
	case dialect.MTS: // MTS table 4, and code 010
		p.functions, p.classes, p.types = "CDI", digits+"ABCDEFGH", "01346"
		p.mts, p.needsMain = true, true
	case dialect.MTST911: // MTS wireless, table 2
		p.functions, p.classes, p.types = "CDI", "QR", "6"
		p.mts, p.needsMain, p.text = true, true, true
	case dialect.Bell: // Bell 5.8.2
		p.functions = "ADU"
		p.needsMain, p.customerCode = true, true
	case dialect.West: // West table 3, and its list of function codes
		p.functions, p.classes, p.types = "CDEIMPU", digits+"GVW", "01234567"
		p.needsMain, p.customerCode = true, true
	case dialect.NENA1: // NENA exhibit 1
		p.functions, p.classes, p.types = "CDI", digits, "012345"
	case dialect.NENA21: // NENA exhibit 6
		p.functions, p.classes, p.types = "CDIMU", digits+nenaLetters, "01234567"
		p.customerCode = true
	case dialect.NENA31, dialect.NENA4: // NENA exhibits 10 and 17.7
		p.functions, p.classes, p.types = "CDEIMU", digits+nenaLetters, "01234589"
		p.customerCode, p.postdates = true, true
	}
	return p
}

func (p profile) has(f function) bool { return oneOf(string(f), p.functions) }
