package ledger

import (
	"context"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/msag"
	"aligw/internal/ranges"
)

// A Directory reads what a 9-1-1 call needs of the ledger.
type Directory struct {
	ledger *Ledger
	q      database.Querier
}

// DirectoryOn returns a Directory that reads through some connections to the ledger's database.
func (l *Ledger) DirectoryOn(q database.Querier) Directory { return Directory{l, q} }

// A Listing is a record as a call finds it.
type Listing struct {
	Number, MainNumber string
	Company, Sender    dialect.CompanyID // whose it is, and whose file held it
	Dialect            dialect.Dialect
	State              State
	ESN                string
	OutsideMSAG        bool
	MigrateWaits       bool
	InError            bool      // its company has a refused order for it, or a dispatcher has reported it
	Updated            time.Time // zero if that is not known
	Fields             *dialect.Record

	zones []ranges.Zone // of its ESN, in any area
}

// Listings are what is stored for one telephone number. Either may be nil.
type Listings struct{ Record, Registration *Listing }

// InService reports whether there is a record that is not disconnected. It may be asked of nil.
func (l *Listing) InService() bool { return l != nil && l.State != Disconnected }

// HeldBy reports whether a company may send orders for the record.
func (l *Listing) HeldBy(company dialect.Sender) bool {
	return slices.Contains(ownersOf(company), l.Company)
}

// Find looks a telephone number up. Any other text has no listings.
func (d Directory) Find(ctx context.Context, telephoneNumber string) (found Listings, err error) {
	k := profile{}.key(telephoneNumber)
	// A carrier can make a history as long as it likes. A call reads up to 200 rows, and has no date if there are more.
	const query = `SELECT n.*, coalesce(z.esn, ''), coalesce(z.state, ''),
			coalesce(county, ''), coalesce(psap, ''), coalesce(law, ''), coalesce(fire, ''), coalesce(ems, '')
		FROM (SELECT ` + numberColumns + `,
			EXISTS (SELECT 1 FROM ledger_waiting w WHERE w.key = r.key AND w.awaits = 'unlock'),
			EXISTS (SELECT 1 FROM ledger_open_errors e WHERE e.key = r.key AND e.sender = r.sender AND e.state = 'open' AND (e.codes <> '' OR e.reported)),
			(SELECT CASE WHEN count(*) < 200 THEN coalesce(max(CASE WHEN event NOT IN ` + passiveEvents + ` THEN at END), 0) ELSE 0 END
				FROM (SELECT at, event FROM ledger_history h WHERE h.key = r.key LIMIT 200) few)
			FROM ledger_numbers r WHERE key IN ($1, $2)) n
		LEFT JOIN ledger_zones z ON z.code = upper(ltrim(n.esn, '0'))`
	err = d.q.Each(ctx, func(row database.Row) error {
		var n number
		var l Listing
		var z ranges.Zone
		if err := row.Scan(slices.Concat(n.into(), database.Into{&l.MigrateWaits, &l.InError, &l.Updated}, intoZone(&z))...); err != nil {
			return err
		}
		listing := &found.Record
		if n.key != k {
			listing = &found.Registration
		}
		if *listing == nil {
			l.Number, l.MainNumber, l.Company, l.Sender = n.key.number(), n.mainNumber(), n.owner, n.sender
			l.Dialect, l.State, l.ESN, l.OutsideMSAG, l.Fields = n.dialect, n.state, n.esn, n.stranded, n.record.fields()
			*listing = &l
		}
		if z.ESN != "" {
			(*listing).zones = append((*listing).zones, z)
		}
		return nil
	}, query, k, k+textKeys)
	return found, err
}

// Place returns a record's zone, or nil, and its state. It asks the MSAG for what the record alone
// cannot tell: a state that it lacks, and the county in which its ESN is meant.
func (d Directory) Place(ctx context.Context, l *Listing, current func(context.Context) (*msag.Snapshot, error)) (_ *ranges.Zone, state string, _ error) {
	area, zones := ownArea(l.Fields, l.ESN), ranges.IndexZones(l.zones)
	byCounty := slices.ContainsFunc(l.zones, func(z ranges.Zone) bool { return z.County != "" })
	if area.State != "" && !byCounty {
		return zones.For(area), area.State, nil
	}
	snapshot, err := current(ctx)
	if err != nil {
		return nil, "", err
	}
	at, err := (&streetGuide{Snapshot: snapshot, streets: map[msag.StreetKey]msag.Street{}}).locate(ctx, l.Fields, d.ledger.spellingsOf(l.Dialect))
	if err != nil {
		return nil, "", err
	}
	if at.problem == none { // its ESN may be newer than the record's, but its county is the same
		area.State, area.County = at.area.State, at.area.County
	}
	zone := zones.For(area)
	if at.problem != none && byCounty && zone != nil && (area.County == "" || zone.County == "") { // only the record's own county could be trusted
		zone = nil
	}
	return zone, area.State, nil
}

// Empty reports whether the ledger has no record at all.
func (l *Ledger) Empty(ctx context.Context) (empty bool, err error) {
	err = l.db.Get(ctx, database.Into{&empty}, `SELECT min(key) IS NULL FROM ledger_numbers`)
	return empty, err
}

// A MissedCall is one for which no record was found.
type MissedCall struct {
	Number string
	Note   Note
}

// OpenMissed opens an entry of the host's for each call. It passes over a telephone number that has got a record since.
func (l *Ledger) OpenMissed(ctx context.Context, calls []MissedCall) error {
	keys := make([]key, len(calls))
	for i, call := range calls {
		keys[i] = profile{}.key(call.Number)
	}
	return l.changeNumbers(ctx, keys, func(b *batch) error {
		for i, k := range keys {
			if k == 0 || b.numbers[k] != nil {
				continue
			}
			e := b.openFor(b.standInOrder("", k))
			e.reported, e.side = true, Host
			b.annotate(e, Reported, calls[i].Note)
		}
		return nil
	})
}
