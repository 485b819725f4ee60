package ledger

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/handoff"
)

// ports returns a world in which DONOR holds the numbers from 1 to count.
func ports(t *testing.T, count int) (w *world, donor, taker *carrier) {
	t.Helper()
	w = newWorld(t)
	donor, taker = w.porter(dialect.West, "DONOR"), w.porter(dialect.West, "TAKER")
	var records []*dialect.Record
	for n := 1; n <= count; n++ {
		records = append(records, donor.order("I", n))
	}
	donor.process(donor.job(records...))
	t.Cleanup(w.verify)
	return w, donor, taker
}

func TestAMigrateWaitsForItsDonor(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 4)
	mts := w.carrier(dialect.MTS, "EXTEL")
	mts.expect("ok", mts.order("I", 5))
	w.changeMSAG(newRange)
	first := taker.job(taker.order("M", 1, house("20")), taker.order("M", 2, house("20")), taker.order("M", 3, newStreet()),
		taker.order("M", 4, house("20")), taker.order("M", 5, house("20")))
	report := fmt.Sprint(taker.process(first))
	taker.expect("755", taker.order("M", 4, house("22")))
	equal(t, "waiting", taker.list(), "1 755 waiting, 2 755 waiting, 3 755 waiting, 4 755 waiting, 5 755 waiting")

	w.changeMSAG("")
	donor.expect("ok, ok, ok, ok", donor.order("U", 1), donor.order("D", 2), donor.order("U", 3), donor.order("U", 4))
	mts.expect("ok", mts.order("D", 5))
	for n, want := range map[int]string{1: "TAKER 20", 2: "TAKER 20", 3: "DONOR 12 unlocked", 4: "TAKER 22", 5: "TAKER 20"} {
		equal(t, tn(n), w.holder(n), want)
	}
	equal(t, "after a delete", w.events(2), "inserted refused deleted inserted")
	equal(t, "the address that has left the MSAG", taker.list(), "3 709")
	equal(t, "the first file's report, asked for again", fmt.Sprint(taker.process(first)), report)
	w.changeMSAG(newRange)
	equal(t, "once it is back", w.holder(3)+"; "+taker.list(), "TAKER 12; ")
	taker.expect("ok", taker.order("M", 1, house("20")))
	equal(t, "the same migrate again", w.events(1), "inserted refused unlocked migrated ignored")
}

func TestAWaitEnds(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 6)
	taker.expect("755, 755, 755, 755, 755", taker.order("M", 1), taker.order("M", 2), taker.order("M", 3), taker.order("M", 4), taker.order("M", 5))
	taker.expect("757, ok, 709, 709", taker.order("D", 2), taker.order("E", 3), taker.order("M", 4, newStreet()), taker.order("M", 6, newStreet()))
	w.must(w.Dismiss(t.Context(), taker.ID, tn(5), byHost("cancelled")))
	w.pass(30*day - time.Second)
	equal(t, "before the end", taker.list(), "1 755 waiting, 4 709, 6 709")
	w.pass(time.Second)
	w.changeMSAG(newRange)
	equal(t, "after it", taker.list(), "1 760, 4 760, 6 760")
	for n := 1; n <= 6; n++ {
		donor.expect("ok", donor.order("U", n))
		equal(t, tn(n), w.holder(n), "DONOR 12 unlocked")
	}

	never := w.carrier(dialect.West, "NEVER")
	donor.expect("ok, ok", donor.order("I", 7), donor.order("I", 8))
	never.expect("755", never.order("M", 7))
	donor.expect("ok, ok", donor.order("U", 7), donor.order("D", 8))
	never.expect("754", never.order("M", 8))
	equal(t, "with no migrate_wait", w.holder(7)+"; "+never.list(), "DONOR 12 unlocked; 7 755, 8 754")
	w.pass(30 * day)
	taker.expect("754", taker.order("M", 8))
}

func TestTwoCompaniesThatWaitAreForTheHost(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 3)
	rival := w.porter(dialect.NENA31, "RIVAL")
	for _, c := range []*carrier{taker, rival} {
		c.expect("755, 755, 755", c.order("M", 1), c.order("M", 2), c.order("M", 3))
	}
	donor.expect("ok, ok, ok", donor.order("U", 1), donor.order("D", 2), donor.order("U", 3))
	equal(t, "neither", w.holder(1)+", "+w.holder(2)+"; "+rival.list(), "DONOR 12 unlocked, none; 1 755 waiting host, 2 755 waiting host, 3 755 waiting host")
	backlogs, err := w.Backlogs(t.Context())
	w.must(err)
	equal(t, "backlogs", fmt.Sprint(backlogs), fmt.Sprint([]Backlog{{Company: "RIVAL", Contested: true}, {Company: "TAKER", Contested: true}}))

	w.must(w.Dismiss(t.Context(), rival.ID, tn(1), byHost("the customer chose TAKER")))
	taker.expect("ok, ok", taker.order("E", 2), taker.order("M", 3))
	taker.expect("ok", taker.order("U", 3))
	equal(t, "settled", w.holder(1)+", "+w.holder(2)+", "+w.holder(3)+"; "+rival.list(), "TAKER 12, RIVAL 12, TAKER 12 unlocked; 3 755")
}

