package ledger

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
)

func byHost(text string) Note    { return Note{From: Host, By: "duty", Text: text} }
func byCarrier(text string) Note { return Note{From: Carrier, By: "clerk", Text: text} }

func TestAnErrorOpensAndClosesInEveryDialect(t *testing.T) {
	t.Parallel()
	eachDialect(t, dialect.All(), func(p pair) {
		a, wrong := p.a, fields{dialect.CustomerName: ""}
		code := codesOf(a.process(a.job(a.order("I", 1, wrong), a.order("I", 2, wrong), a.order("I", 3, wrong), a.order("I", 4, wrong)))[0])
		equal(p.tb, "opened", a.list(), fmt.Sprintf("1 %[1]s, 2 %[1]s, 3 %[1]s, 4 %[1]s", code))
		opened := p.now()
		p.pass(time.Hour)
		a.process(a.job(a.order("I", 1), a.order("D", 2), a.order("I", 4, wrong)))
		p.must(p.Dismiss(p.tb.Context(), a.ID, tn(3), byCarrier("left")))
		equal(p.tb, "after a correction, a delete and a dismissal", a.list(), "4 "+code)
		e := p.account(tn(4)).OpenErrors[0]
		equal(p.tb, "an error that was sent again", fmt.Sprint(e.Opened, e.Submission, e.Field), fmt.Sprint(opened, 2, dialect.CustomerName))
		equal(p.tb, "another company's", p.b.list(), "")

		closed, err := p.ClosedBetween(p.tb.Context(), opened, p.now().Add(time.Second))
		p.must(err)
		corrected := slices.IndexFunc(closed, func(c Closed) bool { return c.Corrected })
		equal(p.tb, "time to correct", fmt.Sprint(len(closed), closed[corrected].Entries, closed[corrected].At.Sub(closed[corrected].Opened)), "3 1 1h0m0s")
	})
}

func TestAMalformedNumberIsListedAsItWasSent(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.West, "EXCOM")
	c.expect("120, 120", c.order("I", 1, fields{dialect.TelephoneNumber: "30355X0101"}), c.order("I", 1, fields{dialect.TelephoneNumber: ""}))
	equal(t, "list", c.list(), "30355X0101 120, blank 120")
	w.must(w.Dismiss(t.Context(), c.ID, "30355X0101", byHost("sent again")))
	equal(t, "list", c.list(), "blank 120")
	w.verify()
}

func TestAStrandedNumberIsAnOpenErrorUntilItsRangeReturns(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	west, mts := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.MTS, "EXTEL")
	w.changeMSAG(newRange)
	west.expect("ok, ok, 105", west.order("I", 1, newStreet()), west.order("I", 2, newStreet()), west.order("C", 2, fields{dialect.CustomerName: ""}))
	mts.expect("ok", mts.order("I", 3, newStreet()))
	w.changeMSAG("")
	equal(t, "stranded", west.list()+"; "+mts.list(), "1 738, 2 105 738; 3 701")
	w.changeMSAG(newRange)
	equal(t, "restored", west.list()+"; "+mts.list(), "2 105; ")
}

