package ledger

import (
	"cmp"
	"strings"

	"aligw/dialect"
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
	Classes               string   // the classes of service, a character each, in place of the dialect's
	Prefixes              []string // the NPA and NXX that a stored number may have, as six digits; none allows all
}

// rules are all that holds for one company's orders.
type rules struct {
	profile
	Switches
	sender    dialect.CompanyID
	owners    []dialect.CompanyID
	prefixes  map[string]bool
	spellings *spellings
}

func (l *Ledger) rulesFor(sender dialect.Sender, s Switches) *rules {
	r := &rules{
		profile: profileOf(sender.Dialect), Switches: s,
		sender: sender.ID, owners: ownersOf(sender), prefixes: map[string]bool{}, spellings: l.spellingsOf(sender.Dialect),
	}
	for _, prefix := range s.Prefixes {
		r.prefixes[prefix] = true
	}
	r.classes = cmp.Or(s.Classes, r.classes)
	r.CheckOrderDates = r.CheckOrderDates && !r.mts // MTS 5.4, note 1
	r.InsertAsChange = r.InsertAsChange || r.mts    // MTS 6.3, code 702
	r.CheckCustomerCode = r.CheckCustomerCode && r.customerCode
	r.CheckPilotMatch = r.CheckPilotMatch && !r.mts // which has no codes for it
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

// An order is one transaction record, checked as far as it can be without the ledger.
type order struct {
	position    int
	function    function
	key         key
	main        key // 0 when the number is its own main number
	owner       dialect.CompanyID
	esn         string
	otherCounty bool
	record      stored
	faults      []fault
	overlap     *overlap // why its address is ambiguous
}

// read checks a record's fields, and reports whether it has an address that is fit to be looked up.
func (r *rules) read(record *dialect.Record) (o order, addressed bool) {
	o = order{
		position: record.Number,
		function: functionOf(record),
		key:      r.key(record.Get(dialect.TelephoneNumber)),
		owner:    ownerOf(record),
		esn:      strings.Clone(record.Get(dialect.ESN)), // a part would keep the whole line in memory
		record:   storedForm(record),
	}
	if main := r.key(record.Get(dialect.MainNumber)); main != o.key {
		o.main = main
	}
	in := inspection{rules: r, record: record}
	in.identity(&o)
	if o.function.stores() && r.has(o.function) {
		address, others := in.tables()
		before := len(in.faults)
		address()
		addressed = len(in.faults) == before
		others()
	}
	o.faults = in.faults
	return o, addressed
}
