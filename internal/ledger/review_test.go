package ledger

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"aligw/dialect"
	"aligw/internal/msag"
)

func withoutHighAlder() string {
	return strings.Replace(testMSAG, "ALDER ST,1,999", "ALDER ST,1,99", 1)
}

func highAlder() fields { return fields{dialect.HouseNumber: "500"} }

// notices reviews the ledger, and returns and forgets the text of each notice, by company.
func (w *world) notices() map[dialect.CompanyID]string {
	w.tb.Helper()
	ctx := w.tb.Context()
	w.must(w.Review(ctx))
	notices, err := w.Notices(ctx)
	w.must(err)
	texts := map[dialect.CompanyID]string{}
	for _, n := range notices {
		var text strings.Builder
		w.must(w.WriteNotice(ctx, &text, n, dialect.West))
		w.must(w.Posted(ctx, n))
		texts[n.Company] += text.String()
	}
	return texts
}

func TestAnMSAGChangeStrandsNumbers(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.batchSize = 2
	west, mts := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.MTS, "EXTEL")
	west.expect("ok, ok, ok, ok", west.order("I", 1), west.order("I", 2, highAlder()), west.order("I", 3, highAlder()), west.order("I", 4, highAlder()))
	mts.expect("ok, ok, ok, ok", mts.order("I", 5, highAlder()), mts.order("I", 6, highAlder()), mts.order("D", 6),
		mts.order("I", 7, fields{dialect.StreetName: "CEDAR", dialect.StreetSuffix: "CL"}))
	equal(t, "notices before a change", len(w.notices()), 0)

	w.loadMSAG(withoutHighAlder())
	texts := w.notices()
	equal(t, "EXCOM's numbers", strings.Count(texts["EXCOM"], "  500 ALDER ST, EXAMPLEVILLE MB\r\n"), 3)
	_, listed, _ := strings.Cut(texts["EXTEL"], "put back.\r\n\r\n")
	equal(t, "EXTEL's numbers", listed, "2045110005  500 ALDER ST, EXAMPLEVILLE MB\r\n")
	a := w.account(tn(2))
	equal(t, "West", fmt.Sprint(a.Record.State, " ", a.Record.ESN, " ", a.Record.OutsideMSAG, a.Errors), "active 101 true [{EXCOM [738]}]")
	a = w.account(tn(5))
	equal(t, "MTS, whose 738 means something else", fmt.Sprint(a.Record.OutsideMSAG, a.Errors), "true [{EXTEL [701]}]")

	west.expect("ok, ok, 781, 781", west.order("C", 2), west.order("E", 3), west.order("E", 3), west.order("E", 2))
	w.loadMSAG(withoutHighAlder() + "NEW ST,1,9,EXAMPLEVILLE,MB,B,101\n")
	equal(t, "notices after another change", len(w.notices()), 0)

	w.loadMSAG(strings.Replace(testMSAG, "B,101", "B,201", 1))
	equal(t, "notices once the range is back", len(w.notices()), 0)
	a = w.account(tn(4))
	equal(t, "the restored number", fmt.Sprint(a.Record.ESN, " ", a.Record.OutsideMSAG, a.Errors), "201 false []")
	equal(t, "its history", w.events(4), "inserted outside-msag inside-msag")
	equal(t, "a number whose range has a new ESN", w.account(tn(1)).Record.ESN+" "+w.events(1), "201 inserted esn-changed")
	w.verify()
}

func TestAReviewSurvivesStopsAndRivals(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.West, "EXCOM")
	const numbers = 12
	for n := range numbers {
		c.expect("ok", c.order("I", n, highAlder()))
	}
	w.loadMSAG(withoutHighAlder())

	w.batchSize = 2
	ctx, stop := context.WithCancel(t.Context())
	stopped, steps := w.node(), 0
	stopped.batchSize = 2
	stopped.msag = func(ctx context.Context) (*msag.Snapshot, error) {
		snapshot, err := w.options.MSAG(ctx)
		if steps++; steps == 4 {
			stop()
		}
		return snapshot, err
	}
	equal(t, "the stopped review's error", stopped.Review(ctx), context.Canceled)
	c.expect("ok", c.order("C", 0)) // put right before the company was told

	var group errgroup.Group
	for range 3 {
		node := w.node()
		node.batchSize = 2
		group.Go(func() error { return node.Review(t.Context()) })
	}
	w.must(group.Wait())
	text := w.notices()["EXCOM"]
	equal(t, "notices", strings.Count(text, "NUMBERS OUTSIDE"), 1)
	equal(t, "numbers", strings.Count(text, "500 ALDER"), numbers-1)
	for n := 1; n < numbers; n++ {
		equal(t, tn(n), w.events(n), "inserted outside-msag")
	}
}

func TestABatchThatMissedAReviewIsReviewed(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.West, "EXCOM")
	_, err := w.interrupted(1, func() {
		w.loadMSAG(withoutHighAlder())
		equal(t, "notices before the batch", len(w.notices()), 0)
	}).Process(t.Context(), c.job(c.order("I", 1, highAlder())))
	w.must(err)
	equal(t, "notices after it", len(w.notices()), 1)
}

func TestAReviewLeavesOtherCompaniesAlone(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.West, "EXCOM")
	c.expect("ok", c.order("I", 1, highAlder()))
	w.loadMSAG(withoutHighAlder())
	w.Configure([]Company{{Sender: c.Sender, Outside: true}})
	w.must(w.Review(t.Context()))
	equal(t, "history", w.events(1), "inserted")
}
