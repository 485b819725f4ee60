package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/orderfile"
)

// ErrUnwritable is in the error for an export that its dialect cannot hold.
var ErrUnwritable = errors.New("export it as CSV")

// An Export asks for a company's records in service, as inserts in its own dialect or as CSV.
type Export struct {
	Sender   dialect.Sender
	CSV      bool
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
	args := database.Args{Disconnected}
	from := ` FROM ledger_numbers WHERE state <> $1 AND ` + recordsOf(e.Sender, &args)
	ctx = database.WithLimit(ctx, database.NoLimit)
	err = l.db.Read(ctx, func(tx *database.Tx) error {
		fields := orderfile.Fields(p.dialect)
		err := tx.Each(ctx, func(row database.Row) error {
			var d dialect.Dialect
			var count int
			err := row.Scan(&d, &count)
			records, fields = records+count, append(fields, orderfile.Fields(d)...)
			return err
		}, `SELECT dialect, count(*)`+from+` GROUP BY dialect`, args...)
		if err != nil {
			return err
		}
		if records == 0 && p.dialect.Rules().NumberInName && !e.CSV {
			return fmt.Errorf("%s has no records, and a %s file must have one; %w", e.Sender.ID, p.dialect, ErrUnwritable)
		}
		w := &exporter{Export: e, profile: p, left: records, columns: slices.Compact(slices.Sorted(slices.Values(fields)))}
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
	writer     RecordWriter
	columns    []dialect.Field // of CSV: all that any of the records has a place for
}

func (w *exporter) begin() (err error) {
	if w.file, err = w.Create(w.Sequence); err != nil {
		w.file = nil
		return err
	}
	w.room = min(w.left, cmp.Or(w.PerFile, w.left))
	if w.CSV {
		w.writer = orderfile.NewCSVWriter(w.file, w.columns)
		return nil
	}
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
	r := w.recordOf(&n)
	if w.CSV {
		r.Set(dialect.ESN, n.esn)
	}
	err := w.writer.Write(r)
	if _, failed := errors.AsType[*fs.PathError](err); err != nil && !failed {
		return fmt.Errorf("the record of %s, which came as %s, cannot be written as %s: %w; %w",
			n.key.number(), n.dialect, w.dialect, err, ErrUnwritable)
	}
	return err
}

// recordOf returns a number's record with the pilot and the ESN that it has now.
func (p profile) recordOf(n *number) *dialect.Record {
	r := n.record.fields()
	if n.dialect != p.dialect {
		p.inOwnCase(r)
	}
	r.Set(dialect.FunctionCode, orderfile.InsertCode(p.dialect))
	r.Set(dialect.MainNumber, n.mainNumber())
	if !p.mts { // MTS leaves the field unused
		r.Set(dialect.ESN, n.esn)
	}
	return r
}

// inOwnCase makes a record upper case, unless the dialect is NENA's, which allows both.
func (p profile) inOwnCase(r *dialect.Record) *dialect.Record {
	if p.mts || p.dialect == dialect.Bell || p.dialect == dialect.West {
		for f, value := range r.All() {
			r.Set(f, strings.ToUpper(value))
		}
	}
	return r
}
