package ledger

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/ranges"
)

// Switches are West's run-time parameters, and whether addresses are checked. The zero value is the strict default.
type Switches struct {
	SkipAddresses         bool     // do not look addresses up, and need no MSAG
	InsertAsChange        bool     // an insert over the company's own record changes it
	ChangeAsInsert        bool     // a change of a number without a record inserts it
	MigrateAsInsert       bool     // so does a migrate
	IgnoreMissingOnDelete bool     // deleting a number without a record succeeds
	CheckCustomerCode     bool     // it must be digits, and match on a change or a delete
	CheckPilotMatch       bool     // a subline must match its pilot, and a change must name the same pilot
	CheckOrderDates       bool     // an order may not be older than the stored record
	CheckZones            bool     // an MTS order whose ESN has no zone gets the informative 800
	Classes               string   // the classes of service, a character each, in place of the dialect's
	Prefixes              []string // the NPA and NXX that a stored number may have, as six digits; none allows all

	MigrateWait time.Duration  // how long a migrate waits for its unlock; 0 never does
	Location    *time.Location // in which a completion date begins; default UTC
}

// rules are all that holds for one company's orders.
type rules struct {
	profile
	Switches
	owners    []dialect.CompanyID
	prefixes  map[string]bool
	spellings *spellings
}

func (l *Ledger) rulesFor(sender dialect.Sender, s Switches) *rules {
	r := &rules{
		profile: profileOf(sender.Dialect), Switches: s,
		owners: ownersOf(sender), prefixes: map[string]bool{}, spellings: l.spellingsOf(sender.Dialect),
	}
	for _, prefix := range s.Prefixes {
		r.prefixes[prefix] = true
	}
	r.Location = cmp.Or(s.Location, time.UTC)
	r.classes = cmp.Or(s.Classes, r.classes)
	r.CheckOrderDates = r.CheckOrderDates && !r.mts // MTS 5.4, note 1
	r.InsertAsChange = r.InsertAsChange || r.mts    // MTS 6.3, code 702
	r.CheckZones = r.CheckZones && r.mts            // no other guide has a code for it
	r.CheckCustomerCode = r.CheckCustomerCode && r.customerCode
	r.CheckPilotMatch = r.CheckPilotMatch && !r.mts // MTS has no codes for it
	return r
}

// ownersOf returns the company IDs that a sender's records may carry.
func ownersOf(sender dialect.Sender) []dialect.CompanyID {
	if len(sender.RecordIDs) == 0 {
		return []dialect.CompanyID{sender.ID}
	}
	return sender.RecordIDs
}

func ownerOf(r *dialect.Record) dialect.CompanyID {
	return dialect.CompanyID(strings.Clone(strings.ToUpper(r.Get(dialect.Company))))
}

// An origin is what the orders of a file have in common.
type origin struct {
	sender     dialect.CompanyID
	dialect    dialect.Dialect
	file       fileID
	submission int64
	sent       time.Time
}

// An order is one transaction record, checked as far as it can be without the ledger.
type order struct {
	*origin
	position int
	record   stored
	cause    Cause

	function function
	key      key
	main     key // 0 when the number is its own main number
	owner    dialect.CompanyID

	// A kept order has these only once it has been checked again.
	rules       *rules
	msag        int64 // the version that it was checked against, or unchecked
	esn         string
	area        *ranges.AreaESN // only with CheckZones
	infoCodes   codeList        // what the reply says of it although it is applied
	otherCounty bool
	renamed     stored // its record, if its street has been renamed since it was sent
	formerName  bool   // it was sent with a name that its street had lost already
	faults      []fault
	overlap     *overlap  // why its address is ambiguous
	outside     codeList  // why it is outside the MSAG, if it is to be stored even so
	rezoned     bool      // the MSAG gives another ESN than it has
	date        time.Time // before which it may not be applied
}

// identify notes what the order asks for, and of which number.
func (o *order) identify(p profile, record *dialect.Record) {
	o.function, o.owner, o.key, o.main = functionOf(record), ownerOf(record), p.key(record.Get(dialect.TelephoneNumber)), 0
	if main := p.key(record.Get(dialect.MainNumber)); main != o.key {
		o.main = main
	}
}

// dropForeignOwner forgets a company ID that the order's sender may not use, so that the order cannot touch that company's errors.
func (o *order) dropForeignOwner(owners []dialect.CompanyID) {
	if !slices.Contains(owners, o.owner) {
		o.owner = ""
	}
}

// imported reports whether the order is a record of an import, even if it is being tried again.
func (o *order) imported() bool { return o.submission == 0 }

// errorKey returns the key of the order's open error.
func (o *order) errorKey() key {
	if o.key != 0 {
		return o.key
	}
	return malformedKey(numberAsSent(o.record.fields()))
}

// is reports whether two orders are one line of one file.
func (o *order) is(other *order) bool { return o.file == other.file && o.position == other.position }

// refusal returns the outcome of an order that check has found faults in.
func (o *order) refusal() historyRow {
	return historyRow{position: o.position, codes: o.rules.name(o.faults), field: o.faults[0].field}
}

// check finds the faults of an order's fields and, unless g is nil, of its address.
func (r *rules) check(ctx context.Context, o *order, record *dialect.Record, g *streetGuide) error {
	o.identify(r.profile, record)
	o.rules, o.msag, o.esn = r, unchecked, strings.Clone(record.Get(dialect.ESN)) // a part would keep the whole line in memory
	// An error delete often repeats the date of the order that it is to withdraw, and an extract's records are in service.
	if r.postdates && o.function != removeError && !o.imported() {
		o.date = r.completionOf(record)
	}
	in := inspection{rules: r, record: record}
	in.identity(o)
	o.dropForeignOwner(r.owners)
	addressed := false
	if o.function.stores() && r.has(o.function) {
		address, others := in.tables()
		before := len(in.faults)
		address()
		addressed = len(in.faults) == before
		others()
	}
	o.faults = in.faults
	if !addressed || g == nil {
		return nil
	}
	o.msag = g.Version()
	at, err := g.locate(ctx, record, r.spellings)
	o.esn, o.otherCounty, o.overlap = at.esn, at.otherCounty, at.overlap
	if at.problem != none {
		o.faults = append(o.faults, fault{condition: at.problem})
		o.formerName = g.wasRenamed(record, r.spellings)
	} else if r.CheckZones {
		o.area = new(at.area)
	}
	return err
}

// completionOf returns the start of an order's completion date, or the zero time if it has none.
func (r *rules) completionOf(order *dialect.Record) time.Time {
	date, _ := time.ParseInLocation(time.DateOnly, order.Get(dialect.CompletionDate), r.Location)
	return date
}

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
