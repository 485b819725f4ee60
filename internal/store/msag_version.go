package store

import (
	"context"
	"time"

	"aligw/internal/database"
)

// An MSAGVersion is the MSAG as one load or routed delta left it. The zero MSAGVersion is no MSAG.
type MSAGVersion struct {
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

	LastRange MSAGRangeID `json:"-"`
}

const msagVersionColumns = `version, last_range, at, routed, cycle, file, format, actor, reason, ranges, inserted, changed, deleted, warnings`

func (v *MSAGVersion) into() database.Into {
	return database.Into{
		&v.Number, &v.LastRange, &v.At, &v.Routed, &v.Cycle, &v.File, &v.Format, &v.User, &v.Reason,
		&v.Ranges, &v.Inserted, &v.Changed, &v.Deleted, database.JSON[[]string]{V: &v.Warnings},
	}
}

// AddMSAGVersion makes a version the current one, with the ranges that were staged for it.
func (tx *Tx) AddMSAGVersion(ctx context.Context, v MSAGVersion) error {
	return tx.tx.Exec(ctx, `INSERT INTO msag_versions (`+msagVersionColumns+`)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)`,
		v.Number, v.LastRange, v.At, v.Routed, v.Cycle, v.File, v.Format, v.User, v.Reason,
		v.Ranges, v.Inserted, v.Changed, v.Deleted, database.JSON[[]string]{V: &v.Warnings})
}

// MSAGVersions returns the latest versions, newest first.
func (r Reader) MSAGVersions(ctx context.Context, limit int) ([]MSAGVersion, error) {
	var where conditions
	query := `SELECT ` + msagVersionColumns + ` FROM msag_versions ORDER BY version DESC` + where.limit(limit)
	return database.All(ctx, r.q, (*MSAGVersion).into, query, where.args...)
}

// CurrentMSAG returns the latest version, which is zero if there is none.
func (r Reader) CurrentMSAG(ctx context.Context) (MSAGVersion, error) {
	latest, err := r.MSAGVersions(ctx, 1)
	if err != nil || len(latest) == 0 {
		return MSAGVersion{}, err
	}
	return latest[0], nil
}

// MSAGVersion returns a version by its number, which may be 0.
func (r Reader) MSAGVersion(ctx context.Context, number int64) (MSAGVersion, error) {
	var v MSAGVersion
	if number == 0 {
		return v, nil
	}
	err := r.q.Get(ctx, v.into(), `SELECT `+msagVersionColumns+` FROM msag_versions WHERE version = $1`, number)
	return v, err
}

// An MSAGLink says that one range became another.
type MSAGLink struct{ Was, Became string }

// MSAGLinks returns the links made after one version and up to another, in order.
func (r Reader) MSAGLinks(ctx context.Context, from, to MSAGVersion) ([]MSAGLink, error) {
	return database.All(ctx, r.q, func(l *MSAGLink) database.Into { return database.Into{&l.Was, &l.Became} },
		`SELECT was, became FROM msag_links WHERE version > $1 AND version <= $2 ORDER BY version, position`, from.Number, to.Number)
}
