package ledger

import (
	"context"
	"time"

	"aligw/internal/database"
)

// A Fate is what has become of an order's error.
type Fate string

// The fates.
const (
	StillOpen    Fate = "open"
	StillWaiting Fate = "waiting"
	Fixed        Fate = "fixed"  // a later order has been applied, or this one has
	Dropped      Fate = "closed" // it was dismissed or withdrawn, or never was on the list
)

// Fates tells, for the telephone numbers of a company's orders that were refused at some moment, what has become of their errors.
// Behind an outside processor, one that has left the list counts as fixed unless it was dismissed.
func (l *Ledger) Fates(ctx context.Context, c Company, submission int64, received time.Time, numbers []string) (map[string]Fate, error) {
	if len(numbers) == 0 {
		return nil, nil
	}
	keys, byKey := make([]key, len(numbers)), map[key]Fate{}
	for i, number := range numbers {
		keys[i] = l.errorKeyFor(c.ID, number)
		byKey[keys[i]] = Dropped
		if c.Outside && keys[i] > 0 {
			byKey[keys[i]] = Fixed
		}
	}
	err := l.db.Read(ctx, func(tx *database.Tx) error {
		err := tx.Each(ctx, func(row database.Row) error {
			var k key
			var event Event
			var cause Cause
			var file int64
			err := row.Scan(&k, &event, &cause, &file)
			switch {
			case cause == Automatic && file < submission: // an older order, which had waited
			case event == Refused && file == submission, event == Dismissed && c.Outside:
				byKey[k] = Dropped
			case file != 0 && event != Refused && event != ErrorDeleted && event != Postponed && event != Unlock && event != Detached:
				byKey[k] = Fixed
			}
			return err
		}, `SELECT h.key, h.event, h.cause, coalesce(f.submission, 0) FROM ledger_history h LEFT JOIN ledger_files f ON f.id = h.file AND f.sender = $1
			WHERE h.at >= $2 AND h.key`+amongKeys(tx, 3)+` ORDER BY h.id + 0`, c.ID, received, keyArray(tx, keys))
		if err != nil {
			return err
		}
		return eachByKey(ctx, tx, `SELECT key, state, submission FROM ledger_open_errors WHERE sender || '' = $1 AND key`, keys, func(row database.Row) error {
			var k key
			var state Fate
			var from int64
			err := row.Scan(&k, &state, &from)
			if byKey[k] != Fixed || c.Outside || from == submission { // after a fix, another file's entry is a new error
				byKey[k] = state
			}
			return err
		}, c.ID)
	})
	if err != nil {
		return nil, err
	}
	fates := map[string]Fate{}
	for i, number := range numbers {
		fates[number] = byKey[keys[i]]
	}
	return fates, nil
}
