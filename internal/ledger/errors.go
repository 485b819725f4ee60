package ledger

import (
	"slices"
	"time"

	"aligw/dialect"
)

// A Side is who has to act on an open error.
type Side string

// The sides.
const (
	Carrier Side = "carrier"
	Host    Side = "host"
)

// An ErrorState says whether someone has to act at all.
type ErrorState string

// The states, in the order of the list.
const (
	ErrorOpen    ErrorState = "open"
	ErrorWaiting ErrorState = "waiting" // an order will be applied after an unlock, or on its date
)

// A Note is what one side has written on an open error.
type Note struct {
	Time time.Time `json:"time"`
	From Side      `json:"from"`
	By   string    `json:"by,omitzero"` // the user; carriers are not shown the host's
	Text string    `json:"text"`
}

// An awaited is the event on which a kept order is tried again.
type awaited string

const (
	nothing awaited = ""

	// For a refused order.
	itsAddress  awaited = "msag"
	itsPilot    awaited = "pilot"
	itsSublines awaited = "sublines" // to be unlocked or deleted; only a migrate's wait for the pilot has it tried
	itsPort     awaited = "port"     // it came while the company's migrate waited

	// For one that waits.
	itsUnlock awaited = "unlock"
	itsDate   awaited = "date"
)

type errorID struct {
	key    key
	sender dialect.CompanyID // "" while no company has it
}

// An openError is an entry of the list of errors: all that is wrong with one company's telephone number, and its waiting orders.
// It is closed when neither is left.
type openError struct {
	errorID
	opened    time.Time
	side      Side
	notes     []Note
	order     *order // the refused one; without codes, whatever gives the entry an address
	codes     codeList
	field     dialect.Field
	awaits    awaited
	outside   codeList // the stored record is outside the MSAG
	reported  bool     // by an operator
	contested bool     // another company's migrate waits too

	port, dated *waiting // the migrate that waits for an unlock, and the order that waits for its date
	ownRecord   *number  // only in an entry with no codes that is read to be shown
}

// A waiting is an order with the end of its wait.
type waiting struct {
	*order
	due time.Time
}

func (e *openError) wrong() bool { return e.codes != "" || e.outside != "" || e.reported }

func (e *openError) state() ErrorState {
	if e.port != nil && !e.reported && e.outside == "" || !e.wrong() {
		return ErrorWaiting
	}
	return ErrorOpen
}

// pilot returns the main number whose arrival would let an order of the entry's follow, or 0.
func (e *openError) pilot() key {
	switch {
	case e.port != nil:
		return e.port.main
	case e.awaits == itsPilot:
		return e.order.main
	}
	return 0
}

// kept returns the orders that may be tried again.
func (e *openError) kept(curing bool) (orders []*order) {
	if e.awaits != nothing && (e.awaits != itsAddress || curing) {
		orders = append(orders, e.order)
	}
	return append(orders, e.waitingOrders()...)
}

// waitingOrders returns those that wait for an unlock or for their date.
func (e *openError) waitingOrders() (orders []*order) {
	for _, w := range []*waiting{e.port, e.dated} {
		if w != nil {
			orders = append(orders, w.order)
		}
	}
	return orders
}

// isAboutLater reports whether the entry's refused order came after a kept one. That can only be a migrate,
// since an order that waits for its date gives way to any later one.
func (e *openError) isAboutLater(kept *order) bool {
	return kept.cause == Automatic && e.codes != "" && !e.order.is(kept) && !kept.date.After(e.order.sent)
}

// isOf reports whether the entry is that of an order's company, whichever sender it came from.
func (e *openError) isOf(o *order) bool {
	return e.sender == o.sender || e.order.owner == o.owner && o.owner != ""
}

func (b *batch) errorOf(id errorID) *openError {
	for _, e := range b.errors[id.key] {
		if e.sender == id.sender {
			return e
		}
	}
	return nil
}

// errorsOf returns a copy of the entries that an order's company has for its number.
func (b *batch) errorsOf(o *order) []*openError {
	return slices.DeleteFunc(slices.Clone(b.errors[o.errorKey()]), func(e *openError) bool { return !e.isOf(o) })
}

