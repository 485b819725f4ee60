package store

import (
	"strings"

	"aligw/dialect"
	"aligw/internal/database"
)

// conditions builds a WHERE clause from the filters that are set.
type conditions struct {
	terms []string
	args  database.Args
}

// add appends a term, if it applies. The value goes where the term has its "?".
func (c *conditions) add(applies bool, term string, value any) {
	if applies {
		c.terms = append(c.terms, strings.ReplaceAll(term, "?", c.args.Add(value)))
	}
}

func (c *conditions) company(id dialect.CompanyID) { c.add(id != "", "company = ?", id) }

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
