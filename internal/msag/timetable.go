package msag

import (
	"fmt"
	"time"

	"github.com/robfig/cron/v3"

	"aligw/internal/worker"
)

// A timetable says when runs are due. The zero timetable has none.
type timetable struct {
	plan     string // differs for any two that do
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
