package ledger

import (
	"cmp"
	"strings"

	"aligw/dialect"
)

// carryOut applies an order whose fields and address are right, or says why it cannot.
func (r *rules) carryOut(b *batch, o *order, old *number) []fault {
	switch o.function {
	case remove, removePilot:
		return r.remove(b, o, old)
	case unlock:
		return r.unlock(b, o, old)
	case removeError:
		return r.removeError(b, o)
	default:
		return r.store(b, o, old)
	}
}

func refuse(conditions ...condition) []fault {
	faults := make([]fault, len(conditions))
	for i, c := range conditions {
		faults[i].condition = c
	}
	return faults
}

// store stores the order's record.
func (r *rules) store(b *batch, o *order, old *number) []fault {
	event, c := r.checkOwner(b, o, old)
	retriedPort := o.cause == Automatic && o.function == migrate
	if c == none && event == Changed && !retriedPort {
		c = r.checkChange(o, old)
	}
	if c == none && r.outdated(o, old) {
		c = olderThanRecord
	}
	if c == none {
		c = checkMain(b, o, old)
	}
	if c != none {
		return refuse(c)
	}
	if r.CheckPilotMatch && o.main != 0 {
		if faults := compareWithPilot(o, b.numbers[o.main]); faults != nil {
			return faults
		}
	}
	n := o.asNumber()
	if event == Changed && (o.function == change || o.cause != "" && o.function != migrate) {
		n.state = old.state // a late change must not take back a number that is being ported
	}
	b.put(n)
	b.applied(o, historyRow{key: o.key, event: event, esn: o.esn, codes: cmp.Or(o.outside, o.infoCodes)})
	if o.renamed != nil {
		b.noteRenamed(n, AddressOf(o.record.fields()))
	}
	if n.stranded {
		b.openFor(o).outside = o.outside
	}
	if event != Changed {
		b.endOthersOrders(o, old)
	}
	if old.live() && old.owner != o.owner {
		detachSublines(b, o)
	}
	b.letSublinesFollow(o)
	return nil
}

func (o *order) asNumber() *number {
	record := o.record
	if o.renamed != nil {
		record = o.renamed
	}
	return &number{
		key: o.key, main: o.main, owner: o.owner, sender: o.sender, dialect: o.dialect,
		state: Active, esn: o.esn, otherCounty: o.otherCounty, stranded: o.outside != "", msag: o.msag, record: record,
	}
}

// checkOwner returns the event that storing the order's record would be, or why the company may not store it.
func (r *rules) checkOwner(b *batch, o *order, old *number) (Event, condition) {
	own := old.live() && old.owner == o.owner
	switch {
	case o.function == migrate && old == nil && !r.MigrateAsInsert && !b.released(o):
		return "", migrateMissing
	case o.function == migrate && own:
		return Changed, none
	case o.function == migrate && old != nil && old.state == Active:
		return "", migrateLocked
	case o.function == migrate && old != nil: // a disconnect is MTS's way to unlock (its 7.3)
		return Migrated, none

	case o.function == change && !old.live() && !r.ChangeAsInsert:
		return "", changeMissing
	case !old.live():
		return Inserted, none
	case o.function == change && !own:
		return "", changeOthers

	case own && o.function == insert && !r.InsertAsChange:
		return "", insertOverOwn
	case own:
		return Changed, none
	case old.state == Unlocked && !r.has(migrate) && !o.imported(): // Bell 5.6; MTS and NENA 1 have no other way either
		return Migrated, none
	case o.function == add && r.MigrateWait > 0: // Bell 6.1
		return "", migrateLocked
	}
	return "", insertOverOthers
}

func (r *rules) checkChange(o *order, old *number) condition {
	switch {
	case r.CheckCustomerCode && !same(o.record, old.record, dialect.CustomerCode):
		return customerDiffersOnChange
	case r.CheckPilotMatch && o.main != old.main:
		return pilotDiffersOnChange
	}
	return none
}

// outdated reports whether an order is dated before the record that it meets. Without both dates it is not.
func (r *rules) outdated(o *order, old *number) bool {
	if !r.CheckOrderDates || !old.live() {
		return false
	}
	sent := dateOf(o.record, r.dialect)
	return !sent.IsZero() && sent.Before(dateOf(old.record, old.dialect))
}

