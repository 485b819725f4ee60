package database

import (
	"database/sql"
	"sync"
)

// A query with more values than this is a list of varying length, and is seldom seen twice.
const (
	keptValues     = 32
	keptStatements = 512
)

// statements keeps a SQLite pool's queries parsed, since parsing is half the
// cost of a short transaction. It is nil for PostgreSQL, whose driver does this itself.
type statements struct {
	pool *sql.DB

	mu       sync.Mutex
	prepared map[string]*sql.Stmt // nil until prepareWanted has run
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
