package msag

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"aligw/internal/msag/msagstore"
	"aligw/internal/store"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func (f *fixture) loading(in Input) func() (Report, error) {
	return func() (Report, error) { return f.Load(f.t.Context(), in) }
}

func TestLoadReportsWhatChanged(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad(csv("ALDER ST,1,99,TOWN,CO,,101,", "ALDER ST,100,199,TOWN,CO,,101,", "ELM,1,99,TOWN,CO,O,101,", "OAK,1,9,TOWN,CO,,101,"))
	f.clock.Advance(48 * time.Hour)
	next := csv("ALDER ST,1,149,TOWN,CO,,101,", "ALDER ST,100,199,TOWN,CO,,102,", "VOIP,,,TOWN,CO,,900,", "oak,1,9,Town,co,B,101,", "OAK,1,9,TOWN,CO,,101,")

	dry := forced(next)
	dry.DryRun = true
	report, err := f.Load(t.Context(), dry)
	f.must(err)
	wantEqual(t, slices.Collect(report.Changes()), []Change{
		{"delete", "ELM, TOWN CO, 1 to 99 odd, ESN 101", ""},
		{"change", "ALDER ST, TOWN CO, 1 to 99, ESN 101", "High Range 99 to 149"},
		{"change", "ALDER ST, TOWN CO, 100 to 199, ESN 101", "ESN 101 to 102"},
		{"insert", "VOIP, TOWN CO, no house numbers, ESN 900", ""},
	})
	wantText(t, strings.Join(report.Warnings, "\n"), "ranges overlap with different ESNs: lines 2 and 3", "come twice were taken once: lines 5 and 6")
	wantEqual(t, []int64{report.Number, f.snapshot().Version()}, []int64{0, 1})

	in := forced(next)
	in.Order = mailbox.Order{Actor: mailbox.Actor{User: "duty"}, Reason: "weekly"}
	_, err = f.Load(t.Context(), in)
	f.must(err)
	events, err := f.store.Events(t.Context(), store.EventFilter{User: "duty", Action: actionLoaded})
	f.must(err)
	wantEqual(t, []string{events[0].Detail, events[0].Reason}, []string{"version 2, 4 ranges: 1 inserted, 2 changed, 1 deleted; forced", "weekly"})
}

func TestExportInEveryFormatLoadsAsNoChange(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	sample := string(testenv.Sample(t, "msag.txt"))
	f.mustLoad(sample)
	for _, format := range Formats() {
		report := f.mustLoad(f.exported(format, ""))
		wantEqual(t, []int{report.Ranges, report.diff.Records(), len(report.Warnings)}, []int{12, 0, 0})
		wantEqual(t, report.Format, string(format))
	}
	wantEqual(t, f.mustLoad(strings.NewReplacer("121826", "121926", "20261218", "20261219").Replace(sample)).diff.Records(), 0)
	got, want := strings.Split(f.exported(NENA21, ""), "\r\n")[1:13], strings.Split(sample, "\n")[1:13]
	wantEqual(t, slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
}

func TestGuards(t *testing.T) {
	t.Parallel()
	co, mb := streets(100, "CO"), streets(5, "MB")
	whole := csv(slices.Concat(co, mb)...)
	for name, c := range map[string]struct{ file, want string }{
		"over a tenth of all":     {csv(slices.Concat(co[11:], mb)...), "delete 11 of the 105 ranges"},
		"over a tenth of one":     {csv(slices.Concat(co, mb[1:])...), "1 of EXTEL's 5 ranges"},
		"moved out of a region":   {strings.Replace(whole, "MB,B,101,0013", "MB,B,101,0014", 1), "1 of EXTEL's 5 ranges"},
		"no county":               {strings.Replace(whole, "COUNTY", "REMARK", 1), "line 1: no range has a County ID, on which EXTEL's msag_regions depend"},
		"no ranges":               {csv(), "the file has no ranges"},
		"a county's zeros gone":   {strings.ReplaceAll(whole, ",0013", ",13"), "line 2: County ID is 13 where 0013 is known"},
		"an ESN's zeros are gone": {whole + "ZERO,1,9,TOWN,CO,B,7,0013\n", "line 107: ESN is 7 where 007 is known"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFixture(t, west("EXTEL", Region{State: "MB", County: "0013"}))
			if strings.Contains(c.file, "ZERO") {
				f.mustLoad(whole + "ZERO,1,9,TOWN,CO,B,007,0013\n")
			} else {
				f.mustLoad(whole)
			}
			f.refused(f.loading(input(c.file)), c.want, "--force")
			wantText(t, strings.Join(f.mustLoad(c.file).Warnings, "\n"), c.want)
		})
	}
}

