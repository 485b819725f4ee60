package ledger

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"aligw/dialect"
	"aligw/internal/orderfile"
)

func input(name, content string) Input {
	return Input{Name: name, Open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(content)), nil }}
}

// file returns the records as a file of the carrier's dialect.
func (c *carrier) file(records ...*dialect.Record) Input {
	c.world.tb.Helper()
	return Input{Name: "extract", Open: c.job(records...).Open}
}

func (c *carrier) importing(in Import) string {
	c.world.tb.Helper()
	in.Company = c.configure()
	r, err := c.world.Import(c.world.tb.Context(), in)
	c.world.must(err)
	return fmt.Sprintf("%d inserted, %d changed, %d unchanged, %d superseded, %d refused", r.Inserted, r.Changed, r.Unchanged, r.Superseded, r.Refused)
}

func (c *carrier) exported(asCSV bool) Input {
	c.world.tb.Helper()
	file := new(exported)
	_, err := c.world.Export(c.world.tb.Context(), Export{
		Sender: c.Sender, CSV: asCSV, Sequence: 1, Date: c.world.now(), Create: func(int) (io.WriteCloser, error) { return file, nil },
	})
	c.world.must(err)
	return input("export", file.String())
}

// compare returns the rows of the differences, and the orders that would remove them.
func (c *carrier) compare(file Input) (differences string, orders []*dialect.Record) {
	c.world.tb.Helper()
	var table, written bytes.Buffer
	_, err := c.world.Compare(c.world.tb.Context(), Comparison{
		Company: c.configure(), File: file, Differences: &table,
		Orders: func(count int) (RecordWriter, error) {
			return c.NewWriter(&written, dialect.Header{Sequence: 1, Records: count}), nil
		},
	})
	c.world.must(err)
	if written.Len() > 0 {
		for r, err := range c.Dialect.Records(&written) {
			c.world.must(err)
			orders = append(orders, new(*r))
		}
	}
	differences, _ = strings.CutPrefix(table.String(), "telephone_number,difference,field,ledger,file\r\n")
	return strings.NewReplacer("204511000", "", "\r", "").Replace(differences), orders
}

func TestImportThenExportThenCompareShowsNoDifference(t *testing.T) {
	t.Parallel()
	eachDialect(t, dialect.All(), func(p pair) {
		a, subline := p.a, under(3)
		if a.Dialect == dialect.Bell { // which has none
			subline = nil
		}
		p.batchSize = 2
		original := a.file(a.order("I", 1, subline), a.order("I", 2, fields{dialect.CustomerName: `=SUM(1), "A"; -B`}), a.order("I", 3), a.order("I", 4, subline))
		for _, dryRun := range []bool{true, false} {
			equal(p.tb, "import", a.importing(Import{Files: []Input{original}, DryRun: dryRun}), "4 inserted, 0 changed, 0 unchanged, 0 superseded, 0 refused")
		}
		table := a.exported(true)
		for _, file := range []Input{original, a.exported(false), table} {
			differences, orders := a.compare(file)
			equal(p.tb, "differences", fmt.Sprint(differences, len(orders)), "0")
		}

		copied := newWorld(p.tb).carrier(a.Dialect, a.ID)
		equal(p.tb, "the CSV's import", copied.importing(Import{Files: []Input{table}}), "4 inserted, 0 changed, 0 unchanged, 0 superseded, 0 refused")
		differences, _ := copied.compare(original)
		equal(p.tb, "differences of the copy", differences, "")
	})
}

