package msag

import (
	"context"
	"time"

	"aligw/internal/store"
)

type (
	// A Version is the MSAG as one load or routed delta left it.
	Version = store.MSAGVersion
	// A Feed is a company's latest delta.
	Feed = store.MSAGFeed
	// A Region picks the ranges that match all of the fields that it sets.
	Region = store.MSAGRegion
)

// Status is where loads and deltas stand.
type Status struct {
	Versions []Version `json:"versions"` // newest first; none while no MSAG is loaded
	Feeds    []Feed    `json:"deltas"`   // by company
	LastRun  time.Time `json:"last_run,omitzero"`
	NextRun  time.Time `json:"next_run,omitzero"`
}

// ReadStatus returns the status, with at most that many versions. It reads no ranges, so it is cheap.
func ReadStatus(ctx context.Context, st *store.Store, versions int) (Status, error) {
	status := Status{Versions: []Version{}, Feeds: []Feed{}}
	err := st.Read(ctx, func(r store.Reader) error {
		loads, err := r.MSAGVersions(ctx, versions)
		if err != nil {
			return err
		}
		feeds, err := r.MSAGFeeds(ctx)
		if err != nil {
			return err
		}
		schedule, err := r.MSAGSchedule(ctx)
		status = Status{append(status.Versions, loads...), append(status.Feeds, feeds...), schedule.LastRun, schedule.NextRun}
		return err
	})
	return status, err
}
