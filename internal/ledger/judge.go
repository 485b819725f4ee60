package ledger

import (
	"context"

	"aligw/dialect"
	"aligw/internal/msag"
	"aligw/internal/ranges"
)

// A judgement is what a version of the MSAG has made of a stored record.
type judgement struct {
	changed bool     // it is to be stored again
	event   Event    // "" if its place in the MSAG is as it was
	was     string   // its address, if its street has been renamed
	overlap *overlap // why its address is ambiguous
}

// judge brings a number in line with the MSAG. Disconnected records are judged too, since a call taker is still shown them (MTS 5.4.3).
func (r reviewer) judge(ctx context.Context, n *number) (found judgement, err error) {
	if !r.checksAddresses(n.sender) {
		return found, nil
	}
	before, record := *n, n.record.fields()
	if r.followRenames(n, record) {
		found.was = AddressOf(before.record.fields())
	}
	at, err := r.guide.locate(ctx, record, r.spellingsOf(n.dialect))
	if err != nil {
		return found, err
	}
	// When a record's own county loses its street, another county's street of that name is no stand-in.
	placed := at.problem == none && (!at.otherCounty || n.otherCounty || ranges.SameCode(n.esn, at.esn))
	if placed {
		n.otherCounty = at.otherCounty
	}
	switch {
	case !placed && !n.stranded:
		found.event, n.stranded = Stranded, true
	case placed && n.stranded:
		found.event, n.stranded, n.esn = Restored, false, at.esn
	case placed && !ranges.SameCode(n.esn, at.esn):
		found.event, n.esn = Rezoned, at.esn
	}
	found.overlap, found.changed = at.overlap, found.event != "" || n.otherCounty != before.otherCounty || n.msag != before.msag
	return found, nil
}

// followRenames gives a record each name that its street has got since the record was checked, and reports whether there was any.
func (r reviewer) followRenames(n *number, record *dialect.Record) (renamed bool) {
	if n.msag == unchecked {
		n.msag = r.guide.Version()
	}
	for len(r.guide.renames) > 0 {
		keys, address := searchFor(record, r.spellingsOf(n.dialect))
		address.ESN = n.esn
		name, version := r.guide.renames.Next(msag.Placed{Spellings: keys, Address: address, OtherCounty: n.otherCounty}, n.msag)
		if version == 0 {
			// So that a rename which was not for it does not catch it when its ESN changes.
			n.msag = max(n.msag, r.guide.renames.Latest(keys))
			break
		}
		setStreet(record, name)
		n.msag, n.record, renamed = version, storedForm(record), true
	}
	return renamed
}

// renamedSince returns the record of a kept order with the name that its street has got since it was sent, or nil if that is as it was.
func (r reviewer) renamedSince(o *order) stored {
	if len(r.guide.renames) == 0 || !o.function.stores() {
		return nil
	}
	record := o.record.fields()
	n := number{dialect: o.dialect, esn: record.Get(dialect.ESN), otherCounty: true, msag: r.guide.renames.UpTo(o.sent)}
	r.followRenames(&n, record)
	return n.record
}

func setStreet(r *dialect.Record, to ranges.Name) {
	r.Set(dialect.PrefixDirectional, to.Prefix)
	r.Set(dialect.StreetName, to.Street)
	r.Set(dialect.StreetSuffix, to.Suffix)
	r.Set(dialect.PostDirectional, to.PostDirectional)
}

func (b *batch) noteRenamed(n *number, was string) {
	b.history = append(b.history, entry{key: n.key, event: Renamed, esn: n.esn, record: n.record, note: "was " + was})
}