func (r *rules) remove(b *batch, o *order, old *number) []fault {
	missing := r.missingOnDelete(b, o, old)
	switch {
	case !old.live() && r.IgnoreMissingOnDelete:
		b.withdraw(o, every)
		b.applied(o, historyRow{key: o.key, event: Ignored})
		return nil
	case !old.live():
		return missing
	case old.owner != o.owner:
		return refuse(deleteOthers)
	case o.function == removePilot && old.main != 0:
		return refuse(pilotDeleteMissing)
	case !r.repeatsRecord(o, old):
		return refuse(recordDiffers)
	case r.CheckCustomerCode && !same(o.record, old.record, dialect.CustomerCode):
		return refuse(customerDiffersOnDelete)
	case len(missing) > 0 && (r.mts || !r.IgnoreMissingOnDelete):
		return missing
	case r.outdated(o, old):
		return refuse(olderThanRecord)
	case o.function == remove && len(b.sublines[o.key]) > 0:
		return refuse(deleteOrphans)
	}
	for _, n := range append(b.sublinesOf(o.key), old) {
		event := Deleted
		if r.mts && !r.text {
			kept := *n
			kept.state, kept.main = Disconnected, 0
			b.put(&kept)
			event = Disconnect
		} else {
			b.delete(n.key)
		}
		b.applied(o, historyRow{key: n.key, event: event})
		for _, e := range b.errors[n.key] {
			if !wantsNumber(e) && e.dated == nil { // a refused delete or unlock has nothing left to do
				b.close(e, true)
			}
		}
	}
	return nil
}

// missingOnDelete says which of the numbers that a delete names are not stored.
func (r *rules) missingOnDelete(b *batch, o *order, old *number) []fault {
	noRecord, noPilot := !old.live(), o.main != 0 && o.function == remove && !b.numbers[o.main].live()
	switch {
	case !noRecord && !noPilot:
		return nil
	case r.mts && !noRecord: // MTS 6.3
		return refuse(mainMissing)
	case r.mts, r.dialect == dialect.Bell && noRecord: // neither tells a pilot apart
		return refuse(deleteMissing)
	case o.main == 0, o.function == removePilot, !noRecord:
		return refuse(pilotDeleteMissing)
	case noPilot:
		return refuse(pilotDeleteMissing, deleteMissing)
	}
	return refuse(deleteMissing)
}

// repeatsRecord reports whether a delete or an unlock has as much of the stored record as its guide asks.
func (r *rules) repeatsRecord(o *order, old *number) bool {
	switch {
	case r.mts: // MTS 6.3, code 739
		sent := o.record.fields()
		return sent.Get(dialect.StreetName) == "" || r.spellings.sameStreet(sent, old.record.fields())
	case r.dialect == dialect.Bell && old.dialect == dialect.Bell:
		return sameCellSite(o.record, old.record)
	}
	return true
}

func (r *rules) unlock(b *batch, o *order, old *number) []fault {
	switch {
	case !old.live():
		return refuse(unlockMissing)
	case old.owner != o.owner:
		return refuse(unlockOthers)
	case !r.repeatsRecord(o, old):
		return refuse(recordDiffers)
	case r.outdated(o, old):
		return refuse(olderThanRecord)
	case b.hasLockedSublines(o.key):
		return refuse(unlockOrphans)
	}
	unlocked := *old
	unlocked.state = Unlocked
	b.put(&unlocked)
	b.applied(o, historyRow{key: o.key, event: Unlock})
	return nil
}

func (r *rules) removeError(b *batch, o *order) []fault {
	if !b.withdraw(o, func(e *openError) bool { return e.sender == o.sender }) {
		return refuse(noStoredError)
	}
	b.note(o, historyRow{key: o.key, event: ErrorDeleted})
	return nil
}

// same compares a field of two records.
func same(a, b stored, f dialect.Field) bool { return sameValue(a.fields().Get(f), b.fields().Get(f)) }

// sameValue finds no difference in letter case, as NENA allows both, or in a number's leading zeros.
func sameValue(a, b string) bool {
	return a == b || strings.EqualFold(withoutZeros(a), withoutZeros(b))
}

// checkMain keeps every subline attached to a main number that is in service, is its own company's and is no subline itself.
func checkMain(b *batch, o *order, old *number) condition {
	if o.main == 0 {
		return none
	}
	switch main := b.numbers[o.main]; {
	case !main.live():
		return mainMissing
	case main.owner != o.owner:
		return mainIsOthers
	case main.main != 0:
		return mainIsSubline
	case old.live() && old.owner == o.owner && len(b.sublines[o.key]) > 0:
		return changeOrphans
	}
	return none
}

func compareWithPilot(o *order, pilot *number) []fault {
	var faults []fault
	for _, f := range []dialect.Field{
		dialect.ClassOfService, dialect.TypeOfService, dialect.CustomerName, dialect.Location, dialect.CustomerCode,
	} {
		if !same(o.record, pilot.record, f) {
			faults = append(faults, fault{differsFromPilot, f})
		}
	}
	return faults
}

// detachSublines lets the sublines of a ported pilot stand alone until they are ported too,
// so that neither company's orders can reach the other's records through it.
func detachSublines(b *batch, o *order) {
	for _, subline := range b.sublinesOf(o.key) {
		alone := *subline
		alone.main = 0
		b.put(&alone)
		b.note(o, historyRow{key: alone.key, event: Detached, record: alone.record})
	}
}

func (b *batch) hasLockedSublines(pilot key) bool {
	for _, subline := range b.sublines[pilot] {
		if subline.state == Active {
			return true
		}
	}
	return false
}
