package ledger

import (
	"context"
	"fmt"

	"aligw/dialect"
	"aligw/internal/database"
)

// Verify checks the ledger's pages, and its own rules on one view of it, and returns a line for each that is broken.
// The lines count the cases and name no number, so they may be logged.
func (l *Ledger) Verify(ctx context.Context) (problems []string, err error) {
	ctx = database.WithLimit(ctx, database.NoLimit)
	if problems, err = l.db.CheckIntegrity(ctx); err != nil || len(problems) > 0 {
		return problems, err // its tables cannot be trusted to answer
	}
	note := func(cases int, what string) {
		if cases > 0 {
			problems = append(problems, fmt.Sprintf("ledger: %s: %d", what, cases))
		}
	}
	err = l.db.Read(ctx, func(tx *database.Tx) error {
		for _, rule := range []struct{ broken, query string }{
			{"sublines without a main telephone number of their own company in service", `ledger_numbers s WHERE main <> 0 AND NOT EXISTS
				(SELECT 1 FROM ledger_numbers m WHERE m.key = s.main AND m.main = 0 AND m.owner = s.owner AND m.state <> 'disconnected')`},
			{"records in an unknown state", `ledger_numbers WHERE state NOT IN ('active', 'unlocked', 'disconnected')`},
			{"records without a history", `ledger_numbers n WHERE NOT EXISTS (SELECT 1 FROM ledger_history h WHERE h.key = n.key)`},
			// A pilot's sublines get entries at the position of its order.
			{"files whose orders are not each in the history once", `ledger_files f LEFT JOIN
				(SELECT file, count(*) AS orders, max(position) AS last, max(outcomes) AS outcomes FROM
					(SELECT file, position, count(*) - count(DISTINCT key) + 1 AS outcomes FROM ledger_history WHERE cause = '' GROUP BY file, position) o
				GROUP BY file) h ON h.file = f.id
				WHERE done > records OR outcomes > 1 OR NOT purged AND NOT followed AND (done <> coalesce(orders, 0) OR done <> coalesce(last, 0))`},
			{"company IDs whose count of records is wrong", `(SELECT owner FROM (SELECT owner, numbers FROM ledger_holdings
				UNION ALL SELECT owner, -count(*) FROM ledger_numbers WHERE state <> 'disconnected' GROUP BY owner) counts
				GROUP BY owner HAVING sum(numbers) <> 0) wrong`},
			{"waiting orders that are not on the list of errors", `ledger_waiting w WHERE NOT EXISTS
				(SELECT 1 FROM ledger_open_errors e WHERE e.key = w.key AND e.sender = w.sender)`},
			{"entries of the list of errors that wait for nothing", `ledger_open_errors e WHERE state = 'waiting' AND NOT EXISTS
				(SELECT 1 FROM ledger_waiting w WHERE e.key = w.key AND e.sender = w.sender)`},
			{"history entries from an unknown file", `ledger_history h WHERE file <> 0 AND NOT EXISTS (SELECT 1 FROM ledger_files f WHERE f.id = h.file)`},
		} {
			var cases int
			if err := tx.Get(ctx, database.Into{&cases}, `SELECT count(*) FROM `+rule.query); err != nil {
				return err
			}
			note(cases, rule.broken)
		}
		damaged, err := countDamaged(ctx, tx)
		note(damaged, "records that are damaged, or filed under another telephone number or company")
		return err
	})
	return problems, err
}

func countDamaged(ctx context.Context, tx *database.Tx) (damaged int, err error) {
	err = tx.Each(ctx, func(row database.Row) error {
		var n number
		if err := row.Scan(&n.key, &n.owner, &n.dialect, (*[]byte)(&n.record)); err != nil {
			return err
		}
		var r dialect.Record
		p := profileOf(n.dialect)
		if r.UnmarshalBinary(n.record) != nil || p.key(r.Get(dialect.TelephoneNumber)) != n.key || ownerOf(&r) != n.owner {
			damaged++
		}
		return nil
	}, `SELECT key, owner, dialect, record FROM ledger_numbers`)
	return damaged, err
}
