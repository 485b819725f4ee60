package msagstore

import (
	"context"
	"strconv"
	"time"

	"aligw/internal/database"
	"aligw/internal/ranges"
)

// A Version is the MSAG as one load, routed delta or edit left it. The zero Version is no MSAG.
type Version struct {
	Number   int64     `json:"version"`
	At       time.Time `json:"time,omitzero"`
	Routed   bool      `json:"routed"`         // by a ready delta, not a whole MSAG
	Cycle    int       `json:"cycle,omitzero"` // of the latest routed delta, this one or before
	File     string    `json:"file"`
	Format   string    `json:"format"`
	User     string    `json:"user,omitzero"`
	Reason   string    `json:"reason,omitzero"`
	Ranges   int       `json:"ranges"`
	Inserted int       `json:"inserted"`
	Changed  int       `json:"changed"`
	Deleted  int       `json:"deleted"`
	Warnings []string  `json:"warnings,omitempty"`

	LastRange RangeID `json:"-"`
}

const versionColumns = `version, last_range, at, routed, cycle, file, format, actor, reason, ranges, inserted, changed, deleted, warnings`

func (v *Version) into() database.Into {
	return database.Into{
		&v.Number, &v.LastRange, &v.At, &v.Routed, &v.Cycle, &v.File, &v.Format, &v.User, &v.Reason,
		&v.Ranges, &v.Inserted, &v.Changed, &v.Deleted, database.JSON[[]string]{V: &v.Warnings},
	}
}

// AddVersion makes a version the current one, with the ranges that were staged for it.
func (tx Tx) AddVersion(ctx context.Context, v Version) error {
	return tx.tx.Exec(ctx, `INSERT INTO msag_versions (`+versionColumns+`)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)`,
		v.Number, v.LastRange, v.At, v.Routed, v.Cycle, v.File, v.Format, v.User, v.Reason,
		v.Ranges, v.Inserted, v.Changed, v.Deleted, database.JSON[[]string]{V: &v.Warnings})
}

// Versions returns the latest versions, newest first.
func (r Reader) Versions(ctx context.Context, limit int) ([]Version, error) {
	query := `SELECT ` + versionColumns + ` FROM msag_versions ORDER BY version DESC`
	if limit > 0 {
		query += ` LIMIT ` + strconv.Itoa(limit)
	}
	return database.All(ctx, r.q, (*Version).into, query)
}

// Current returns the latest version, which is zero if there is none.
func (r Reader) Current(ctx context.Context) (Version, error) {
	return r.latest(ctx, ``)
}

// LatestFile returns the latest version that is no edit's, which is zero if there is none.
func (r Reader) LatestFile(ctx context.Context) (Version, error) {
	return r.latest(ctx, ` WHERE format <> $1`, Edited)
}

func (r Reader) latest(ctx context.Context, where string, args ...any) (Version, error) {
	query := `SELECT ` + versionColumns + ` FROM msag_versions` + where + ` ORDER BY version DESC LIMIT 1`
	found, err := database.All(ctx, r.q, (*Version).into, query, args...)
	if len(found) == 0 {
		return Version{}, err
	}
	return found[0], err
}

// Version returns a version by its number, which may be 0.
func (r Reader) Version(ctx context.Context, number int64) (Version, error) {
	var v Version
	if number == 0 {
		return v, nil
	}
	err := r.q.Get(ctx, v.into(), `SELECT `+versionColumns+` FROM msag_versions WHERE version = $1`, number)
	return v, err
}

// Links returns, in order, which range became which after one version and up to another.
func (r Reader) Links(ctx context.Context, from, to Version) ([]ranges.Change, error) {
	return database.All(ctx, r.q, func(c *ranges.Change) database.Into { return database.Into{&c.Before, &c.After} },
		`SELECT was, became FROM msag_links WHERE version > $1 AND version <= $2 ORDER BY version, position`, from.Number, to.Number)
}
