package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// An Export asks for a company's records in service, as inserts in its own dialect.
type Export struct {
	Sender   dialect.Sender
	Sequence int // of the first file
	Date     time.Time
	PerFile  int // records; 0 puts all in one file
	// Create is called for each file in turn.
	Create func(sequence int) (io.WriteCloser, error)
}

// Capacity returns a number of records that one file of the dialect can hold.
func Capacity(d dialect.Dialect) int {
	const mostInBellsTrailer, line = 999_999, 512 + len("\r\n")
	return min(mostInBellsTrailer, int(d.Rules().MaxBytes)/line-2)
}

// Export writes reconciliation files from one view of the ledger, and returns how many records they hold.
// Main numbers come before sublines, so that the files can be loaded as they are.
func (l *Ledger) Export(ctx context.Context, e Export) (records int, err error) {
	p := profileOf(e.Sender.Dialect)
	lowest := key(0)
	if p.text {
		lowest = textKeys
	}
	args := database.Args{lowest, lowest + textKeys, Disconnected}
	from := ` FROM ledger_numbers WHERE key >= $1 AND key < $2 AND state <> $3 AND owner IN ` + database.List(&args, ownersOf(e.Sender))
	ctx = database.WithLimit(ctx, database.NoLimit)
	err = l.db.Read(ctx, func(tx *database.Tx) error {
		if err := tx.Get(ctx, database.Into{&records}, `SELECT count(*)`+from, args...); err != nil {
			return err
		}
		if records == 0 && p.dialect.Rules().NumberInName {
			return fmt.Errorf("%s has no records, and a %s file must have one", e.Sender.ID, p.dialect)
		}
		w := &exporter{Export: e, profile: p, left: records}
		defer w.abandon()
		if err := w.begin(); err != nil {
			return err
		}
		for _, part := range []string{` AND main = 0`, ` AND main <> 0`} {
			if err := tx.Each(ctx, w.write, `SELECT `+numberColumns+from+part+` ORDER BY key`, args...); err != nil {
				return err
			}
		}
		return w.end()
	})
	return records, err
}

type exporter struct {
	Export
	profile
	left, room int // records, in all and in this file
	file       io.WriteCloser
	writer     *dialect.Writer
}

func (w *exporter) begin() (err error) {
	if w.file, err = w.Create(w.Sequence); err != nil {
		w.file = nil
		return err
	}
	w.room = min(w.left, cmp.Or(w.PerFile, w.left))
	w.writer = w.Sender.NewWriter(w.file, dialect.Header{Sequence: w.Sequence, Records: w.room, Date: w.Date})
	w.Sequence = w.Sequence%w.dialect.Rules().Highest + 1
	return nil
}

func (w *exporter) end() error {
	err := errors.Join(w.writer.Close(), w.file.Close())
	w.file = nil
	return err
}

// abandon leaves an unfinished file without its trailer, so that nothing takes it for whole.
func (w *exporter) abandon() {
	if w.file != nil {
		_ = w.file.Close() // there is an error already
	}
}

func (w *exporter) write(row database.Row) error {
	var n number
	if err := row.Scan(n.into()...); err != nil {
		return err
	}
	if w.room == 0 {
		if err := w.end(); err != nil {
			return err
		}
		if err := w.begin(); err != nil {
			return err
		}
	}
	w.left--
	w.room--
	if err := w.writer.Write(w.asInsert(&n)); err != nil {
		return fmt.Errorf("the record of %s, which came as %s, cannot be written as %s: %w", n.key.number(), n.dialect, w.dialect, err)
	}
	return nil
}

func (w *exporter) asInsert(n *number) *dialect.Record {
	r := n.record.fields()
	if n.dialect != w.dialect { // NENA allows lower case, and the others do not
		for f, value := range r.All() {
			r.Set(f, strings.ToUpper(value))
		}
	}
	r.Set(dialect.FunctionCode, string(insert))
	if w.has(add) {
		r.Set(dialect.FunctionCode, string(add))
	}
	r.Set(dialect.MainNumber, cmp.Or(n.main, n.key).number())
	if !w.mts { // which leaves the field unused
		r.Set(dialect.ESN, n.esn)
	}
	return r
}
