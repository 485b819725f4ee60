package msag

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/robfig/cron/v3"

	"aligw/internal/msag/msagstore"
	"aligw/internal/store"
	"aligw/internal/worker"
	"aligw/mailbox"
)

const (
	// lookEvery bounds how long a failed delta, or a step of the clock, goes unnoticed.
	lookEvery = 15 * time.Second
	// historyFor is how long a version stays readable after the next, when no company needs it.
	historyFor = 7 * 24 * time.Hour
	pruneEvery = 6 * time.Hour
)

// Run sends deltas on schedule and drops history that nobody needs, until ctx ends.
// Any number of nodes may run it: each run happens once, and one that none was up for is made up.
func (g *Guide) Run(ctx context.Context) {
	var pruning sync.WaitGroup
	defer pruning.Wait()
	pruning.Go(func() {
		worker.Loop{Name: "dropping old MSAG history", Every: pruneEvery, Work: g.prune, Log: g.log}.Run(ctx)
	})
	var next time.Time
	worker.Loop{
		Name: "sending MSAG deltas", Every: lookEvery, Wake: g.wake, Log: g.log,
		Work: func(ctx context.Context) (err error) {
			next, err = g.runDue(ctx)
			return err
		},
		Sooner: func() time.Duration {
			if next.IsZero() {
				return lookEvery
			}
			return next.Sub(g.store.Now())
		},
	}.Run(ctx)
}

func (g *Guide) prune(ctx context.Context) error {
	return msagstore.Prune(ctx, g.store, g.store.Now().Add(-historyFor))
}

// runDue does what the time calls for, and returns the time of the next run if that is known.
func (g *Guide) runDue(ctx context.Context) (time.Time, error) {
	s := g.settings.Load()
	next, err := g.advance(ctx, s)
	if err != nil {
		return time.Time{}, err
	}
	feeds, err := g.tables.Feeds(ctx)
	owed := func(f Feed) bool {
		return !f.Owed.IsZero() && slices.ContainsFunc(s.companies, func(c Company) bool { return c.ID == f.Company })
	}
	if err == nil && slices.ContainsFunc(feeds, owed) {
		_, err = g.sendTo(ctx, mailbox.Order{}, owed)
	}
	return next, err
}

// advance moves the stored schedule on. If a run is due, the same commit notes that every company is
// owed a delta, and each delta's own commit settles that; so a crash or a second node changes nothing.
func (g *Guide) advance(ctx context.Context, s *settings) (time.Time, error) {
	was, err := g.tables.Schedule(ctx)
	if err != nil {
		return time.Time{}, err
	}
	now := g.store.Now()
	due := s.timetable.plan != "" && !was.NextRun.IsZero() && !was.NextRun.After(now)
	is := msagstore.Schedule{Plan: s.timetable.plan, LastRun: was.LastRun}
	switch {
	case due, was.LastRun.After(now.Add(24 * time.Hour)): // or a clock that was far ahead has been put right
		is.LastRun = now
	case is.Plan == was.Plan:
		return was.NextRun, nil
	case was.LastRun.After(now): // by a node whose clock is a little ahead
		now = was.LastRun
	}
	is.NextRun = s.timetable.next(now)
	return is.NextRun, g.store.Write(ctx, func(tx *store.Tx) error {
		ours, err := msagstore.In(tx).SwapSchedule(ctx, was, is)
		if err != nil {
			return err
		}
		if !ours || !due {
			return nil
		}
		current, err := msagstore.In(tx).Current(ctx)
		if err != nil {
			return err
		}
		if current.Number == 0 {
			g.log.Warn("no MSAG deltas are sent, since no MSAG is loaded")
			return nil
		}
		for _, c := range s.companies {
			if err := msagstore.In(tx).OweDelta(ctx, c.ID, was.NextRun); err != nil {
				return err
			}
		}
		return nil
	})
}

// A timetable says when runs are due. The zero timetable has none.
type timetable struct {
	plan     string // the schedule and its time zone, to notice a change of either
	schedule cron.Schedule
	location *time.Location
}

func newTimetable(spec string, location *time.Location) (timetable, error) {
	if spec == "" {
		return timetable{}, nil
	}
	schedule, err := worker.ParseSchedule(spec)
	if err != nil {
		return timetable{}, fmt.Errorf("the MSAG schedule %q: %w", spec, err)
	}
	return timetable{spec + " in " + location.String(), schedule, location}, nil
}

// next returns the first run after a moment, or the zero time. Left to itself, cron would skip
// a time that a clock change leaves out and run twice at one that comes twice, so it is
// shown only the wall clock, on which every time comes once.
func (t timetable) next(after time.Time) time.Time {
	switch t.schedule.(type) {
	case nil:
		return time.Time{}
	case cron.ConstantDelaySchedule: // @every
		return t.schedule.Next(after)
	}
	for wall := t.wall(after); ; {
		if wall = t.schedule.Next(wall); wall.IsZero() {
			return wall
		}
		if run := t.firstReaching(wall); run.After(after) {
			return run
		}
	}
}

// wall returns what the clocks show at a moment, as a time in UTC.
func (t timetable) wall(moment time.Time) time.Time { return moment.UTC().Add(t.offset(moment)) }

func (t timetable) offset(moment time.Time) time.Duration {
	_, seconds := moment.In(t.location).Zone()
	return time.Duration(seconds) * time.Second
}

// firstReaching returns the first moment at which the clocks show a time, or jump past it.
func (t timetable) firstReaching(wall time.Time) time.Time {
	const day = 24 * time.Hour
	byOld, byNew := wall.Add(-t.offset(wall.Add(-day))), wall.Add(-t.offset(wall.Add(day)))
	for _, moment := range []time.Time{byOld, byNew} {
		if t.wall(moment).Equal(wall) {
			return moment
		}
	}
	change, _ := byOld.In(t.location).ZoneBounds()
	return change.UTC()
}
