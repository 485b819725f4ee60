package database

import (
	"context"
	"database/sql"
	"strconv"
	"strings"
	"sync"

	"aligw/internal/deadline"
)

// A Querier reads, inside a transaction or outside one.
type Querier struct {
	pool       *sql.DB
	tx         *sql.Tx // nil outside a transaction
	statements *statements
	postgres   bool
	file       string          // SQLite's
	guard      *deadline.Guard // of SQLite's pool
}

// Postgres reports the engine, for the rare query that must differ.
func (q Querier) Postgres() bool { return q.postgres }

// Each calls visit for every row. Inside a transaction, visit may not run another query.
// The time that it takes counts toward the statement's limit.
func (q Querier) Each(ctx context.Context, visit func(Row) error, query string, args ...any) error {
	args = toColumns(args)
	return q.eachRow(ctx, visit, func(ctx context.Context) (*sql.Rows, error) { return q.query(ctx, query, args) })
}

func (q Querier) eachRow(ctx context.Context, visit func(Row) error, query func(context.Context) (*sql.Rows, error)) error {
	// A query that was abandoned may still find rows, which the caller must not get.
	var visiting sync.Mutex
	returned := false
	defer func() {
		visiting.Lock()
		defer visiting.Unlock()
		returned = true
	}()
	visitInTime := func(row Row) error {
		visiting.Lock()
		defer visiting.Unlock()
		if returned {
			return deadline.ErrExceeded
		}
		return visit(row)
	}
	return q.run(ctx, func(ctx context.Context) error {
		rows, err := query(ctx)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			if err := visitInTime(Row{rows}); err != nil {
				return err
			}
		}
		return rows.Err()
	})
}

func (q Querier) query(ctx context.Context, query string, args []any) (*sql.Rows, error) {
	stmt := q.statements.find(query, len(args))
	switch {
	case q.tx != nil && stmt != nil:
		return q.tx.StmtContext(ctx, stmt).QueryContext(ctx, args...)
	case q.tx != nil:
		return q.tx.QueryContext(ctx, query, args...)
	case stmt != nil:
		return stmt.QueryContext(ctx, args...)
	}
	q.statements.prepareWanted()
	return q.pool.QueryContext(ctx, query, args...)
}

// Get scans the query's one row into dest. With no row it returns sql.ErrNoRows.
func (q Querier) Get(ctx context.Context, dest Into, query string, args ...any) error {
	found := sql.ErrNoRows
	err := q.Each(ctx, func(row Row) error {
		found = nil
		return row.Scan(dest...)
	}, query, args...)
	if err != nil {
		return err
	}
	return found
}

// All returns every row, each scanned into the fields that into points at.
func All[T any](ctx context.Context, q Querier, into func(*T) Into, query string, args ...any) ([]T, error) {
	var all []T
	err := q.Each(ctx, func(row Row) error {
		var item T
		err := row.Scan(into(&item)...)
		all = append(all, item)
		return err
	}, query, args...)
	return all, err
}

// Column is the into of All for a query with one column.
func Column[T any](value *T) Into { return Into{value} }

// Args collects the values of a query that is put together at run time.
type Args []any

// Add takes a value and returns its placeholder.
func (a *Args) Add(value any) string {
	*a = append(*a, value)
	return "$" + strconv.Itoa(len(*a))
}

// List adds at least one value to args and returns "($1, $2, ...)".
func List[T any](args *Args, values []T) string {
	places := make([]string, len(values))
	for i, value := range values {
		places[i] = args.Add(value)
	}
	return "(" + strings.Join(places, ", ") + ")"
}

const (
	// A query with more values than this has a list of varying length, and is seldom seen twice.
	keptValues     = 32
	keptStatements = 512
)

// statements keeps a SQLite pool's queries parsed, since parsing is half the
// cost of a short transaction. It is nil for PostgreSQL, whose driver does this itself.
type statements struct {
	pool *sql.DB

	mu       sync.Mutex
	prepared map[string]*sql.Stmt // a query's is nil until prepareWanted has run
	wanted   []string
}

func newStatements(pool *sql.DB) *statements {
	return &statements{pool: pool, prepared: map[string]*sql.Stmt{}}
}

// find returns the query's statement, or nil and notes that it is wanted.
func (s *statements) find(query string, values int) *sql.Stmt {
	if s == nil || values > keptValues {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	stmt, known := s.prepared[query]
	if !known && len(s.prepared) < keptStatements {
		s.prepared[query], s.wanted = nil, append(s.wanted, query)
	}
	return stmt
}

// prepareWanted needs a connection of its own, so it runs between transactions and never inside one.
func (s *statements) prepareWanted() {
	if s == nil {
		return
	}
	s.mu.Lock()
	wanted := s.wanted
	s.wanted = nil
	s.mu.Unlock()
	for _, query := range wanted {
		stmt, _ := s.pool.Prepare(query) // after a failure the query runs unprepared, and says why itself
		s.mu.Lock()
		s.prepared[query] = stmt
		s.mu.Unlock()
	}
}
