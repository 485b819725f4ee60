package ledger

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/msag"
	"aligw/internal/orderfile"
	"aligw/internal/ranges"
)

// draft makes a stored record or order into the start of a new order: its dates and its source are left out.
func draft(r *dialect.Record, d dialect.Dialect, function string) *dialect.Record {
	r.Set(dialect.FunctionCode, function)
	for _, f := range []dialect.Field{dialect.ExtractDate, dialect.ExpandedDate, dialect.CompletionDate} {
		r.Set(f, "")
	}
	if d != dialect.Bell { // Bell's guide fixes its value
		r.Set(dialect.SourceID, "")
	}
	if r.Get(dialect.MainNumber) == r.Get(dialect.TelephoneNumber) { // so that it follows a corrected telephone number
		r.Set(dialect.MainNumber, "")
	}
	return r
}

// Draft returns an order in a dialect that repeats the record.
func (r *Record) Draft(d dialect.Dialect, function string) *dialect.Record {
	var order dialect.Record
	for f, value := range r.Fields {
		order.Set(f, value)
	}
	order.Set(dialect.MainNumber, r.MainNumber)
	order.Set(dialect.OrderNumber, "")
	return draft(&order, d, function)
}

// toCorrect returns the order that a person starts from to put the entry right. A completion date that is still to come stays.
func (e *openError) toCorrect(now time.Time) *dialect.Record {
	r, d := e.order.record.fields(), e.order.dialect
	switch date := r.Get(dialect.CompletionDate); {
	case e.codes != "" || e.dated != nil:
		draft(r, d, r.Get(dialect.FunctionCode))
		if date > now.Format(time.DateOnly) || e.field == dialect.CompletionDate {
			r.Set(dialect.CompletionDate, date)
		}
		return r
	case e.ownRecord.live():
		return e.ownRecord.shown().Draft(d, orderfile.ChangeCode(d))
	}
	return draft(r, d, orderfile.InsertCode(d))
}

// Moved returns a copy of an order with the street and community of a range, or nil if it names those already.
func Moved(order *dialect.Record, to msag.Range, words ranges.Words) *dialect.Record {
	moved := *order
	setStreet(&moved, words.Split(to.Street))
	moved.Set(dialect.Community, to.Community)
	moved.Set(dialect.State, cmp.Or(to.State, order.Get(dialect.State)))
	county := order.Get(dialect.County)
	if county != "" && to.County != "" && !ranges.SameCode(county, to.County) &&
		!strings.EqualFold(order.Get(dialect.Community), to.Community) {
		moved.Set(dialect.County, to.County)
	}
	if strings.EqualFold(AddressOf(&moved), AddressOf(order)) {
		return nil
	}
	return &moved
}

// Covers reports whether a range has an order's house number.
func Covers(r msag.Range, order *dialect.Record) bool {
	return ranges.Span{Low: r.Low, High: r.High, Parity: r.Parity}.Covers(order.Get(dialect.HouseNumber))
}

// A Choice is one of the codes that a field takes.
type Choice struct{ Code, Meaning string }

// Choices returns the codes that a company's orders may have in a field, or nil if it takes free text.
func (c Company) Choices(f dialect.Field) (all []Choice) {
	p, codes := profileOf(c.Dialect), ""
	switch f {
	case dialect.FunctionCode:
		for _, code := range "ICADPUME" {
			if p.has(function(code)) {
				all = append(all, Choice{string(code), orderfile.FunctionName(string(code))})
			}
		}
	case dialect.ClassOfService:
		codes = cmp.Or(c.Classes, p.classes)
	case dialect.TypeOfService:
		codes = p.types
	default:
	}
	for _, code := range codes {
		all = append(all, Choice{string(code), Meaning(c.Dialect, f, string(code))})
	}
	return all
}

// Can reports whether a company's dialect has a function code.
func (c Company) Can(code string) bool {
	return len(code) == 1 && profileOf(c.Dialect).has(function(code[0]))
}

// Meaning returns what a class or type of service stands for in a dialect's guide, or "". West's gives none, and is NENA's 2.1.
func Meaning(d dialect.Dialect, f dialect.Field, code string) string {
	const (
		classes = "1 Residence|2 Business|5 Centrex|G Wireless phase I|H Wireless phase II|"
		types   = "0 Published|1 Published, foreign exchange inside the area|3 Not published|4 Not published, foreign exchange inside the area|"
	)
	var table string
	switch mts := profileOf(d).mts; {
	case f == dialect.ClassOfService && mts: // MTS table 4, and its wireless guide's 5.4.4
		table = classes + "0 Centrex, under the customer's control|3 Business PBX|4 Residence PBX|6 Semi-public pay phone|7 Public pay phone|8 Cellular|" +
			"9 Community Centrex|A WATS|B Deaf customer|C Customer with a disability|D Outgoing only|E Residence, off premises|F Business, off premises|" +
			"Q Text, in English|R Text, in French"
	case f == dialect.ClassOfService: // NENA exhibits 1, 6 and 10
		table = classes + "3 Residence PBX|4 Business PBX|6 Coin, outgoing only|7 Coin, both ways|8 Wireless|9 Residence, off premises|" +
			"0 Business, off premises|A Customer's own coin telephone|B Not available"
	case f == dialect.TypeOfService && mts:
		table = types + "6 Cellular"
	case f == dialect.TypeOfService:
		table = types + "2 Published, foreign exchange outside the area|5 Not published, foreign exchange outside the area|" +
			"6 Ported|7 Ported, interim|8 Private switch, published|9 Private switch, not published"
	}
	for entry := range strings.SplitSeq(table, "|") {
		if meaning, found := strings.CutPrefix(entry, code+" "); found {
			return meaning
		}
	}
	return ""
}

// Lacks returns the required fields that are blank in an order, if it is one that stores a record.
func Lacks(d dialect.Dialect, order *dialect.Record) []dialect.Field {
	if !functionOf(order).stores() {
		return nil
	}
	return slices.DeleteFunc(profileOf(d).requiredColumns(), func(f dialect.Field) bool { return order.Get(f) != "" })
}

// Needs reports whether every order of a company's that stores a record must fill a field in.
func (c Company) Needs(f dialect.Field) bool {
	return slices.Contains(profileOf(c.Dialect).requiredColumns(), f) || f == dialect.CustomerCode && c.CheckCustomerCode
}
