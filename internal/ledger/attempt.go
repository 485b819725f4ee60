package ledger

import (
	"slices"

	"aligw/dialect"
)

// apply deals with an order that has just come, and with the kept ones that it lets follow. It returns what became of the first.
func (b *batch) apply(o *order) historyRow {
	o.sent = b.now
	b.supersede(o)
	done := b.attempt(o)
	b.settle()
	return done
}

// supersede keeps the company's earlier orders for the number from being applied after this one.
// A migrate that waits stays, unless this is another: a change that comes too early must not cost the port.
func (b *batch) supersede(o *order) {
	if o.function == removeError || len(b.errors) == 0 {
		return
	}
	for _, e := range b.errorsOf(o) {
		if o.function.ports() && o.faults != nil {
			b.withdrawPort(e)
		} else if o.function.ports() {
			e.port = nil
		}
		e.awaits, e.dated = nothing, nil
		b.changed(e)
	}
}

// attempt carries out an order, postpones it, or refuses it and changes no record. The history has it either way.
func (b *batch) attempt(o *order) historyRow {
	first, old, faults := len(b.history), b.numbers[o.key], o.faults
	switch {
	case faults != nil:
	case o.date.After(b.now):
		e := b.openFor(o)
		e.dated = &waiting{o, o.date}
		if e.order.is(o) { // a retry: any codes were for an address that is valid now
			e.codes, e.field = "", 0
		} else if o.rules.completionOf(e.order.record.fields()).After(b.now) { // this corrects an order that was not yet due
			e.order, e.codes, e.field = o, "", 0
			if !e.wrong() && !e.contested {
				e.side = Carrier
			}
		}
		b.note(o, historyRow{key: o.key, event: Postponed})
	case b.repeats(o, old):
		b.applied(o, historyRow{key: o.key, event: Ignored})
	default:
		faults = o.rules.carryOut(b, o, old)
	}
	if faults != nil {
		b.fail(o, old, faults)
	}
	b.noteOverlap(o)
	return b.history[first]
}

// repeats reports whether an order is a copy of the kept one that was applied automatically, and last changed the record.
func (b *batch) repeats(o *order, old *number) bool {
	last := b.latest[o.key]
	return last.cause == Automatic && o.cause == "" && (!o.function.stores() || old.live() && old.main == o.main) &&
		functionOf(last.record.fields()) == o.function && last.record.saysTheSame(o.record)
}

// applied notes what an order did to a number.
func (b *batch) applied(o *order, done historyRow) {
	b.note(o, done)
	switch {
	case done.event == Ignored:
	case o.cause == Automatic, done.event == Deleted:
		b.latest[done.key] = lastChange{done.event, o.cause, b.now, o.record}
	default:
		delete(b.latest, done.key)
	}
	b.closeAfter(o, done.key)
}

// fail notes why an order failed, and keeps it for a retry if the cause may go away.
func (b *batch) fail(o *order, old *number, faults []fault) {
	r, why := o.rules, faults[0].condition
	refusal := historyRow{key: o.key, event: Refused, codes: r.name(faults), field: faults[0].field}
	if old.live() {
		refusal.existing = old.record.fields().Get(dialect.FunctionCode)
	} else if old != nil {
		refusal.existing = string(remove)
	}
	due := r.endOfWait(o, why)
	if why == migrateLocked && !due.IsZero() && !due.After(b.now) { // its address was cured too late
		refusal.codes = expiredCodes
	}
	b.note(o, refusal)

	if o.function == removeError ||
		o.function.removes() && o.faults == nil && b.closeOnRefusedDelete(o, !old.live(), why == deleteOthers) {
		return
	}
	if e := b.errorOf(errorID{o.key, o.sender}); e != nil && e.isAboutLater(o) {
		e.awaits = nothing
		return
	}
	e := b.setError(o, refusal.codes, refusal.field)
	switch {
	case r.mts: // MTS's guide has the carrier send it again
	case o.formerName: // if the name comes back, it may be another street's
	case due.After(b.now):
		e.port = &waiting{o, due}
	case !slices.ContainsFunc(faults, func(f fault) bool { return !f.condition.ofAddress() }):
		e.awaits = itsAddress
	case o.faults != nil:
	case e.port != nil:
		e.awaits = itsPort
	case why.ofPilot() && o.function.stores():
		e.awaits = itsPilot
	case why == unlockOrphans, why == deleteOrphans:
		e.awaits = itsSublines
	}
	b.awaitPilot(e)
}

// retry attempts a kept order, and has its company told if it is applied.
func (b *batch) retry(o *order) historyRow {
	again := *o
	again.cause = Automatic
	done := b.attempt(&again)
	if done.event != Refused && done.event != Postponed {
		b.addNews(o, wasApplied, "")
	}
	return done
}

// retryWaiting is retry for an order that its company expects to be applied, so the company is also told if it fails.
func (b *batch) retryWaiting(e *openError, o *order) historyRow {
	b.changed(e)
	done := b.retry(o)
	if done.event == Refused && (e.port == nil || !e.port.is(o)) {
		b.addNews(o, hasFailed, done.codes)
	}
	return done
}

// retryRefused attempts an entry's refused order, if it awaited this.
func (b *batch) retryRefused(e *openError, come awaited) {
	if e.awaits == come && e.order.rules != nil {
		e.awaits = nothing
		b.changed(e)
		b.retry(e.order)
	}
}

// cure tries the refused orders for a number whose addresses the batch's MSAG judges otherwise.
func (b *batch) cure(k key) {
	// Of two companies' orders, the later knows better who has the customer.
	for _, e := range slices.SortedFunc(slices.Values(b.errors[k]), func(a, b *openError) int { return b.order.sent.Compare(a.order.sent) }) {
		if o := e.order; o.rules != nil && o.rules.name(o.faults) != e.codes {
			b.retryRefused(e, itsAddress)
		}
	}
	b.settle()
}
