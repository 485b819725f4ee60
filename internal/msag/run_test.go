package msag

import (
	"context"
	"sync"
	"testing"
	"time"
	_ "time/tzdata"

	"aligw/internal/testenv"
	"aligw/mailbox"
)

// newScheduled returns a gateway in Winnipeg that has been running since a time there.
func newScheduled(t *testing.T, schedule, since string) *fixture {
	t.Helper()
	f := newFixture(t, west("EXCOM", colorado()), west("EXTEL", colorado()))
	var err error
	f.config.Schedule = schedule
	f.config.Location, err = time.LoadLocation("America/Winnipeg")
	f.must(err)
	f.reconfigure()
	start, err := time.ParseInLocation(time.DateTime, since, f.config.Location)
	f.must(err)
	f.clock.Advance(start.Sub(f.clock.Now()))
	f.mustLoad(csv(streets(1, "CO")...))
	f.tick()
	return f
}

func (f *fixture) tick() {
	f.t.Helper()
	_, err := f.runDue(f.t.Context())
	f.must(err)
}

// runsOver lets time pass on each of the nodes, and returns when EXCOM got deltas.
func (f *fixture) runsOver(span time.Duration, others ...*fixture) []string {
	f.t.Helper()
	const step = 30 * time.Minute
	var runs []string
	had := len(f.posted("EXCOM"))
	for range span / step {
		f.clock.Advance(step)
		for _, node := range append(others, f) {
			node.tick()
		}
		for ; had < len(f.posted("EXCOM")); had++ {
			runs = append(runs, f.clock.Now().In(f.config.Location).Format("Jan 2 15:04 MST"))
		}
	}
	return runs
}

func TestClockChangesNeitherSkipNorDoubleARun(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		schedule, since string
		want            []string
	}{
		"02:00 does not exist": {"0 2 * * *", "2027-03-13 00:00:00", []string{"Mar 13 02:00 CST", "Mar 14 03:00 CDT", "Mar 15 02:00 CDT"}},
		"02:30 does not exist": {"30 2 * * *", "2027-03-13 00:00:00", []string{"Mar 13 02:30 CST", "Mar 14 03:00 CDT", "Mar 15 02:30 CDT"}},
		"01:30 comes twice":    {"30 1 * * *", "2027-11-06 00:00:00", []string{"Nov 6 01:30 CDT", "Nov 7 01:30 CDT", "Nov 8 01:30 CST"}},
		"02:00 comes late":     {"0 2 * * *", "2027-11-06 00:00:00", []string{"Nov 6 02:00 CDT", "Nov 7 02:00 CST", "Nov 8 02:00 CST"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newScheduled(t, c.schedule, c.since)
			wantEqual(t, f.runsOver(54*time.Hour, f.secondNode()), c.want)
		})
	}
}

func TestRestartInTheRepeatedHourDoublesNothing(t *testing.T) {
	t.Parallel()
	f := newScheduled(t, "30 1 * * *", "2027-11-07 00:00:00")
	wantEqual(t, f.runsOver(2*time.Hour), []string{"Nov 7 01:30 CDT"})
	f.config.Schedule = "30 01 * * *" // so that the next run is worked out afresh, at 01:00 CST
	f.restart()
	f.tick()
	wantEqual(t, f.runsOver(3*time.Hour), nil)
}

func TestRunsMissedInDowntimeAreMadeUpOnce(t *testing.T) {
	t.Parallel()
	f := newScheduled(t, "0 2 * * *", "2027-01-04 12:00:00")
	wantEqual(t, f.posted("EXCOM"), nil)
	f.clock.Advance(3 * 24 * time.Hour)
	f.restart()
	var starting sync.WaitGroup
	for _, node := range []*fixture{f, f.secondNode()} {
		starting.Go(func() {
			if _, err := node.runDue(t.Context()); err != nil {
				t.Error(err)
			}
		})
	}
	starting.Wait()
	wantEqual(t, f.posted("EXCOM"), []string{"EXCOM000001.MSG"})
	f.restart()
	wantEqual(t, f.runsOver(15*time.Hour), []string{"Jan 8 02:00 CST"})
}

func TestRunThatBrokeOffIsFinishedAndNotRepeated(t *testing.T) {
	t.Parallel()
	f := newScheduled(t, "0 2 * * *", "2027-01-04 01:00:00")
	f.office.Configure(mailbox.Settings{Companies: f.office.Companies()[:1]})
	f.clock.Advance(time.Hour)
	if _, err := f.runDue(t.Context()); err == nil {
		t.Fatal("EXTEL's delta did not fail")
	}
	status, err := ReadStatus(t.Context(), f.store, 1)
	f.must(err)
	wantEqual(t, status.Feeds[1].Owed, f.clock.Now())
	f.restart()
	f.tick()
	wantEqual(t, append(f.posted("EXCOM"), f.posted("EXTEL")...), []string{"EXCOM000001.MSG", "EXTEL000001.MSG"})
}

func TestScheduleFollowsTheSettings(t *testing.T) {
	t.Parallel()
	f := newScheduled(t, "0 2 * * *", "2027-01-04 00:00:00")
	change := func(schedule string) {
		f.config.Schedule = schedule
		f.reconfigure()
		f.tick()
	}
	change("0 4 * * *")
	wantEqual(t, f.runsOver(6*time.Hour), []string{"Jan 4 04:00 CST"})
	change("")
	f.clock.Advance(48 * time.Hour)
	change("0 7 * * *")
	wantEqual(t, f.posted("EXCOM"), []string{"EXCOM000001.MSG"})
	wantEqual(t, f.runsOver(2*time.Hour), []string{"Jan 6 07:00 CST"})
	change("@every 90m")
	wantEqual(t, f.runsOver(3*time.Hour), []string{"Jan 6 09:30 CST", "Jan 6 11:00 CST"})
}

func TestClockThatIsSetBack(t *testing.T) {
	t.Parallel()
	f := newScheduled(t, "0 2 * * *", "2027-01-04 01:00:00")
	wantEqual(t, f.runsOver(time.Hour), []string{"Jan 4 02:00 CST"})
	f.clock.Advance(-time.Hour)
	wantEqual(t, f.runsOver(2*time.Hour), nil)

	const year = 365 * 24 * time.Hour
	f.clock.Advance(year)
	f.tick()
	f.clock.Advance(-year)
	wantEqual(t, f.runsOver(24*time.Hour), []string{"Jan 5 02:00 CST"})
}

func TestRunWakesForNewSettings(t *testing.T) {
	t.Parallel()
	f := newScheduled(t, "0 2 * * *", "2027-01-04 01:00:00")
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	running.Go(func() { f.Run(ctx) })
	f.clock.Advance(time.Hour)
	f.reconfigure()
	testenv.Eventually(t, "the run", func() bool { return len(f.posted("EXTEL")) == 1 })
}
