package ledger

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"aligw/dialect"
	"aligw/internal/database"
)

type exported struct{ bytes.Buffer }

func (*exported) Close() error { return nil }

// export returns the records of each file, which must pass the gateway's checks.
func (c *carrier) export(perFile int) ([][]*dialect.Record, error) {
	c.world.tb.Helper()
	var files []*exported
	_, err := c.world.Export(c.world.tb.Context(), Export{
		Sender: c.Sender, Sequence: 7, Date: c.world.now(), PerFile: perFile,
		Create: func(int) (io.WriteCloser, error) {
			files = append(files, new(exported))
			return files[len(files)-1], nil
		},
	})
	if err != nil {
		return nil, err
	}
	records := make([][]*dialect.Record, len(files))
	for i, file := range files {
		var canonical bytes.Buffer
		summary, err := c.Check(c.UploadName(7+i), file, &canonical)
		if err != nil || summary.Fault != nil || summary.Sequence != 7+i {
			c.world.tb.Fatalf("file %d: %+v, %+v, %v", i, summary, summary.Fault, err)
		}
		for r, err := range c.Dialect.Records(&canonical) {
			c.world.must(err)
			records[i] = append(records[i], new(*r))
		}
	}
	return records, nil
}

func TestAnExportLoadsIntoAnEmptyLedger(t *testing.T) {
	t.Parallel()
	eachDialect(t, dialect.All(), func(p pair) {
		a, b := p.a, p.b
		subline := under(2)
		if a.Dialect == dialect.Bell { // which has none
			subline = nil
		}
		a.expect("ok, ok, ok, ok, ok, ok", a.order("I", 2), a.order("I", 1, subline), a.order("I", 3), a.order("D", 3),
			a.order("I", 4), a.order("C", 4, fields{dialect.CustomerName: "NEW NAME"}))
		b.expect("ok", b.order("I", 5))
		files, err := a.export(2)
		p.must(err)
		equal(p.tb, "files", len(files), 2)

		copied := newWorld(p.tb).carrier(a.Dialect, a.ID)
		copied.expect("ok, ok", files[0]...)
		copied.expect("ok", files[1]...)
		for _, n := range []int{1, 2, 4} {
			want, got := p.account(tn(n)), copied.world.account(tn(n))
			if a.Dialect == dialect.MTST911 {
				want.Record, got.Record = want.Registration, got.Registration
			}
			describe := func(r *Record) string { return r.Address + r.MainNumber + r.ESN + r.Fields[dialect.CustomerName] }
			equal(p.tb, tn(n), describe(got.Record), describe(want.Record))
		}
	})
}

func TestExportOfNoRecords(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	if files, err := w.carrier(dialect.West, "EXCOM").export(0); err != nil || len(files) != 1 {
		t.Errorf("West: %d files, %v", len(files), err)
	}
	if _, err := w.carrier(dialect.MTS, "EXTEL").export(0); err == nil || !strings.Contains(err.Error(), "no records") {
		t.Errorf("MTS: %v", err)
	}
}

func TestExportAfterAChangeOfDialect(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.NENA31, "EXTAG")
	c.expect("ok", c.order("I", 1, fields{dialect.StreetName: "Alder", dialect.Location: strings.Repeat("X", 21)}))
	files, err := w.carrier(dialect.West, "EXTAG").export(0)
	w.must(err)
	equal(t, "street and ESN", files[0][0].Get(dialect.StreetName)+files[0][0].Get(dialect.ESN), "ALDER101")
	if _, err := w.carrier(dialect.NENA1, "EXTAG").export(0); err == nil || !strings.Contains(err.Error(), tn(1)) {
		t.Errorf("a location that does not fit: %v", err)
	}
}

func TestVerifyFindsDamage(t *testing.T) {
	t.Parallel()
	for damage, want := range map[string]string{
		`DELETE FROM ledger_numbers WHERE main = 0`:               "sublines without a main telephone number",
		`UPDATE ledger_numbers SET state = 'lost'`:                "unknown state",
		`UPDATE ledger_numbers SET owner = 'OTHER'`:               "filed under another",
		`UPDATE ledger_numbers SET record = substr(record, 1, 7)`: "damaged",
		`DELETE FROM ledger_history WHERE position = 1`:           "without a history",
		`UPDATE ledger_files SET done = 1`:                        "not each in the history once",
		`DELETE FROM ledger_files`:                                "unknown file",
		`INSERT INTO ledger_history (` + historyColumns + `) SELECT ` + historyColumns + ` FROM ledger_history`: "not each in the history once",
	} {
		w := newWorld(t)
		c := w.carrier(dialect.West, "EXCOM")
		c.expect("ok, ok", c.order("I", 1), c.order("I", 2, under(1)))
		w.must(w.db.Write(t.Context(), func(tx *database.Tx) error { return tx.Exec(t.Context(), damage) }))
		problems, err := w.Verify(t.Context())
		if err != nil || !strings.Contains(strings.Join(problems, "\n"), want) {
			t.Errorf("%s: %q, %v", damage, problems, err)
		}
	}
}