func TestAChangeThatCameTooEarlyFollowsItsPort(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 2)
	taker.expect("755, 756, 755, 709", taker.order("M", 1), taker.order("C", 1, house("20")), taker.order("M", 2), taker.order("C", 2, newStreet(), house("30")))
	donor.expect("ok, ok", donor.order("U", 1), donor.order("U", 2))
	equal(t, "ported", w.holder(1)+", "+w.holder(2)+"; "+taker.list(), "TAKER 20, TAKER 12; 2 709")
	w.changeMSAG(newRange)
	equal(t, "cured", w.holder(2), "TAKER 30")
}

func TestAMigrateNeverOverwritesWhatItsCompanySentLater(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 1)
	rival := w.porter(dialect.West, "RIVAL")
	rival.expect("755", rival.order("M", 1))
	taker.expect("755, 709", taker.order("M", 1, house("20")), taker.order("I", 1, newStreet(), house("30")))
	donor.expect("ok", donor.order("D", 1))
	w.changeMSAG(newRange)
	equal(t, "record and errors", w.holder(1)+"; "+taker.list(), "TAKER 30; ")
}

func permutations(n int) (all [][]int) {
	if n == 0 {
		return [][]int{nil}
	}
	for _, shorter := range permutations(n - 1) {
		for at := range n {
			all = append(all, slices.Insert(slices.Clone(shorter), at, n-1))
		}
	}
	return all
}

func TestAPilotAndItsSublineArriveTogetherInAnyOrder(t *testing.T) {
	t.Parallel()
	for name, releases := range map[string][]string{"unlocks": {"U", "U"}, "a pilot delete": {"P"}, "deletes": {"D", "D"}, "an unlock and a delete": {"U", "D"}, "a delete and an unlock": {"D", "U"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, donor, taker := ports(t, 0)
			all := permutations(2 + len(releases))
			// Each permutation has numbers of its own, so that one file holds a step of all of them.
			send := func(c *carrier, order func(pilot int, steps []int) *dialect.Record) {
				var records []*dialect.Record
				for i, steps := range all {
					if r := order(10*i+10, steps); r != nil {
						records = append(records, r)
					}
				}
				c.process(c.job(records...))
			}
			send(donor, func(pilot int, _ []int) *dialect.Record { return donor.order("I", pilot) })
			send(donor, func(pilot int, _ []int) *dialect.Record { return donor.order("I", pilot+1, under(pilot)) })
			for turn := range all[0] {
				send(taker, func(pilot int, steps []int) *dialect.Record {
					if line := steps[turn]; line < 2 {
						return taker.order("M", pilot+line, under(pilot), house("20"))
					}
					return nil
				})
				send(donor, func(pilot int, steps []int) *dialect.Record {
					if line := steps[turn] - 2; line >= 0 {
						return donor.order(releases[line], pilot+line, under(pilot))
					}
					return nil
				})
			}
			for i, steps := range all {
				pilot := 10*i + 10
				equal(t, fmt.Sprint(steps), w.holder(pilot)+", "+w.holder(pilot+1), fmt.Sprint("TAKER 20, TAKER 20 under ", pilot))
			}
			equal(t, "errors left", taker.list()+donor.list(), "")
		})
	}
}

func TestASublineThatItsDonorDeletesIsNeverWithoutARecord(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 1)
	donor.expect("ok", donor.order("I", 2, under(1)))
	taker.expect("755", taker.order("M", 2, under(1), house("20")))
	donor.expect("ok", donor.order("D", 2, under(1)))
	equal(t, "while its pilot is the donor's", w.holder(2)+"; "+taker.list(), "TAKER 20; 2 755 waiting")
	w.pass(30 * day)
	equal(t, "when the pilot has not come", w.holder(2)+"; "+taker.list(), "TAKER 20; 2 761")
}

// eFile sends a Bell file, and returns each returned record's number and codes, and the trailer's count, by Bell 5.8.
func (c *carrier) eFile(records ...*dialect.Record) string {
	c.world.tb.Helper()
	job := c.job(records...)
	result, err := c.world.Processor(c.Switches).Process(c.world.tb.Context(), job)
	c.world.must(err)
	canonical, err := job.Open()
	c.world.must(err)
	var file bytes.Buffer
	c.world.must(c.WriteReplies(func(dialect.ReplyKind) io.Writer { return &file }, dialect.Outcome{Canonical: canonical, Errors: result.(*handoff.Report).Errors()}))
	var returned []string
	for _, line := range strings.Split(strings.TrimSuffix(file.String(), "\r"), "\r")[1:] {
		switch line[0] {
		case 'T':
			returned = append(returned, line[44:50])
		case 'A', 'D':
			returned = append(returned, line[:1]+line[10:11]+" "+strings.TrimSpace(line[228:288]))
		}
	}
	return strings.Join(returned, ", ")
}

