package msag

import (
	"context"
	"time"

	"aligw/internal/msag/msagstore"
	"aligw/internal/store"
)

type (
	// A Version is the MSAG as one load, routed delta or edit left it.
	Version = msagstore.Version
	// A Feed is a company's latest delta.
	Feed = msagstore.Feed
	// A Region picks the ranges that match all of the fields that it sets.
	Region = msagstore.Region
)

// Status is where loads and deltas stand.
type Status struct {
	Versions []Version `json:"versions"` // newest first; none while no MSAG is loaded
	Feeds    []Feed    `json:"deltas"`   // by company
	LastRun  time.Time `json:"last_run,omitzero"`
	NextRun  time.Time `json:"next_run,omitzero"`
	// Refused is the audit trail's entry for the latest file, if that was refused.
	Refused *store.Event `json:"refused,omitzero"`
}

// ReadStatus returns the status, with at most that many versions. It reads no ranges, so it is cheap.
func ReadStatus(ctx context.Context, st *store.Store, versions int) (Status, error) {
	status := Status{Versions: []Version{}, Feeds: []Feed{}}
	err := st.Read(ctx, func(r store.Reader) error {
		loads, err := msagstore.On(r).Versions(ctx, versions)
		if err != nil {
			return err
		}
		feeds, err := msagstore.On(r).Feeds(ctx)
		if err != nil {
			return err
		}
		refusals, err := r.Events(ctx, store.EventFilter{Action: actionRefused, Limit: 1})
		if err != nil {
			return err
		}
		if len(refusals) > 0 {
			taken, err := msagstore.On(r).LatestFile(ctx) // an edit does not make up for a file
			if err != nil {
				return err
			}
			if refusals[0].At.After(taken.At) {
				status.Refused = &refusals[0]
			}
		}
		schedule, err := msagstore.On(r).Schedule(ctx)
		status.Versions, status.Feeds = append(status.Versions, loads...), append(status.Feeds, feeds...)
		status.LastRun, status.NextRun = schedule.LastRun, schedule.NextRun
		return err
	})
	return status, err
}
