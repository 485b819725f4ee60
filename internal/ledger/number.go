package ledger

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/fnv"
	"strconv"

	"aligw/dialect"
	"aligw/internal/database"
)

// A key names a record. A text registration has a key apart from the wireline record
// of the same number, so that a pseudo address can never replace a real one. Zero is no key.
type key int64

const textKeys key = 10_000_000_000

// key returns the key of a number of ten digits, and 0 for any other text.
func (p profile) key(number string) key {
	if !isTelephoneNumber(number) {
		return 0
	}
	n, _ := strconv.ParseInt(number, 10, 64) // it is digits
	return p.lowestKey() + key(n)
}

func (p profile) lowestKey() key {
	if p.text {
		return textKeys
	}
	return 0
}

// malformedKey files an error under text that is no telephone number. It is below every record's.
func malformedKey(text string) key {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(text))
	return -key(hash.Sum64()>>2) - 1
}

// numberAsSent is never empty, so that an error can be named by it.
func numberAsSent(r *dialect.Record) string { return cmp.Or(r.Get(dialect.TelephoneNumber), "blank") }

func (k key) number() string { return fmt.Sprintf("%010d", int64(k%textKeys)) }

// A State is where a number's record stands.
type State string

// The states.
const (
	Active       State = "active"
	Unlocked     State = "unlocked"     // another company may take it
	Disconnected State = "disconnected" // MTS 5.4.3: the record stays, for a call that still comes
)

// A number is a row of ledger_numbers.
type number struct {
	key, main     key
	owner, sender dialect.CompanyID
	dialect       dialect.Dialect
	state         State
	esn           string
	otherCounty   bool  // the ESN is from another county than the record names
	stranded      bool  // its address is outside the MSAG
	msag          int64 // the MSAG version whose street names it uses, or unchecked
	record        stored
}

// unchecked is the MSAG version of a record whose address was not looked up, and so is not known to be on any street that was renamed.
const unchecked = -1

const numberColumns = `key, main, owner, sender, dialect, state, esn, other_county, stranded, msag, record`

func (n *number) into() database.Into {
	return database.Into{&n.key, &n.main, &n.owner, &n.sender, &n.dialect, &n.state, &n.esn, &n.otherCounty, &n.stranded, &n.msag, &n.record}
}

func (n *number) values() []any {
	return []any{int64(n.key), int64(n.main), string(n.owner), string(n.sender), string(n.dialect), string(n.state),
		n.esn, n.otherCounty, n.stranded, n.msag, []byte(n.record)}
}

// mainNumber returns a subline's pilot, or else the record's own telephone number.
func (n *number) mainNumber() string { return cmp.Or(n.main, n.key).number() }

// live reports whether there is a record that is in service. It may be asked of nil.
func (n *number) live() bool { return n != nil && n.state != Disconnected }

// stored is a record in its binary form, which is a tenth the size of a dialect.Record and seldom needs decoding.
type stored []byte

// Scan implements sql.Scanner. It refuses a damaged record, so that fields has no error to return.
func (s *stored) Scan(src any) error {
	data, _ := src.([]byte)
	*s = append(stored(nil), data...)
	var r dialect.Record
	return r.UnmarshalBinary(data)
}

func (s stored) fields() *dialect.Record {
	var r dialect.Record
	_ = r.UnmarshalBinary(s) // it came from a Record or through Scan
	return &r
}

func storedForm(r *dialect.Record) stored {
	data, _ := r.MarshalBinary() // it never fails
	return data
}

// withField returns a copy in which one field has another value.
func (s stored) withField(f dialect.Field, value string) stored {
	r := s.fields()
	r.Set(f, value)
	return storedForm(r)
}

// isBookkeeping reports whether a field tells of an order, and not of its customer.
func isBookkeeping(f dialect.Field) bool {
	return f == dialect.FunctionCode || f == dialect.OrderNumber || f == dialect.SourceID ||
		f == dialect.ExtractDate || f == dialect.ExpandedDate || f == dialect.CompletionDate
}

// saysTheSame compares all but the bookkeeping, which a carrier's system writes afresh each time.
func (s stored) saysTheSame(other stored) bool {
	if bytes.Equal(s, other) {
		return true
	}
	a, b := s.fields(), other.fields()
	for f := dialect.FunctionCode; f < dialect.NPA; f++ {
		if !isBookkeeping(f) && a.Get(f) != b.Get(f) {
			return false
		}
	}
	return true
}
