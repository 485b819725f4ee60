package msagstore

import (
	"context"
	"iter"
	"strings"

	"aligw/internal/database"
	"aligw/internal/ranges"
)

// idsPerQuery is how many ids one query of a long scan covers, so that none holds a connection for long.
const idsPerQuery = 20_000

// A RangeID names a stored range. Later ranges have higher ids.
type RangeID int64

// A Range is a stored address range.
type Range struct {
	ID     RangeID
	Fields ranges.Packed
}

// inVersion is true of the ranges of the version whose last id and number are $1 and $2.
// The "+ 0" keeps the planner on the index of whatever else the query asks for.
const inVersion = `id + 0 <= $1 AND (removed + 0 = 0 OR removed + 0 > $2)`

// packedColumn scans as a plain string, which takes no reflection.
func packedColumn(p *ranges.Packed) database.Into { return database.Into{(*string)(p)} }

// Street returns a version's ranges on one street.
func (r Reader) Street(ctx context.Context, v Version, street string) ([]Range, error) {
	return database.All(ctx, r.q, func(m *Range) database.Into { return database.Into{&m.ID, (*string)(&m.Fields)} },
		`SELECT id, fields FROM msag_ranges WHERE street = $3 AND `+inVersion, v.LastRange, v.Number, street)
}

// Area returns a version's ranges in one area.
func (r Reader) Area(ctx context.Context, v Version, area ranges.Area) ([]ranges.Packed, error) {
	return database.All(ctx, r.q, packedColumn,
		`SELECT fields FROM msag_ranges WHERE area = $3 AND `+inVersion, v.LastRange, v.Number, string(area))
}

// Areas returns every area that has had a range, in order.
func (r Reader) Areas(ctx context.Context) ([]ranges.Area, error) {
	return database.All(ctx, r.q, database.Column[ranges.Area], `SELECT area FROM msag_areas ORDER BY area`)
}

// EachRangeAdded visits each range that to has and the earlier from has not.
// From the zero version, that is all of them.
func (r Reader) EachRangeAdded(ctx context.Context, from, to Version, visit func(RangeID, ranges.Packed)) error {
	var m Range
	for after := from.LastRange; after < to.LastRange; after += idsPerQuery {
		err := r.q.Each(ctx, func(row database.Row) error {
			if err := row.Scan(&m.ID, (*string)(&m.Fields)); err != nil {
				return err
			}
			visit(m.ID, m.Fields)
			return nil
		}, `SELECT id, fields FROM msag_ranges WHERE id > $3 AND id <= $4 AND `+inVersion, to.LastRange, to.Number, after, after+idsPerQuery)
		if err != nil {
			return err
		}
	}
	return nil
}

// RangesRemoved returns the ranges that from has and the later to has not.
func (r Reader) RangesRemoved(ctx context.Context, from, to Version) ([]ranges.Packed, error) {
	return database.All(ctx, r.q, packedColumn,
		`SELECT fields FROM msag_ranges WHERE removed <> 0 AND removed > $1 AND removed <= $2 AND id + 0 <= $3`,
		from.Number, to.Number, from.LastRange)
}

// OnStreets returns a version's ranges on any of a few streets.
func (r Reader) OnStreets(ctx context.Context, v Version, streets []string) ([]ranges.Packed, error) {
	args := database.Args{v.LastRange, v.Number}
	return database.All(ctx, r.q, packedColumn,
		`SELECT fields FROM msag_ranges WHERE street IN `+database.List(&args, streets)+` AND `+inVersion, args...)
}

// Streets yields, in order, the key of each street that some version has and that holds all of
// the words. An error is the last thing yielded.
func (r Reader) Streets(ctx context.Context, words ...string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		args, where := database.Args{"", idsPerQuery}, ""
		for _, word := range words {
			where += ` AND street LIKE ` + args.Add("%"+strings.NewReplacer("!", "!!", "%", "!%", "_", "!_").Replace(word)+"%") + ` ESCAPE '!'`
		}
		for {
			page, err := database.All(ctx, r.q, database.Column[string],
				`SELECT DISTINCT street FROM msag_ranges WHERE street > $1`+where+` ORDER BY street LIMIT $2`, args...)
			if err != nil {
				yield("", err)
				return
			}
			for _, street := range page {
				args[0] = street
				if !yield(street, nil) {
					return
				}
			}
			if len(page) < idsPerQuery {
				return
			}
		}
	}
}

// AreasIn returns the areas that a community has in a version.
func (r Reader) AreasIn(ctx context.Context, v Version, community string) ([]ranges.Area, error) {
	return database.All(ctx, r.q, database.Column[ranges.Area],
		`SELECT DISTINCT area || '' FROM msag_ranges WHERE street > $3 AND street < $4 AND `+inVersion,
		v.LastRange, v.Number, community+"\t", community+"\n") // a key is the community, a tab and the street
}
