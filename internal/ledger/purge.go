package ledger

import (
	"context"
	"strings"
	"time"

	"aligw/internal/database"
)

// purgeable is true of an entry h that may go. $1 is the moment before which entries
// expire, and UNFINISHED lists the submissions that may yet be handed over again.
//
// What stays is the entry that a current record was last changed by, the refused
// order behind an open error, and whatever an unfinished file's report is read from.
const purgeable = `h.at < $1
	AND NOT EXISTS (SELECT 1 FROM ledger_files f WHERE f.id = h.file AND f.submission IN UNFINISHED)
	AND NOT (h.event NOT IN ` + passiveEvents + `
		AND EXISTS (SELECT 1 FROM ledger_numbers n WHERE n.key = h.key)
		AND NOT EXISTS (SELECT 1 FROM ledger_history later
			WHERE later.key = h.key AND later.id > h.id AND later.event NOT IN ` + passiveEvents + `))
	AND NOT (h.event = 'refused' AND EXISTS (
		SELECT 1 FROM ledger_files f JOIN ledger_open_errors e ON e.sender = f.sender AND e.key = h.key
		WHERE f.id = h.file AND NOT EXISTS (SELECT 1 FROM ledger_history later JOIN ledger_files lf ON lf.id = later.file
			WHERE later.key = h.key AND later.id > h.id AND later.event = 'refused' AND lf.sender = f.sender)))`

// Purge removes the history from before a moment, but for what current records,
// open errors and the unfinished submissions need. It returns how many entries went.
func (l *Ledger) Purge(ctx context.Context, before time.Time, unfinished []int64) (purged int, err error) {
	for after := int64(0); ; {
		var last int64
		var oldest time.Time
		err := l.db.Get(ctx, database.Into{&last, &oldest}, `SELECT coalesce(max(id), 0), min(at)
			FROM (SELECT id, at FROM ledger_history WHERE id > $1 ORDER BY id LIMIT $2) next`, after, l.batchSize)
		if err != nil {
			return purged, err
		}
		if last == 0 || !oldest.Before(before) {
			break
		}
		n, err := l.purgeBetween(ctx, after, last, before, unfinished)
		purged, after = purged+n, last
		if err != nil {
			return purged, err
		}
	}
	if err := l.purgeNews(ctx, before); err != nil {
		return purged, err
	}
	return purged, l.rebuildIfPurged(ctx)
}

// purgeNews is for a host that posts no porting reports: the news has copies of orders.
func (l *Ledger) purgeNews(ctx context.Context, before time.Time) error {
	for {
		var last int64
		err := l.db.Get(ctx, database.Into{&last}, `SELECT coalesce(max(id), 0)
			FROM (SELECT id, at FROM ledger_news ORDER BY id LIMIT $2) next WHERE at < $1`, before, l.batchSize)
		if err != nil || last == 0 {
			return err
		}
		err = l.write(ctx, func(tx *database.Tx) error {
			if err := tx.Exec(ctx, `DELETE FROM ledger_news WHERE id <= $1`, last); err != nil {
				return err
			}
			return tx.Exec(ctx, `UPDATE ledger_installation SET purged = TRUE`)
		})
		if err != nil {
			return err
		}
	}
}

// rebuildIfPurged also makes up for a rebuild that failed. Deleted rows are overwritten,
// but a page that was once split can still hold a copy of one.
func (l *Ledger) rebuildIfPurged(ctx context.Context) error {
	var purged bool
	if err := l.db.Get(ctx, database.Into{&purged}, `SELECT purged FROM ledger_installation`); err != nil {
		return err
	}
	if !purged {
		return nil
	}
	if err := l.db.Rebuild(ctx); err != nil {
		return err
	}
	return l.write(ctx, func(tx *database.Tx) error { return tx.Exec(ctx, `UPDATE ledger_installation SET purged = FALSE`) })
}

func (l *Ledger) purgeBetween(ctx context.Context, after, last int64, before time.Time, unfinished []int64) (int, error) {
	args := database.Args{before, after, last}
	condition := strings.Replace(purgeable, "UNFINISHED", database.List(&args, append([]int64{0}, unfinished...)), 1)
	ids := `SELECT h.id FROM ledger_history h WHERE h.id > $2 AND h.id <= $3 AND ` + condition
	var some bool
	if err := l.db.Get(ctx, database.Into{&some}, `SELECT EXISTS (`+ids+`)`, args...); err != nil {
		return 0, err
	}
	if !some {
		return 0, nil
	}
	var files []fileID // one for each entry
	err := l.write(ctx, func(tx *database.Tx) (err error) {
		files, err = database.All(ctx, tx.Querier, database.Column[fileID], `DELETE FROM ledger_history WHERE id IN (`+ids+`) RETURNING file`, args...)
		if err != nil || len(files) == 0 {
			return err
		}
		if err := tx.Exec(ctx, `UPDATE ledger_installation SET purged = TRUE`); err != nil {
			return err
		}
		return tx.Exec(ctx, `UPDATE ledger_files SET purged = TRUE WHERE id`+amongKeys(tx, 1), keyArray(tx, files))
	})
	if err != nil {
		return 0, err
	}
	return len(files), nil
}