func TestBellsWaitingFile(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	donor, taker := w.porter(dialect.Bell, "DONOR"), w.porter(dialect.Bell, "TAKER")
	donor.expect("ok, ok, ok, ok", donor.order("A", 1), donor.order("A", 2), donor.order("A", 3), donor.order("A", 4))
	moved := house("20")
	equal(t, "posted", taker.eFile(taker.order("A", 1, moved), taker.order("A", 2, moved), taker.order("A", 3), taker.order("A", 4)), "A1 755, A2 755, A3 755, A4 755, 000004")
	equal(t, "the donor's", donor.eFile(donor.order("U", 1), donor.order("D", 2)), "000001")
	equal(t, "holders", w.holder(1)+", "+w.holder(2), "TAKER 20, TAKER 20")
	equal(t, "taken out", taker.eFile(taker.order("D", 3)), "D3 757, A1 790, A2 790, 000003")
	w.pass(30 * day)
	equal(t, "withdrawn and expired", taker.eFile(taker.order("A", 9)), "A3 790 792, A4 790 760, 000002")
	equal(t, "each only once", taker.eFile(taker.order("A", 9)), "000001")
	w.verify()
}

// portingReport returns the report's name and text, and each row's number, status and other company.
func (c *carrier) portingReport() (text, rows string) {
	c.world.tb.Helper()
	c.world.must(c.world.ReportPorting(c.world.tb.Context(), c.configure(), func(r PortingReport) error {
		content, err := io.ReadAll(r.Content)
		text = r.Name + "\n" + string(content)
		table, _ := csv.NewReader(bytes.NewReader(content)).ReadAll()
		for _, row := range table[1:] {
			rows += strings.TrimSpace(row[0][9:]+" "+row[1]+" "+row[4]) + ", "
		}
		return err
	}))
	return text, strings.TrimSuffix(rows, ", ")
}

func TestThePortingReport(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 5)
	birch := fields{dialect.StreetName: "BIRCH"}
	_, rows := taker.portingReport()
	equal(t, "with no news", rows, "")
	taker.expect("755", taker.order("M", 1, birch))
	donor.expect("ok", donor.order("U", 4))
	w.pass(24 * day)
	taker.expect("755, 755, 709", taker.order("M", 2, birch), taker.order("M", 3, birch), taker.order("I", 6, newStreet()))
	donor.expect("ok, ok", donor.order("U", 3), donor.order("U", 5))
	w.changeMSAG(newRange)
	w.pass(6 * day)

	text, rows := taker.portingReport()
	equal(t, "the recipient's", rows, "3 applied, 6 applied, 1 expired, 2 waiting DONOR")
	equal(t, "its name", strings.HasPrefix(text, "TAKER-LNP-20270117.CSV\ntelephone_number,status,"), true)
	equal(t, "the donor's customer in it", strings.Contains(text, "ALDER"), false)
	text, rows = donor.portingReport()
	equal(t, "the donor's", rows, "2 wanted TAKER, 4 not-taken")
	equal(t, "the recipient's customer in it", strings.Contains(text, "BIRCH"), false)
	w.must(w.Dismiss(t.Context(), taker.ID, tn(2), byHost("cancelled")))
	_, rows = taker.portingReport()
	equal(t, "another on the same day", rows, "3 applied, 6 applied, 1 expired, 2 dismissed")
	w.pass(day)
	_, rows = taker.portingReport()
	equal(t, "the next day's", rows, "")
}

func TestLettingACompanyGo(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 3)
	ctx, buyer := t.Context(), w.porter(dialect.NENA31, "BUYER")
	w.batchSize = 2
	taker.expect("ok, 755", taker.order("I", 7), taker.order("M", 3))
	donor.expect("ok, ok, 709, 755", donor.order("I", 4, under(1)), donor.order("I", 5, under(1)), donor.order("I", 6, newStreet()), donor.order("M", 7))
	w.companies = []Company{taker.configure(), buyer.configure()}
	w.Configure(w.companies)
	abandoned, err := w.Abandoned(ctx)
	w.must(err)
	equal(t, "abandoned", fmt.Sprint(abandoned), "[{DONOR 5}]")
	former, err := w.Sender(ctx, "DONOR")
	w.must(err)

	for _, dryRun := range []bool{true, false} {
		records, openErrors, err := w.Transfer(ctx, former, buyer.Sender, dryRun)
		equal(t, "transferred", fmt.Sprint(records, openErrors, err), "5 2 <nil>")
	}
	abandoned, _ = w.Abandoned(ctx)
	equal(t, "afterwards", fmt.Sprint(abandoned, w.holder(4), "; ", buyer.list(), "; ", taker.list()), "[]BUYER 12 under 1; 6 709, 7 755 waiting; 3 755 waiting")
	w.changeMSAG(newRange)
	taker.expect("ok", taker.order("U", 7))
	equal(t, "its kept orders", w.holder(6)+", "+w.holder(7), "BUYER 12, BUYER 12")

	unlocked, err := w.UnlockAll(ctx, buyer.Sender, false)
	equal(t, "unlocked", fmt.Sprint(unlocked, err, " ", w.holder(3), ", ", w.holder(4)), "7 <nil> TAKER 12, BUYER 12 under 1 unlocked")
}