func TestGuardsLetOrdinaryLoadsPass(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", Region{County: "0013"}))
	rows := streets(100, "CO")
	f.refused(f.loading(input(strings.ReplaceAll(csv(rows...), ",0013", ",13"))), "County ID is 13 where 0013 is known")
	for _, file := range []string{csv(rows...), csv(rows[10:]...), strings.ReplaceAll(csv(rows[10:]...), ",101,", ",102,")} {
		_, err := f.Load(t.Context(), input(file))
		f.must(err)
	}
}

func TestLoadRefusesWhatForceCannotCure(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad(csv(streets(2, "CO")...))
	f.refused(f.loading(forced(csv("ELM,9,1,TOWN,CO,,101,"))), "line 2: Low Range 9 is above High Range 1")
	f.refused(f.loading(forced(taggedDelta(1, "I ELM 1 9 101", "D OAK 1 9 101"))), "line 3", "msag route")
	unattended := forced(csv(streets(2, "CO")...))
	unattended.Unattended = true
	f.refused(f.loading(unattended), "CSV has no trailer")

	events, err := f.store.Events(t.Context(), store.EventFilter{Action: actionRefused})
	f.must(err)
	wantEqual(t, len(events), 3)
}

func TestInterruptedLoadIsNeverSeen(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", colorado()))
	f.mustLoad(csv("ALDER,1,99,TOWN,CO,,101,", "ELM,1,99,TOWN,CO,,101,"))
	f.mustSend()
	before := f.exported(CSV, "")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	in := forced(csv(streets(2001, "CO")...))
	in.Progress = func(done, _ int) {
		if done < 2000 {
			return
		}
		// Removals and a batch of ranges are in the database by now, and other writers get in.
		wantEqual(t, f.exported(CSV, ""), before)
		wantEqual(t, f.nextDelta("EXCOM"), nil)
		cancel()
	}
	if _, err := f.Load(ctx, in); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	f.restart()
	wantEqual(t, f.exported(CSV, ""), before)

	f.mustLoad(csv("ALDER,1,99,TOWN,CO,,101,", "ELM,1,99,TOWN,CO,,101,", "OAK,1,9,TOWN,CO,,101,"))
	wantEqual(t, f.nextDelta("EXCOM"), []string{"Insert OAK 1 9 101"})
	exported, err := f.Export(t.Context(), io.Discard, CSV, "")
	f.must(err)
	wantEqual(t, exported.Ranges, 3)
}

func TestLoadThatLostItsLeaseStoresNothing(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	in := input(csv(streets(3, "CO")...))
	in.Progress = func(int, int) {
		f.must(f.store.Write(t.Context(), func(tx *store.Tx) error { return tx.Revoke(t.Context(), loadLease) }))
	}
	if _, err := f.Load(t.Context(), in); err == nil {
		t.Error("the load went through")
	}
	wantEqual(t, f.snapshot().Version(), 0)
}

func TestLoadsAtOnceGoInTurn(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	var loading sync.WaitGroup
	for i, node := range []*fixture{f, f.secondNode(), f} {
		loading.Go(func() {
			if _, err := node.Load(t.Context(), forced(csv(streets(50+i, "CO")...))); err != nil {
				t.Error(err)
			}
		})
	}
	loading.Wait()
	current := f.snapshot().version
	wantEqual(t, current.Number, 3)
	wantEqual(t, strings.Count(f.exported(CSV, ""), "ROAD"), current.Ranges)
}

func TestHistoryIsKeptOnlyWhileNeeded(t *testing.T) {
	t.Parallel()
	f := newFixture(t, west("EXCOM", colorado()))
	day := func(esn string) {
		f.mustLoad(csv("ALDER,1,99,TOWN,CO,," + esn + ","))
		f.clock.Advance(historyFor + time.Hour)
		f.must(f.prune(t.Context()))
	}
	kept := func(version int64) int {
		v, err := msagstore.On(f.store.Reader).Version(t.Context(), version)
		f.must(err)
		rows, err := msagstore.On(f.store.Reader).Street(t.Context(), v, string(StreetName{Name: "ALDER", Community: "TOWN"}.Key()))
		f.must(err)
		return len(rows)
	}
	day("101")
	f.mustSend()
	day("102")
	day("103")
	wantEqual(t, []int{kept(1), kept(2), kept(3)}, []int{1, 0, 1})
	wantEqual(t, f.nextDelta("EXCOM"), []string{"Before ALDER 1 99 101", "After ALDER 1 99 103"})

	f.mustLoad(csv("ALDER,1,99,TOWN,CO,,104,"))
	f.mustSend()
	f.must(f.prune(t.Context()))
	wantEqual(t, []int{kept(1), kept(3)}, []int{0, 1}) // a processor may still be reading version 3
}
