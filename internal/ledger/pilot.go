package ledger

import "aligw/dialect"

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
		b.note(o, entry{key: alone.key, event: Detached, record: alone.record})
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
