package msagstore

import (
	"context"
	"time"

	"aligw/internal/database"
	"aligw/internal/ranges"
)

// Edited is the Format of a version that an edit made. Its File says what the edit was.
const Edited = "edit"

// An Edit is the ranges that such a version took out and put in.
type Edit struct {
	Version
	Removed, Added []ranges.Packed
}

// A Rename says that some addresses have another street name from a version on.
type Rename struct {
	Version int64           `json:"-"`
	At      time.Time       `json:"-"`
	From    string          `json:"from"`   // the street's key
	Ranges  []ranges.Packed `json:"ranges"` // under the new name; they say which addresses are meant
	Kept    []ranges.Packed `json:"kept"`   // under the old one
}

// AddEdit goes with AddVersion. The rename may be nil.
func (tx Tx) AddEdit(ctx context.Context, e Edit, rename *Rename) error {
	return tx.tx.Exec(ctx, `INSERT INTO msag_edits (version, removed, added, renamed) VALUES ($1, $2, $3, $4)`,
		e.Number, database.JSON[[]ranges.Packed]{V: &e.Removed}, database.JSON[[]ranges.Packed]{V: &e.Added}, database.JSON[*Rename]{V: &rename})
}

// EditsSinceLoad returns the edits after the latest whole MSAG, oldest first.
func (r Reader) EditsSinceLoad(ctx context.Context) ([]Edit, error) {
	into := func(e *Edit) database.Into {
		return append(e.into(), database.JSON[[]ranges.Packed]{V: &e.Removed}, database.JSON[[]ranges.Packed]{V: &e.Added})
	}
	return database.All(ctx, r.q, into, `SELECT `+versionColumns+`, removed, added FROM msag_edits JOIN msag_versions USING (version)
		WHERE version > (SELECT coalesce(max(version), 0) FROM msag_versions WHERE NOT routed AND format <> $1) ORDER BY version`, Edited)
}

// Renames returns those up to a version, oldest first.
func (r Reader) Renames(ctx context.Context, upTo Version) ([]Rename, error) {
	return database.All(ctx, r.q, func(m *Rename) database.Into { return database.Into{&m.Version, &m.At, database.JSON[Rename]{V: m}} },
		`SELECT version, at, renamed FROM msag_edits JOIN msag_versions USING (version)
		WHERE version <= $1 AND renamed <> 'null' ORDER BY version`, upTo.Number)
}

// BeforeRemoval returns the version before the latest that took a range off a street. It is zero if there was none, or that is forgotten.
func (r Reader) BeforeRemoval(ctx context.Context, street string, upTo Version) (Version, error) {
	var removal int64
	err := r.q.Get(ctx, database.Into{&removal},
		`SELECT coalesce(max(removed + 0), 1) FROM msag_ranges WHERE street = $1 AND removed + 0 BETWEEN 1 AND $2`, street, upTo.Number)
	if err != nil {
		return Version{}, err
	}
	return r.Version(ctx, removal-1)
}