// openFor returns the entry of an order's sender and number, and marks it as changed.
// It opens one if there is none. An entry with no refused order takes this order as its own.
func (b *batch) openFor(o *order) *openError {
	id := errorID{o.errorKey(), o.sender}
	e := b.errorOf(id)
	if e == nil {
		e = &openError{errorID: id, side: Carrier}
		b.errors[id.key] = append(b.errors[id.key], e)
	}
	if !e.wrong() {
		e.opened = b.now
	}
	if e.codes == "" {
		e.order = o
	}
	b.changed(e)
	return e
}

func (b *batch) changed(e *openError) {
	b.changedErrors = append(b.changedErrors, e.key)
	b.unsettle(e.key)
}

// setError makes an order the refused one of its entry.
func (b *batch) setError(o *order, codes codeList, field dialect.Field) *openError {
	// A referral stands while the carrier's system sends the same address again.
	if e := b.errorOf(errorID{o.errorKey(), o.sender}); e != nil && e.side == Host && !e.contested &&
		AddressOf(e.order.record.fields()) != AddressOf(o.record.fields()) {
		e.side = Carrier
	}
	e := b.openFor(o)
	e.order, e.codes, e.field, e.awaits = o, codes, field, nothing
	return e
}

// asOrder lets a stored record stand in for an order.
func (n *number) asOrder() *order {
	return &order{origin: &origin{sender: n.sender, dialect: n.dialect}, key: n.key, owner: n.owner, record: n.record}
}

// A closure is what the monthly report needs of an entry that has closed.
type closure struct {
	sender         dialect.CompanyID
	opened, closed time.Time
	corrected      bool
}

// close takes an entry off the list, with its orders.
func (b *batch) close(e *openError, corrected bool) {
	if e.wrong() {
		b.closed[closure{e.sender, e.opened, b.now, corrected}]++
	}
	b.withdrawPort(e)
	e.awaits, e.dated = nothing, nil
	b.errors[e.key] = slices.DeleteFunc(slices.Clone(b.errors[e.key]), func(other *openError) bool { return other == e })
	b.changed(e)
}

// reduceError applies a change that takes something off an entry, and closes the entry if nothing is left.
func (b *batch) reduceError(e *openError, change func(*openError)) {
	left := *e
	change(&left)
	if !left.wrong() && left.port == nil && left.dated == nil {
		b.close(e, true)
		return
	}
	*e = left
	b.changed(e)
}

// closeAfter closes what an applied order of a company's puts right.
func (b *batch) closeAfter(o *order, k key) {
	for _, e := range b.errors[k] {
		if !e.isOf(o) && (e.sender != "" || !o.function.stores()) {
			continue
		}
		b.reduceError(e, func(e *openError) {
			e.port = nil              // a migrate that still waits is older
			if o.function != unlock { // an unlock leaves the address as it was
				e.outside, e.reported = "", false
			}
			if !e.isAboutLater(o) {
				e.codes, e.field, e.awaits = "", 0, nothing
			}
			if o.cause != Automatic { // a retried order is older than the dated one
				e.dated = nil
			}
			if e.dated != nil && !e.wrong() {
				e.order = e.dated.order
			}
		})
	}
}

// withdraw closes some of the entries of an order's company for its number, and reports whether there were any.
func (b *batch) withdraw(o *order, which func(*openError) bool) (had bool) {
	for _, e := range b.errorsOf(o) {
		if which(e) {
			b.close(e, false)
			had = true
		}
	}
	return had
}

// closeOnRefusedDelete closes the entries of a company that turns out not to have the telephone number.
// It reports whether that settles the matter, so that the delete itself needs no entry.
func (b *batch) closeOnRefusedDelete(o *order, noRecord, anothers bool) (settled bool) {
	if noRecord {
		b.withdraw(o, every)
		return true
	}
	return anothers && b.withdraw(o, wantsNumber)
}

func every(*openError) bool { return true }

// wantsNumber picks all entries but those about a refused delete or unlock.
func wantsNumber(e *openError) bool {
	return e.port != nil || e.codes == "" || e.order.function.stores()
}
