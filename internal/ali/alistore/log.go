package alistore

import (
	"context"
	"fmt"
	"strings"
	"time"

	"aligw/internal/database"
)

// A QueryType is what was asked. The letters are exhibit 23's.
type QueryType string

// The types.
const (
	Initial   QueryType = "I"
	Manual    QueryType = "M"
	Repeat    QueryType = "R"
	Test      QueryType = "T"
	Update    QueryType = "U"
	Heartbeat QueryType = "H"
	Broadcast QueryType = "B" // no query, but logged for each link that was sent one
	HELD      QueryType = "HELD"
)

// QueryTypes returns them all.
func QueryTypes() []QueryType {
	return []QueryType{Initial, Manual, Repeat, Test, Update, Heartbeat, Broadcast, HELD}
}

// An Outcome is how a query was answered. They stand in JSON and metrics, and so never change.
type Outcome string

// The outcomes.
const (
	Found       Outcome = "found"
	NoRecord    Outcome = "no-record"
	NoPosition  Outcome = "no-position" // for a query that asks only for that
	Denied      Outcome = "denied"
	Invalid     Outcome = "invalid"
	Unavailable Outcome = "unavailable" // the database could not be read
	Alive       Outcome = "alive"
	Sent        Outcome = "sent"
	Dropped     Outcome = "dropped" // stands for queries that the log has lost
)

// Outcomes returns them all.
func Outcomes() []Outcome {
	return []Outcome{Found, NoRecord, NoPosition, Denied, Invalid, Unavailable, Alive, Sent, Dropped}
}

// A Query is an entry in the log.
type Query struct {
	At      time.Time `json:"time"`
	PSAP    string    `json:"psap"`
	Type    QueryType `json:"type"`
	Number  string    `json:"number"`
	ESRD    string    `json:"esrd,omitzero"`
	Outcome Outcome   `json:"outcome"`
	Detail  string    `json:"detail,omitzero"`
	// Missed is a telephone number without a record, until it is on the list of open errors.
	Missed string `json:"-"`

	id int64
}

const queryColumns = `at, psap, type, number, esrd, outcome, detail, missed`

func (q *Query) into() database.Into {
	return database.Into{&q.id, &q.At, &q.PSAP, &q.Type, &q.Number, &q.ESRD, &q.Outcome, &q.Detail, &q.Missed}
}

// Log appends queries to the log.
func (s Store) Log(ctx context.Context, queries []Query) error {
	const insert = `INSERT INTO ali_queries (` + queryColumns + `) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`
	return s.db.Write(ctx, func(tx *database.Tx) error {
		return tx.ExecEach(ctx, insert, func(yield func(database.Args) bool) {
			for _, q := range queries {
				if !yield(database.Args{q.At, q.PSAP, string(q.Type), q.Number, q.ESRD, string(q.Outcome), q.Detail, q.Missed}) {
					return
				}
			}
		})
	})
}

// A QueryFilter picks queries by whichever of its fields are set. Heartbeats that went well are left out unless Type asks for them.
type QueryFilter struct {
	PSAP, Number string
	Type         QueryType
	Outcome      Outcome
	Since, Until time.Time
	Limit        int
}

// Queries returns the latest queries that pass a filter, the latest first.
func (r Reader) Queries(ctx context.Context, f QueryFilter) ([]Query, error) {
	args := database.Args{f.Since}
	where := []string{`at >= $1`}
	for _, by := range [][2]string{
		{`= psap`, f.PSAP}, {`= type`, string(f.Type)}, {`= outcome`, string(f.Outcome)}, {`IN (number, esrd)`, f.Number},
	} {
		if by[1] != "" {
			where = append(where, args.Add(by[1])+" "+by[0])
		}
	}
	if f.Type == "" && f.Outcome == "" {
		where = append(where, `outcome <> `+args.Add(Alive))
	}
	if !f.Until.IsZero() {
		where = append(where, `at < `+args.Add(f.Until))
	}
	query := `SELECT id, ` + queryColumns + ` FROM ali_queries WHERE ` + strings.Join(where, ` AND `) + ` ORDER BY at DESC, id DESC`
	if f.Limit > 0 {
		query += fmt.Sprint(` LIMIT `, f.Limit)
	}
	return database.All(database.WithLimit(ctx, database.LongLimit), r.q, (*Query).into, query, args...)
}

// Missed returns the earliest queries that have a Missed number.
func (r Reader) Missed(ctx context.Context) ([]Query, error) {
	return database.All(ctx, r.q, (*Query).into, `SELECT id, `+queryColumns+` FROM ali_queries WHERE missed <> '' ORDER BY id LIMIT 200`)
}

// Listed notes that queries from [Reader.Missed] are on the list of open errors. There must be at least one.
func (s Store) Listed(ctx context.Context, missed []Query) error {
	ids, args := make([]int64, len(missed)), database.Args{}
	for i, q := range missed {
		ids[i] = q.id
	}
	statement := `UPDATE ali_queries SET missed = '' WHERE id IN ` + database.List(&args, ids)
	return s.exec(ctx, statement, args...)
}
