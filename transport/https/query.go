package https

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	maxPage = 1000
	maxWait = time.Hour
)

// A query is a request's parameters. It keeps the first fault that reading them meets.
type query struct {
	url.Values
	err error
}

// query refuses a parameter that is not among the known: were ?dryrun=1 ignored,
// a file that was meant as a trial would be processed.
func (c call) query(known ...string) *query {
	values, err := url.ParseQuery(c.r.URL.RawQuery)
	q := &query{Values: values}
	if err != nil {
		q.fail("the query cannot be read: %v", err)
	}
	for name, given := range values {
		if !slices.Contains(known, name) {
			q.fail("unknown parameter %q; this route takes %s", name, cmp.Or(strings.Join(known, ", "), "none"))
		} else if len(given) > 1 {
			q.fail("%s is given more than once", name)
		}
	}
	return q
}

func (q *query) fail(format string, args ...any) {
	if q.err == nil {
		q.err = refuse(http.StatusBadRequest, format, args...)
	}
}

func (q *query) number(name string, fallback, low, high int64) int64 {
	if !q.Has(name) {
		return fallback
	}
	n, err := strconv.ParseInt(q.Get(name), 10, 64)
	if err != nil || n < low || n > high {
		q.fail("%s is %q; it must be a whole number from %d to %d", name, q.Get(name), low, high)
	}
	return n
}

// oneOf returns "" for a parameter that is not given.
func oneOf[T ~string](q *query, name string, choices ...T) T {
	value := T(q.Get(name))
	if q.Has(name) && !slices.Contains(choices, value) {
		q.fail("%s is %q; it must be one of %v", name, value, choices)
	}
	return value
}

// flag takes the bare name as true.
func (q *query) flag(name string) bool {
	if !q.Has(name) {
		return false
	}
	on, err := strconv.ParseBool(cmp.Or(q.Get(name), "1"))
	if err != nil {
		q.fail("%s is %q; it must be 1 or 0", name, q.Get(name))
	}
	return on
}

func (q *query) time(name string) time.Time {
	if !q.Has(name) {
		return time.Time{}
	}
	t, err := time.Parse(time.RFC3339, q.Get(name))
	if err != nil {
		q.fail("%s is %q; it must be a time such as 2026-12-18T06:00:00Z, with + written as %%2B", name, q.Get(name))
	}
	return t
}

func (q *query) wait() time.Duration {
	return time.Duration(q.number("wait", 0, 0, int64(maxWait/time.Second))) * time.Second
}

func (q *query) limit(fallback int64) int { return int(q.number("limit", fallback, 1, maxPage)) }

func (q *query) cursor() int64 { return q.number("cursor", 0, 1, math.MaxInt64) }

// cutPage cuts items, of which one more than the limit was asked for, to a page.
// If more follow it returns their address, which is also a header (RFC 8288).
func cutPage[T, Cursor any](c call, q *query, items []T, limit int, cursor func(T) Cursor) (page []T, next string) {
	if len(items) <= limit {
		return append([]T{}, items...), ""
	}
	q.Set("cursor", fmt.Sprint(cursor(items[limit-1])))
	next = c.r.URL.Path + "?" + q.Encode()
	c.w.Header().Set("Link", "<"+next+`>; rel="next"`)
	return items[:limit], next
}
