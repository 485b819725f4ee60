package ledger

import (
	"fmt"
	"strings"
	"testing"

	"aligw/dialect"
)

func TestATrialForeseesWhatAFileWouldDo(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	donor, taker := w.porter(dialect.West, "DONOR"), w.porter(dialect.West, "TAKER")
	donor.expect("ok", donor.order("I", 1))
	orders := []*dialect.Record{
		taker.order("M", 1), taker.order("I", 3, under(2)), taker.order("I", 2), taker.order("I", 4, under(2)),
		taker.order("I", 2), taker.order("D", 2), taker.order("I", 5, newStreet()),
	}
	var trials []Trial
	for _, o := range orders {
		trials = append(trials, Trial{Order: o})
	}
	tried, checked, err := w.Try(t.Context(), taker.configure(), trials)
	w.must(err)
	var got []string
	for _, outcome := range tried {
		got = append(got, fmt.Sprint(outcome.Prospect, outcome.Failure.Codes))
	}
	equal(t, "prospects", strings.Join(got, " "), "waits[] fails[703] applies[] applies[] fails[702] fails[763] fails[709]")
	equal(t, "addresses were checked", checked, true)
	equal(t, "another's record is shown", tried[0].Before != nil, false)
	equal(t, "the list after a trial", taker.list(), "")
	taker.expect("755, 703, ok, ok, 702, 763, 709", orders...)
}

func TestOrdersApartStayOutOfBellsEFiles(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	donor, taker := w.porter(dialect.Bell, "DONOR"), w.porter(dialect.Bell, "TAKER")
	apart := func(order *dialect.Record) string {
		job := taker.job(order)
		job.Sequence = 0
		return codesOf(taker.process(job)[0])
	}
	donor.expect("ok, ok", donor.order("A", 1), donor.order("A", 2))
	equal(t, "posted", taker.eFile(taker.order("A", 1)), "A1 755, 000001")
	equal(t, "errors of the one apart", apart(taker.order("A", 2)), "755")
	donor.expect("ok, ok", donor.order("U", 1), donor.order("U", 2))
	equal(t, "errors of another", apart(taker.order("A", 8)), "")
	equal(t, "taken out", taker.eFile(taker.order("A", 9)), "A1 790, 000001")
	equal(t, "the holder", w.holder(2)[:5], "TAKER")
	w.verify()
}

func TestAdviceNamesTheField(t *testing.T) {
	t.Parallel()
	equal(t, "a field's name", Explain(dialect.MTS, []dialect.Code{"796"}, dialect.CustomerName)[0].Fix, "Fill in the customer name.")
	equal(t, "a part of a telephone number", (&adviser{words: meanings{}}).explain(dialect.West, []dialect.Code{"120"}, dialect.NPA)[1], "See the field telephone_number")
}

func TestABadFieldIsToldItsForm(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		dialect dialect.Dialect
		field   dialect.Field
		want    string
	}{
		{dialect.West, dialect.ExtractDate, "Write the extract date as a real day, in the form MMDDYY."},
		{dialect.NENA21, dialect.ExpandedDate, "Write the expanded date as a real day, in the form YYYYMMDD."},
		{dialect.NENA4, dialect.CompletionDate, "Write the completion date as a real day, in the form YYYY-MM-DD."},
		{dialect.West, dialect.PostalCode, "Write the postal code as five digits. A spreadsheet may have dropped a zero at its start."},
		{dialect.MTS, dialect.State, "Write the state as two letters."},
		{dialect.Bell, dialect.PostalCode, "Write the postal code in the form that the guide gives."},
		{dialect.MTST911, dialect.HouseNumber, "Write the house number in the form that the guide gives."},
		{dialect.West, 0, "Write the field in the form that the guide gives."},
	} {
		equal(t, string(c.dialect), Explain(c.dialect, []dialect.Code{"797"}, c.field)[0].Fix, c.want)
	}
}
