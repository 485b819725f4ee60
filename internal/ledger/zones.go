package ledger

import (
	"context"
	"io"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/ranges"
	"aligw/internal/table"
)

// ReplaceZones stores zones in place of all that there are. No two may have the same Key.
func (l *Ledger) ReplaceZones(ctx context.Context, zones []ranges.Zone) error {
	return l.write(ctx, func(tx *database.Tx) error {
		if err := tx.Exec(ctx, `DELETE FROM ledger_zones`); err != nil {
			return err
		}
		return insertAll(ctx, tx, `ledger_zones (code, `+zoneColumns+`)`, zones, func(z ranges.Zone) []any {
			return []any{strings.ToUpper(strings.TrimLeft(z.ESN, "0")), z.ESN, z.State, z.County, z.PSAP, z.Law, z.Fire, z.EMS}
		}, "")
	})
}

const zoneColumns = `esn, state, county, psap, law, fire, ems`

func intoZone(z *ranges.Zone) database.Into {
	return database.Into{&z.ESN, &z.State, &z.County, &z.PSAP, &z.Law, &z.Fire, &z.EMS}
}

// Zones returns all the zones, in order.
func (l *Ledger) Zones(ctx context.Context) ([]ranges.Zone, error) {
	zones, err := database.All(ctx, l.db.Querier, intoZone, `SELECT `+zoneColumns+` FROM ledger_zones`)
	slices.SortFunc(zones, func(a, b ranges.Zone) int { return a.Compare(b.AreaESN) })
	return zones, err
}

// checkZones marks the orders whose ESN has no zone. Until some are loaded, it marks none.
func (l *Ledger) checkZones(ctx context.Context, orders []order) error {
	all, err := l.Zones(ctx)
	if err != nil || len(all) == 0 {
		return err
	}
	zones := ranges.IndexZones(all)
	for i := range orders {
		o := &orders[i]
		if o.area == nil && o.faults == nil && o.function.stores() { // its address is not checked
			o.area = new(ownArea(o.record.fields(), o.esn))
		}
		if o.area != nil && zones.For(*o.area) == nil {
			o.infoCodes = noZoneCodes
		}
	}
	return nil
}

// ownArea places an ESN by the record alone.
func ownArea(r *dialect.Record, esn string) ranges.AreaESN {
	return ranges.AreaESN{ESN: esn, State: r.Get(dialect.State), County: r.Get(dialect.County)}
}

// ExportRouting writes each telephone number that a call can come from with its ESN, as CSV for a selective router:
// all of them, or with a sender its own. It returns how many have no ESN.
func (l *Ledger) ExportRouting(ctx context.Context, to io.Writer, sender *dialect.Sender) (unrouted int, err error) {
	args := database.Args{textKeys}
	where := `key < $1`
	if sender != nil {
		where += ` AND ` + recordsOf(*sender, &args)
	}
	w := table.NewWriter(to, "telephone_number", "esn")
	err = l.db.Each(database.WithLimit(ctx, database.NoLimit), func(row database.Row) error {
		var k key
		var esn string
		err := row.Scan(&k, &esn)
		w.Row(k.number(), esn)
		if esn == "" {
			unrouted++
		}
		return err
	}, `SELECT key, esn FROM ledger_numbers WHERE `+where+` ORDER BY key`, args...)
	if err != nil {
		return unrouted, err
	}
	return unrouted, w.Flush()
}
