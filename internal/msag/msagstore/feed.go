package msagstore

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A Region picks the ranges that match all of the fields that it sets.
type Region struct {
	State     string `json:"state,omitzero"`
	County    string `json:"county,omitzero"`
	Community string `json:"community,omitzero"`
}

// A Feed is a company's latest delta, and so says what its copy of the MSAG holds.
type Feed struct {
	Company  dialect.CompanyID `json:"company"`
	Cycle    int               `json:"cycle"` // 0 before the first delta
	Version  int64             `json:"version"`
	Regions  []Region          `json:"regions"`
	Format   string            `json:"format"`
	File     string            `json:"file"`
	Records  int               `json:"records"`
	Warnings []string          `json:"warnings,omitempty"`
	Sent     time.Time         `json:"sent,omitzero"`
	Owed     time.Time         `json:"owed,omitzero"` // the time of a run whose delta it has yet to get
}

// Feeds returns the feed of every company that has had a delta or is owed one.
func (r Reader) Feeds(ctx context.Context) ([]Feed, error) {
	into := func(f *Feed) database.Into {
		return database.Into{
			&f.Company, &f.Cycle, &f.Version, database.JSON[[]Region]{V: &f.Regions}, &f.Format,
			&f.File, &f.Records, database.JSON[[]string]{V: &f.Warnings}, &f.Sent, &f.Owed,
		}
	}
	return database.All(ctx, r.q, into,
		`SELECT company, cycle, version, regions, format, file, records, warnings, sent, owed FROM msag_feeds ORDER BY company`)
}

// SaveFeed records a delta, which settles whatever the company was owed.
func (tx Tx) SaveFeed(ctx context.Context, f Feed) error {
	return tx.tx.Exec(ctx, `
		INSERT INTO msag_feeds (company, cycle, version, regions, format, file, records, warnings, sent)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
		ON CONFLICT (company) DO UPDATE SET cycle = $2, version = $3, regions = $4, format = $5,
			file = $6, records = $7, warnings = $8, sent = $9, owed = 0`,
		f.Company, f.Cycle, f.Version, database.JSON[[]Region]{V: &f.Regions}, f.Format,
		f.File, f.Records, database.JSON[[]string]{V: &f.Warnings}, f.Sent)
}

// OweDelta notes that a company is to get the delta of a run. One delta settles any number of runs.
func (tx Tx) OweDelta(ctx context.Context, company dialect.CompanyID, run time.Time) error {
	return tx.tx.Exec(ctx, `INSERT INTO msag_feeds (company, owed) VALUES ($1, $2)
		ON CONFLICT (company) DO UPDATE SET owed = $2 WHERE msag_feeds.owed = 0`, company, run)
}

// A Schedule is where the scheduled runs stand.
type Schedule struct {
	Plan    string // the schedule and time zone that gave NextRun
	LastRun time.Time
	NextRun time.Time
}

// Schedule returns where the scheduled runs stand.
func (r Reader) Schedule(ctx context.Context) (Schedule, error) {
	var s Schedule
	err := r.q.Get(ctx, database.Into{&s.Plan, &s.LastRun, &s.NextRun}, `SELECT plan, last_run, next_run FROM msag_schedule`)
	return s, err
}

// SwapSchedule replaces the schedule, and reports false if another node has changed it first.
func (tx Tx) SwapSchedule(ctx context.Context, from, to Schedule) (bool, error) {
	rows, err := tx.tx.Change(ctx, `UPDATE msag_schedule SET plan = $5, last_run = $3, next_run = $4 WHERE last_run = $1 AND next_run = $2`,
		from.LastRun, from.NextRun, to.LastRun, to.NextRun, to.Plan)
	return rows == 1, err
}