func TestReferralsAndDispatchersReports(t *testing.T) {
	t.Parallel()
	w, ctx := newWorld(t), t.Context()
	c, other := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.West, "OTHER")
	other.configure()
	c.expect("709, ok", c.order("I", 1, newStreet()), c.order("I", 2))

	e, err := w.Refer(ctx, c.ID, tn(1), Host, byCarrier(" This address\r\nis real\x1b "))
	w.must(err)
	equal(t, "the note", e.Notes[0], Note{w.now(), Carrier, "clerk", "This address is real"})
	c.expect("709", c.order("I", 1, newStreet()))
	equal(t, "the same address again", c.list(), "1 709 host")
	c.expect("709", c.order("I", 1, fields{dialect.StreetName: "NEWER"}))
	equal(t, "another address", c.list(), "1 709")

	_, err = w.Refer(ctx, other.ID, tn(1), Host, byCarrier("not mine"))
	equal(t, "another company's entry", err, ErrNoEntry)
	for _, text := range []string{" \n", strings.Repeat("x", longestNote+1)} {
		equal(t, "a bad note", errors.Is(w.Dismiss(ctx, c.ID, tn(1), byHost(text)), ErrBadNote), true)
	}

	e, err = w.OpenError(ctx, "", tn(2), byHost("the caller was at 14"))
	w.must(err)
	equal(t, "a report", fmt.Sprint(e.Company, " ", e.Address, " ", e.ForCarrier().Notes[0].By), "EXCOM 12 ALDER ST, EXAMPLEVILLE MB ")
	e, err = w.OpenError(ctx, other.ID, tn(2), byHost("is this yours?"))
	w.must(err)
	equal(t, "the address that another company is shown", e.Address, "")
	c.expect("ok", c.order("C", 2, house("14")))
	equal(t, "after the correction", c.list()+"; "+other.list(), "1 709; 2")

	host := w.carrier("", "")
	for _, n := range []int{8, 9} {
		_, err = w.OpenError(ctx, "", tn(n), byHost("no record found"))
		w.must(err)
	}
	equal(t, "numbers that nobody holds", host.list(), "8 host, 9 host")
	c.expect("ok", c.order("I", 8))
	e, err = w.Assign(ctx, c.ID, tn(9), byHost("it is yours"))
	w.must(err)
	equal(t, "once they are stored or assigned", fmt.Sprint(host.list(), "; ", c.list(), "; ", len(e.Notes)), "; 1 709, 9; 2")

	w.pass(day)
	c.expect("709", c.order("I", 5, newStreet()))
	dismissed, err := w.DismissBefore(ctx, c.ID, w.now(), byHost("reconciled"))
	w.must(err)
	equal(t, "dismissing the old ones", fmt.Sprint(dismissed, " ", c.list()), "2 5 709")
	history := w.account(tn(1)).History
	equal(t, "the dismissal's note", history[len(history)-1].Note, "duty (host): reconciled")
	w.verify()
}

func TestPagesOfErrorsHaveEachOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	donor, c := w.carrier(dialect.West, "DONOR"), w.porter(dialect.West, "EXCOM")
	donor.expect("ok, ok", donor.order("I", 1), donor.order("I", 2))
	c.expect("755, 709, 709, 755", c.order("M", 2), c.order("I", 9, newStreet()), c.order("I", 8, newStreet()), c.order("M", 1))
	w.pass(time.Minute)
	c.expect("709", c.order("I", 3, newStreet()))
	for state, want := range map[ErrorState]string{"": "89312", ErrorOpen: "893", ErrorWaiting: "12"} {
		got := ""
		for f := (ErrorFilter{Company: c.ID, State: state, Limit: 2}); ; {
			page, err := w.Errors(t.Context(), f)
			if w.must(err); len(page) == 0 {
				break
			}
			for _, e := range page {
				got += e.Number[9:]
				f.After, _ = ParseCursor(e.Cursor().String())
			}
		}
		equal(t, string(state), got, want)
	}
}

