package ledger

import (
	"context"
	"maps"
	"slices"

	"aligw/dialect"
	"aligw/internal/database"
)

// A storedError is a sender's latest refused order for a number, which nothing has cured yet.
type storedError struct {
	key      key
	sender   dialect.CompanyID
	codes    codeList
	owner    dialect.CompanyID // of the order
	function function
}

// loadErrors reads every sender's errors for the numbers. Any order of a sender's own cures its error, so only the others' orders are read.
func (b *batch) loadErrors(ctx context.Context, tx *database.Tx, keys []key) error {
	return eachByKey(ctx, tx, `SELECT key, sender, codes, CASE WHEN sender <> $1 THEN
		(SELECT h.record FROM ledger_history h JOIN ledger_files f ON f.id = h.file
		WHERE h.key = e.key AND h.event = 'refused' AND h.codes = e.codes AND f.sender = e.sender ORDER BY h.id DESC LIMIT 1) END
		FROM ledger_errors e WHERE key`, keys, func(row database.Row) error {
		var e storedError
		var order []byte
		if err := row.Scan(&e.key, &e.sender, &e.codes, &order); err != nil {
			return err
		}
		if order != nil {
			r := stored(order).fields()
			e.owner, e.function = ownerOf(r), functionOf(r)
		}
		b.putError(e)
		return nil
	}, b.sender)
}

func (b *batch) putError(e storedError) {
	if b.errors[e.key] == nil {
		b.errors[e.key] = map[dialect.CompanyID]storedError{}
	}
	b.errors[e.key][e.sender] = e
}

// setError stores the codes that an order was refused with.
func (b *batch) setError(o *order, codes codeList) {
	if b.errors[o.key][b.sender].codes != codes {
		b.changedErrors = append(b.changedErrors, o.key)
	}
	b.putError(storedError{o.key, b.sender, codes, o.owner, o.function})
}

// applied notes what an order did to a number, and cures its company's errors for it, whichever sender they came from.
func (b *batch) applied(o *order, done entry) {
	b.note(o, done)
	b.cure(done.key, func(e storedError) bool { return e.sender == b.sender || e.owner == o.owner })
}

// cure deletes some of a number's errors.
func (b *batch) cure(k key, cured func(storedError) bool) {
	before := len(b.errors[k])
	maps.DeleteFunc(b.errors[k], func(_ dialect.CompanyID, e storedError) bool { return cured(e) })
	if len(b.errors[k]) < before {
		b.changedErrors = append(b.changedErrors, k)
	}
}

func (b *batch) saveErrors(ctx context.Context, tx *database.Tx) error {
	changed := distinct(b.changedErrors)
	if err := deleteByKey(ctx, tx, `DELETE FROM ledger_errors WHERE key`, changed); err != nil {
		return err
	}
	var kept []storedError
	for _, k := range changed {
		kept = slices.AppendSeq(kept, maps.Values(b.errors[k]))
	}
	return insertAll(ctx, tx, `ledger_errors (key, sender, codes)`, kept, func(e storedError) []any {
		return []any{int64(e.key), string(e.sender), string(e.codes)}
	}, "")
}