func TestAnImportCanBeRunAgain(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c, other := w.porter(dialect.West, "EXCOM"), w.carrier(dialect.West, "OTHER")
	other.expect("ok", other.order("I", 6))
	c.expect("ok", c.order("I", 5, house("2")))
	files := []Input{
		c.file(c.order("I", 1), c.order("I", 2), c.order("I", 3), c.order("I", 4, house("8")), c.order("I", 5)),
		c.file(c.order("C", 4), c.order("M", 6), c.order("I", 7, newStreet())),
	}
	w.batchSize = 3
	ctx, crash := context.WithCancel(t.Context())
	_, err := w.Import(ctx, Import{Company: c.configure(), Files: files, Progress: func(int) { crash() }})
	equal(t, "the crash", errors.Is(err, context.Canceled), true)

	c.expect("ok, ok", c.order("C", 1, house("14")), c.order("D", 2))
	equal(t, "again", c.importing(Import{Files: files}), "1 inserted, 1 changed, 1 unchanged, 3 superseded, 2 refused")
	equal(t, "and again", c.importing(Import{Files: files}), "0 inserted, 0 changed, 3 unchanged, 3 superseded, 2 refused")
	equal(t, "records", fmt.Sprint([]string{w.holder(1), w.holder(2), w.holder(4), w.holder(5)}), "[EXCOM 14 none EXCOM 12 EXCOM 12]")
	equal(t, "errors", c.list()+"; "+w.events(7), "6 792, 7 709; refused")
	w.changeMSAG(newRange)
	equal(t, "once its street is there", w.holder(7), "EXCOM 12")

	corrected := []Input{c.file(c.order("I", 1), c.order("I", 2), c.order("I", 3, house("20")))}
	equal(t, "a corrected file", c.importing(Import{Files: corrected}), "0 inserted, 1 changed, 0 unchanged, 2 superseded, 0 refused")
	equal(t, "to overwrite", c.importing(Import{Files: corrected, Overwrite: true}), "1 inserted, 1 changed, 1 unchanged, 0 superseded, 0 refused")
	w.verify()
}

func TestAnImportCanKeepInvalidAddresses(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.NENA21, "EXCOM")
	files := []Input{c.file(c.order("I", 1, newStreet(), fields{dialect.ESN: "777"}), c.order("I", 2, under(1)),
		c.order("I", 3, newStreet(), fields{dialect.CustomerName: ""}))}
	equal(t, "without", c.importing(Import{Files: files}), "0 inserted, 0 changed, 0 unchanged, 0 superseded, 3 refused")
	equal(t, "with", c.importing(Import{Files: files, KeepInvalid: true}), "2 inserted, 0 changed, 0 unchanged, 0 superseded, 1 refused")
	w.changeMSAG("")
	r := w.account(tn(1)).Record
	equal(t, "the record", fmt.Sprint(r.ESN, " ", r.OutsideMSAG, "; ", c.list()), "777 true; 1 709, 3 105 709")
	w.changeMSAG(newRange)
	equal(t, "once its street is there", w.account(tn(1)).Record.ESN+"; "+c.list(), "109; 3 105 709")
	w.verify()
}

func TestABadFileStopsAnImportBeforeAnythingIsStored(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c, text := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.MTST911, "EXCOM")
	for want, bad := range map[string]Input{
		"bad, line 2: its function code is D":    input("bad", "foc,tn,house,street,city,name,cos,tos\nD,2045110002,1,A,B,C,1,0"),
		"the column class_of_service":            input("bad", "tn,house,street,city,name,tos\n2045110002,1,A,B,C,0"),
		`bad, line 2: its company ID is "OTHER"`: input("bad", "company,tn,house,street,city,name,cos,tos\nOTHER,2045110002,1,A,B,C,1,0"),
		"kept apart":                             text.file(text.order("I", 2)),
	} {
		_, err := w.Import(t.Context(), Import{Company: c.configure(), Files: []Input{c.file(c.order("I", 1)), bad}})
		if _, refused := errors.AsType[*orderfile.Refusal](err); !refused || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	equal(t, "history", w.events(1), "")
}

