// Package alistore holds the SQL of the ALI service. Its tables are in the gateway's database, whose writes are short, so
// that no position waits behind a load of the ledger.
//
// A routing number has at most one [Position], and [Position.Replaces] alone decides whether an update takes its place. A
// withdrawal is stored too, so that a late update cannot bring the position back. Each [Query] is an entry in the log.
// Through [Link] and [Message], nodes learn of each other's PSAP connections and of operators' broadcasts.
package alistore

import (
	"context"
	"time"

	"aligw/internal/database"
	"aligw/internal/store"
)

// A Reader has the queries.
type Reader struct{ q database.Querier }

// On returns the tables as r sees them.
func On(r store.Reader) Reader { return Reader{r.SQL()} }

// A Store also writes. It bypasses [store.Store.Write], which would wake every worker for each call.
type Store struct {
	Reader
	db *database.DB
}

// New returns the tables of a gateway.
func New(st *store.Store) Store { return Store{On(st.Reader), st.Database()} }

// heartbeatsFor is how long the log keeps heartbeats at most, which would otherwise be nearly all of it.
const heartbeatsFor = 7 * 24 * time.Hour

// Purge removes expired positions and old broadcasts, and the queries that are older than retention, unless that is 0.
func (s Store) Purge(ctx context.Context, now time.Time, retention time.Duration) error {
	var queries time.Time
	if retention > 0 {
		queries = now.Add(-retention)
	}
	for _, old := range []struct {
		table, key, where string
		before            time.Time
	}{
		{"ali_positions", "pni", `expires < $1`, now},
		{"ali_broadcasts", "id", `at < $1`, now.Add(-time.Hour)},
		{"ali_queries", "id", `at < $1`, queries},
		{"ali_queries", "id", `type = 'H' AND at < $1`, now.Add(-heartbeatsFor)},
	} {
		some := `SELECT ` + old.key + ` FROM ` + old.table + ` WHERE ` + old.where + ` LIMIT 2000`
		for {
			var left bool
			if err := s.q.Get(ctx, database.Into{&left}, `SELECT EXISTS (`+some+`)`, old.before); err != nil {
				return err
			}
			if !left {
				break
			}
			if err := s.exec(ctx, `DELETE FROM `+old.table+` WHERE `+old.where+` AND `+old.key+` IN (`+some+`)`, old.before); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s Store) exec(ctx context.Context, statement string, args ...any) error {
	return s.db.Write(ctx, func(tx *database.Tx) error { return tx.Exec(ctx, statement, args...) })
}
