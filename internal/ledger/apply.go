package ledger

import (
	"strings"

	"aligw/dialect"
)

// apply carries out an order, or refuses it and changes no record. Either way the history has it.
func (r *rules) apply(b *batch, o *order) {
	old := b.numbers[o.key]
	faults := o.faults
	if faults == nil {
		faults = r.carryOut(b, o, old)
	}
	if faults == nil {
		return
	}
	refusal := entry{key: o.key, event: Refused, codes: r.name(faults), field: faults[0].field}
	if old != nil {
		refusal.existing = old.record.fields().Get(dialect.FunctionCode)
		if old.state == Disconnected {
			refusal.existing = string(remove)
		}
	}
	b.note(o, refusal)
	if !r.mts && o.key != 0 && o.function != removeError {
		b.setError(o.key, refusal.codes)
	}
}

func (r *rules) carryOut(b *batch, o *order, old *number) []fault {
	var c condition
	switch o.function {
	case remove, removePilot:
		c = r.remove(b, o, old)
	case unlock:
		c = r.unlock(b, o, old)
	case removeError:
		c = r.removeError(b, o, old)
	default:
		return r.keep(b, o, old)
	}
	if c == none {
		return nil
	}
	return []fault{{condition: c}}
}

// keep stores the order's record.
func (r *rules) keep(b *batch, o *order, old *number) []fault {
	event, c := r.claim(o, old)
	if c == none && event == Changed {
		c = r.checkChange(o, old)
	}
	if c == none {
		c = checkMain(b, o, old)
	}
	if c != none {
		return []fault{{condition: c}}
	}
	if r.CheckPilotMatch && o.main != 0 {
		if faults := compareWithPilot(o, b.numbers[o.main]); faults != nil {
			return faults
		}
	}
	n := &number{
		key: o.key, main: o.main, owner: o.owner, sender: r.sender, dialect: r.dialect,
		state: Active, esn: o.esn, record: o.record,
	}
	if o.function == change && event == Changed {
		n.state = old.state // a late change must not take back a number that is being ported
	}
	b.put(n)
	b.setError(o.key, "")
	b.note(o, entry{key: o.key, event: event, esn: o.esn})
	if old.live() && old.owner != o.owner {
		detachSublines(b, o)
	}
	return nil
}

// claim says what storing the order's record would be, or why the company may not.
func (r *rules) claim(o *order, old *number) (Event, condition) {
	own := old.live() && old.owner == o.owner
	switch {
	case o.function == migrate && old == nil && !r.MigrateAsInsert:
		return "", migrateMissing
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
	case old.state == Unlocked && !r.has(migrate): // Bell 5.6; MTS and NENA 1 have no other way either
		return Migrated, none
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

func (r *rules) remove(b *batch, o *order, old *number) condition {
	missing := deleteMissing
	if o.function == removePilot {
		missing = pilotDeleteMissing
	}
	switch {
	case !old.live() && r.IgnoreMissingOnDelete:
		b.note(o, entry{key: o.key, event: Ignored})
		return none
	case !old.live():
		return missing
	case old.owner != o.owner:
		return deleteOthers
	case o.function == removePilot && old.main != 0:
		return missing
	case !r.matchesOnDelete(o, old):
		return deleteMismatch
	case r.CheckCustomerCode && !same(o.record, old.record, dialect.CustomerCode):
		return customerDiffersOnDelete
	case r.mts && o.main != 0 && !b.numbers[o.main].live(): // MTS 6.3, code 703
		return mainMissing
	case o.function == remove && len(b.sublines[o.key]) > 0:
		return deleteOrphans
	}
	for _, n := range append(b.sublinesOf(o.key), old) {
		event := Deleted
		if r.mts && !r.text {
			kept := *n
			kept.state, kept.main, kept.stranded, kept.flagged = Disconnected, 0, false, false
			b.put(&kept)
			event = Disconnect
		} else {
			b.delete(n.key)
		}
		b.setError(n.key, "")
		b.note(o, entry{key: n.key, event: event})
	}
	return none
}

func (r *rules) matchesOnDelete(o *order, old *number) bool {
	switch {
	case r.mts: // MTS 6.3, code 739
		return o.record.fields().Get(dialect.StreetName) == "" || same(o.record, old.record, dialect.StreetName)
	case r.dialect == dialect.Bell && old.dialect == dialect.Bell: // Bell 5.6: all of it
		sent, kept := o.record.fields(), old.record.fields()
		sent.Set(dialect.FunctionCode, kept.Get(dialect.FunctionCode))
		return *sent == *kept
	}
	return true
}

func (r *rules) unlock(b *batch, o *order, old *number) condition {
	switch {
	case !old.live():
		return unlockMissing
	case old.owner != o.owner:
		return unlockOthers
	}
	for _, subline := range b.sublines[o.key] {
		if subline.state == Active {
			return unlockOrphans
		}
	}
	unlocked := *old
	unlocked.state = Unlocked
	b.put(&unlocked)
	b.note(o, entry{key: o.key, event: Unlock})
	return none
}

func (r *rules) removeError(b *batch, o *order, old *number) condition {
	flagged := old != nil && old.flagged && old.sender == r.sender
	if b.errors[o.key] == "" && !flagged {
		return noStoredError
	}
	if flagged {
		cleared := *old
		cleared.flagged = false
		b.put(&cleared)
	}
	b.setError(o.key, "")
	b.note(o, entry{key: o.key, event: ErrorDeleted})
	return none
}

// same compares a field of two records. Letter case is no difference, as NENA allows both.
func same(a, b stored, f dialect.Field) bool {
	return strings.EqualFold(a.fields().Get(f), b.fields().Get(f))
}