func TestCompareAndItsOrders(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c, other := w.porter(dialect.West, "EXCOM"), w.carrier(dialect.West, "OTHER")
	c.CheckOrderDates = true
	other.expect("ok, ok", other.order("I", 7, fields{dialect.CustomerName: "A SECRET", dialect.StreetName: "BIRCH"}), other.order("I", 9))
	c.expect("ok, ok, ok, ok, ok, ok", c.order("I", 1, fields{dialect.Location: "APT 1"}), c.order("I", 2), c.order("I", 3, under(2)),
		c.order("I", 4), c.order("I", 5, under(4)), c.order("I", 8))
	w.batchSize = 2
	extract := input("extract.csv", `Phone;Pilot;House No;Street;City;State;Name;COS;TOS;ESN
(204) 511-0008;;012;Alder St;Exampleville;MB;sample customer;1;0;101
204-511-0001;;14;ALDER ST;EXAMPLEVILLE;MB;NEW NAME;1;0;
2045110004;2045110006;12;ALDER ST;EXAMPLEVILLE;MB;SAMPLE CUSTOMER;1;0;
2045110005;2045110006;12;ALDER ST;EXAMPLEVILLE;MB;SAMPLE CUSTOMER;1;0;999
2045110006;;12;ALDER ST;EXAMPLEVILLE;MB;SAMPLE CUSTOMER;1;0;
2045110007;;20;ALDER ST;EXAMPLEVILLE;MB;SAMPLE CUSTOMER;1;0;
`)
	differences, orders := c.compare(extract)
	equal(t, "differences", differences, `1,differs,house_number,12,14
1,differs,customer_name,SAMPLE CUSTOMER,NEW NAME
2,only-in-ledger,,"12 ALDER ST, EXAMPLEVILLE MB",
3,only-in-ledger,,"12 ALDER ST, EXAMPLEVILLE MB",
4,differs,main_number,4,6
5,differs,main_number,4,6
5,differs,esn,101,999
6,only-in-file,,,"12 ALDER ST, EXAMPLEVILLE MB"
7,other-company,,,"20 ALDER ST, EXAMPLEVILLE MB"
`)
	equal(t, "history", w.events(1), "inserted")

	c.expect("ok, ok, ok, 755, ok, ok, ok", orders...)
	other.expect("ok", other.order("U", 7))
	differences, _ = c.compare(extract)
	equal(t, "after the orders", differences, "")
	equal(t, "a field that the extract has no column for", w.account(tn(1)).Record.Fields[dialect.Location], "APT 1")

	c.expect("ok, ok", c.order("I", 2), c.order("U", 2))
	differences, orders = c.compare(extract)
	equal(t, "a number that is being ported away", fmt.Sprint(differences, len(orders)), "2,only-in-ledger,state,unlocked,\n0")

	_, err := w.Compare(t.Context(), Comparison{Company: c.configure(), File: c.file(c.order("I", 1), c.order("I", 2), c.order("I", 1, house("2")))})
	equal(t, "a number twice", strings.Contains(fmt.Sprint(err), "record 1 and extract, record 3 differ"), true)
}

func TestACompanySeesOnlyItsOwnPartOfAnAccount(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 1)
	taker.expect("755", taker.order("M", 1, fields{dialect.StreetName: "BIRCH"}))
	donor.expect("798", donor.order("C", 1, fields{dialect.Company: "TAKER"}))
	equal(t, "the record before the port", w.account(tn(1)).For(taker.Sender).Record, nil)
	donor.expect("ok", donor.order("U", 1))
	own := w.account(tn(1)).For(taker.Sender)
	equal(t, "after it", fmt.Sprint(own.Record.Company, len(own.History), strings.Contains(fmt.Sprint(own), "ALDER")), "TAKER2 false")
	equal(t, "the donor's", strings.Contains(fmt.Sprint(w.account(tn(1)).For(donor.Sender)), "BIRCH"), false)
}

func TestRecordsOfAnotherDialectCompareWithTheirCSV(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	old, c := w.carrier(dialect.MTS, "EXCOM"), w.carrier(dialect.West, "EXCOM")
	c.importing(Import{Files: []Input{old.file(old.order("I", 1, fields{dialect.County: "RM OF EXAMPLE"}))}})
	differences, _ := c.compare(c.exported(true))
	equal(t, "differences", differences, "")
	_, orders := c.compare(input("none", "tn,house,street,city\n"))
	c.expect("ok", orders...)
}