func TestAnErrorThatTheHostCuresAppliesItself(t *testing.T) {
	t.Parallel()
	eachDialect(t, []dialect.Dialect{dialect.West, dialect.NENA1, dialect.NENA4}, func(p pair) {
		a, b := p.a, p.b
		p.batchSize = 2
		a.expect("709, 703, 709, 709", a.order("I", 2, newStreet()), a.order("I", 3, under(2)), a.order("I", 1, under(2), newStreet()), a.order("I", 4, newStreet(), house("500")))
		a.expect("709, 105, 709, 105 709", a.order("I", 5, newStreet()), a.order("I", 5, fields{dialect.CustomerName: ""}),
			a.order("I", 6, newStreet()), a.order("I", 7, newStreet(), fields{dialect.CustomerName: ""}))
		b.expect("ok, ok", b.order("I", 6), b.order("D", 6))
		p.changeMSAG(newRange)

		equal(p.tb, "the pilot and its sublines", p.holder(2)+", "+p.holder(3)+", "+p.holder(1), "FIRST 12, FIRST 12 under 2, FIRST 12 under 2")
		equal(p.tb, "its ESN", p.account(tn(2)).Record.ESN, "109")
		equal(p.tb, "out of range, not the latest, older than another's, and wrong otherwise", a.list(), "4 701, 5 105, 6 709, 7 105 709")
		equal(p.tb, "the number that another has had since", p.holder(6), "none")

		later := fields{dialect.ExtractDate: "122026"}
		a.expect("ok, ok, ok, 702", a.order("I", 2, newStreet(), later), a.order("I", 2, newStreet()), a.order("I", 3, under(2)), a.order("I", 2, newStreet(), house("14")))
		equal(p.tb, "a repeat", p.events(2), "refused inserted ignored ignored refused")
		a.expect("ok, 702", a.order("C", 2, house("16")), a.order("I", 2, newStreet()))
	})
}

func TestMTSSendsAgainItself(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.MTS, "EXTEL")
	c.expect("701, 703", c.order("I", 1, newStreet()), c.order("I", 2, under(1)))
	w.changeMSAG(newRange)
	equal(t, "after the MSAG has the street", w.holder(1)+"; "+c.list(), "none; 1 701, 2 703")
}

func TestAnOrderWaitsForItsDate(t *testing.T) {
	t.Parallel()
	eachDialect(t, []dialect.Dialect{dialect.NENA31, dialect.NENA4}, func(p pair) {
		a := p.a
		a.Location = time.FixedZone("", -6*3600) // where it is 03:30 on the 18th
		a.expect("ok, ok, ok, waits", a.order("I", 1, dated("2026-12-18")), a.order("I", 2), a.order("I", 3), a.order("D", 1, dated("2099-01-01")))
		a.expect("waits, waits, waits, 709", a.order("I", 5, dated("2026-12-19")), a.order("I", 4, under(5), dated("2026-12-19")),
			a.order("I", 2, dated("2026-12-19")), a.order("I", 6, newStreet(), dated("2026-12-19")))
		a.expect("waits, ok, waits, ok", a.order("D", 3, dated("2026-12-19")), a.order("C", 3, house("14")), a.order("I", 7, dated("2026-12-19")), a.order("E", 7, dated("2026-12-19")))
		p.changeMSAG(newRange)
		p.pass(20*time.Hour + 29*time.Minute)
		equal(p.tb, "a minute before the company's midnight", a.list(), "1 waiting, 2 waiting, 4 waiting, 5 waiting, 6 waiting")
		p.clock.Advance(time.Minute)
		a.expect("ok", a.order("C", 5, house("16"))) // before the upkeep has come round
		equal(p.tb, "on the day", a.list(), "1 waiting, 2 702")
		var holders []string
		for n := 1; n <= 7; n++ {
			holders = append(holders, p.holder(n))
		}
		equal(p.tb, "records", strings.Join(holders, ", "), "FIRST 12, FIRST 12, FIRST 14, FIRST 12 under 5, FIRST 16, FIRST 12, none")
	})
}

func TestADatedOrderHidesNoError(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.NENA31, "EXTAG")
	c.expect("709, waits", c.order("I", 1, newStreet()), c.order("I", 1, fields{dialect.CompletionDate: "2026-12-20"}))
	w.changeMSAG(newRange)
	equal(t, "while it waits", w.holder(1)+"; "+c.list(), "none; 1 709")
	w.Configure(nil)
	w.pass(2 * day)
	equal(t, "while its company is out of the config", w.holder(1), "none")
	c.configure()
	w.pass(0)
	equal(t, "once it is applied", w.holder(1)+"; "+c.list(), "EXTAG 12; ")
}
