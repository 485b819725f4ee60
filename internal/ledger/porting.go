package ledger

import (
	"slices"
	"time"
)

// endOfWait returns until when an order that was refused for a condition may wait, or the zero time if it may not.
func (r *rules) endOfWait(o *order, why condition) time.Time {
	if r.MigrateWait == 0 || !o.function.ports() || why != migrateLocked && !why.ofPilot() {
		return time.Time{}
	}
	return slices.MaxFunc([]time.Time{o.sent, o.date}, time.Time.Compare).Add(r.MigrateWait)
}

// released reports whether another company deleted the record less than MigrateWait before the order was sent.
// The migrate then succeeds, as it would have if it had come first and waited.
func (b *batch) released(o *order) bool {
	last := b.latest[o.key]
	return last.event == Deleted && ownerOf(last.record.fields()) != o.owner && last.at.Add(o.rules.MigrateWait).After(o.sent)
}

// unsettle queues a key for settle, which runs when the present order is done.
func (b *batch) unsettle(k key) {
	if len(b.errors[k]) > 0 {
		b.unsettled = append(b.unsettled, k)
	}
}

// awaitPilot notes that an entry awaits a pilot, if it does.
func (b *batch) awaitPilot(e *openError) {
	if pilot := e.pilot(); pilot != 0 {
		b.followers[pilot] = append(b.followers[pilot], e)
	}
}

// letSublinesFollow retries the orders that awaited a main number which has just been stored.
func (b *batch) letSublinesFollow(o *order) {
	for _, e := range b.followers[o.key] {
		switch {
		case e.pilot() != o.key:
		case e.port != nil:
			b.unsettle(e.key)
		// A carrier that sends a missing pilot itself sends its sublines too.
		case e.order.owner == o.owner && (o.cause == Automatic || o.function == migrate && o.rules.MigrateWait > 0):
			b.retryRefused(e, itsPilot)
		}
	}
}

// endOthersOrders stops the retries of other companies' orders for a number that has just changed owner, since they are older.
func (b *batch) endOthersOrders(o *order, old *number) {
	for _, e := range b.errors[o.key] {
		if e.isOf(o) {
			continue
		}
		if old != nil && e.order.owner == old.owner && e.port == nil && e.dated == nil {
			b.close(e, false) // what the last company had wrong no longer matters
			continue
		}
		if e.port != nil {
			b.addNews(e.port.order, hasFailed, e.codes)
		}
		b.withdrawPort(e)
		e.awaits, e.outside = nothing, ""
		b.changed(e)
	}
}

// settle applies each migrate that no longer has to wait.
func (b *batch) settle() {
	for len(b.unsettled) > 0 {
		k := b.unsettled[0]
		b.unsettled = b.unsettled[1:]
		var ports []*openError
		for _, e := range b.errors[k] {
			if e.port != nil {
				ports = append(ports, e)
			} else if !e.wrong() && e.dated == nil {
				b.close(e, false)
			}
		}
		for _, e := range b.errors[k] {
			b.contest(e, e.port != nil && len(ports) > 1)
		}
		if len(ports) == 1 && ports[0].port.rules != nil && ports[0].port.due.After(b.now) {
			b.tryPort(ports[0])
		}
	}
}

// contest hands an entry to the host while two companies wait for its number, and back after that.
func (b *batch) contest(e *openError, contested bool) {
	if e.contested == contested {
		return
	}
	e.contested, e.side = contested, Carrier
	if contested {
		e.side = Host
	}
	b.changedErrors = append(b.changedErrors, e.key)
}

func (b *batch) tryPort(e *openError) {
	o, old := e.port.order, b.numbers[e.key]
	if old.lockedAgainst(o) {
		b.releasePilot(old)
		return
	}
	if o.faults != nil && e.awaits == itsPort && e.order.function.stores() && e.order.faults == nil {
		// Its address has left the MSAG, and the company has since sent one that has not.
		o = new(*e.order)
		o.function = migrate
	}
	if checkMain(b, o, old).ofPilot() && (old.live() || o.faults == nil) {
		if !old.live() && (old != nil || b.released(o)) { // the customer must not be without a record until the pilot comes
			b.storeAlone(o, old)
		}
		return
	}
	e.port = nil
	done := b.retryWaiting(e, o)
	b.takeOut(o, done.codes)
	if done.event != Refused {
		b.retryRefused(e, itsPort)
	}
}

func (n *number) lockedAgainst(o *order) bool {
	return n != nil && n.state == Active && n.owner != o.owner
}

// releasePilot applies a pilot's unlock or delete that was refused for its sublines, once none of those is locked.
func (b *batch) releasePilot(pilot *number) {
	e := b.errorOf(errorID{pilot.key, pilot.sender})
	if e == nil || e.awaits != itsSublines || e.order.rules == nil || b.hasLockedSublines(pilot.key) {
		return
	}
	if e.order.function == remove { // those that are left are on their way to another company
		detachSublines(b, e.order)
	}
	b.retryRefused(e, itsSublines)
}

// storeAlone stores a subline as its own main number. Its migrate goes on waiting, to attach it.
func (b *batch) storeAlone(o *order, old *number) {
	alone := *o
	alone.main, alone.cause = 0, Automatic
	b.put(alone.asNumber())
	b.note(&alone, historyRow{key: o.key, event: Inserted, esn: o.esn})
	b.latest[o.key] = lastChange{Inserted, Automatic, b.now, o.record}
	b.endOthersOrders(o, old)
}

// withdrawPort ends a migrate's wait with the number still another's.
func (b *batch) withdrawPort(e *openError) {
	if e.port != nil {
		b.takeOut(e.port.order, profile{}.name(refuse(insertOverOthers)))
		e.port = nil
	}
}

// expire gives up on a migrate whose wait has ended.
func (b *batch) expire(e *openError) {
	o := *e.port.order
	e.port, o.cause = nil, Automatic
	b.changed(e)
	if n := b.numbers[e.key]; n.live() && n.owner == o.owner && o.rules != nil { // it stands alone, and only lacks its pilot
		o.rules = new(*o.rules)
		o.rules.MigrateWait = 0
		b.retryWaiting(e, &o)
		return
	}
	e.codes, e.field, e.awaits = expiredCodes, 0, nothing
	b.note(&o, historyRow{key: o.key, event: Refused, codes: expiredCodes})
	b.addNews(&o, hasExpired, expiredCodes)
	b.takeOut(&o, expiredCodes)
}
