package msag

import (
	"context"
	"slices"
	"time"

	"aligw/internal/store"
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
	var pruned time.Time
	for {
		next, err := g.runDue(ctx)
		if err != nil && ctx.Err() == nil {
			g.log.Error("MSAG deltas failed and will be tried again", "error", err)
		}
		if now := g.store.Now(); now.Sub(pruned) >= pruneEvery {
			pruned = now
			if err := g.prune(ctx); err != nil && ctx.Err() == nil {
				g.log.Error("old MSAG history was not dropped", "error", err)
			}
		}
		pause := lookEvery
		if !next.IsZero() {
			pause = min(pause, next.Sub(g.store.Now()))
		}
		select {
		case <-time.After(pause):
		case <-g.wake:
		case <-ctx.Done():
			return
		}
	}
}

func (g *Guide) prune(ctx context.Context) error {
	return g.store.PruneMSAG(ctx, g.store.Now().Add(-historyFor))
}

// runDue does what the time calls for, and returns the time of the next run if that is known.
func (g *Guide) runDue(ctx context.Context) (time.Time, error) {
	s := g.settings.Load()
	next, err := g.advance(ctx, s)
	if err != nil {
		return time.Time{}, err
	}
	feeds, err := g.store.MSAGFeeds(ctx)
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
	was, err := g.store.MSAGSchedule(ctx)
	if err != nil {
		return time.Time{}, err
	}
	now := g.store.Now()
	due := s.timetable.plan != "" && !was.NextRun.IsZero() && !was.NextRun.After(now)
	is := store.MSAGSchedule{Plan: s.timetable.plan, LastRun: was.LastRun}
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
		if ours, err := tx.SwapMSAGSchedule(ctx, was, is); err != nil || !ours || !due {
			return err
		}
		current, err := tx.CurrentMSAG(ctx)
		if err != nil {
			return err
		}
		if current.Number == 0 {
			g.log.Warn("no MSAG deltas are sent, since no MSAG is loaded")
			return nil
		}
		for _, c := range s.companies {
			if err := tx.OweMSAGDelta(ctx, c.ID, was.NextRun); err != nil {
				return err
			}
		}
		return nil
	})
}
