package store

import (
	"strings"

	"aligw/dialect"
	"aligw/internal/database"
)

type direction string

const (
	oldestFirst direction = ""
	newestFirst direction = " DESC"
)

// conditions builds a WHERE clause from the filters that are set.
type conditions struct {
	terms   []string
	args    database.Args
	leading string // a column to order by first, so that only its index gives the order
}

// add appends a term, if it applies. The value goes where the term has its "?".
func (c *conditions) add(applies bool, term string, value any) {
	if applies {
		c.terms = append(c.terms, strings.ReplaceAll(term, "?", c.args.Add(value)))
	}
}

func (c *conditions) company(id dialect.CompanyID) { c.add(id != "", "company = ?", id) }

// key adds column = value, unless the value is empty, in a form that keeps the planner on that column's index. Use it with orderBy.
func (c *conditions) key(r Reader, column, value string) {
	if value == "" || c.leading != "" || !r.q.Postgres() {
		c.add(value != "", column+" = ?", value)
		return
	}
	// Given "=", PostgreSQL may walk the whole table by id, hoping that the value is common.
	c.add(true, column+" = ANY (ARRAY[CAST(? AS TEXT)])", value)
	c.leading = column
}

// orderBy returns the ORDER BY clause that goes with key.
func (c *conditions) orderBy(id string, way direction) string {
	if c.leading == "" {
		return " ORDER BY " + id + string(way)
	}
	return " ORDER BY " + c.leading + string(way) + ", " + id + string(way)
}

func (c *conditions) sql() string {
	if len(c.terms) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(c.terms, " AND ")
}

// limit returns a LIMIT clause, or nothing for 0.
func (c *conditions) limit(n int) string {
	if n <= 0 {
		return ""
	}
	return " LIMIT " + c.args.Add(n)
}
