package store

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// No set of indexes serves every mix of filters, so one page of a search reads
// a bounded number of rows and says where the next should go on.
const (
	// rowsPerSearch is how many rows one page looks through.
	rowsPerSearch = 5_000
	// fewMatches is the most that are worth fetching by name and then sorting.
	fewMatches = 4_000
)

// Found is one page of a search, newest first.
type Found[Row any] struct {
	Rows []Row
	// Next is the following page's Before, or 0 at the end. A page can be short,
	// or empty, and still have a Next.
	Next int64
}

// A SubmissionFilter picks from the history. A zero field picks everything.
type SubmissionFilter struct {
	Company      dialect.CompanyID
	State        State
	Text         string // the start of a name in any letter case, a file number or an id
	Name         string // whole, in any letter case
	Sequence     int
	Since, Until time.Time
	Before       SubmissionID // the last id of the page before
	Limit        int
}

// Submissions returns history, newest first, without Replies.
func (r Reader) Submissions(ctx context.Context, f SubmissionFilter) ([]Submission, error) {
	found, err := r.searchSubmissions(ctx, f, false)
	return found.Rows, err
}

// SearchSubmissions is Submissions for a page, in a time that does not depend on the history's length.
func (r Reader) SearchSubmissions(ctx context.Context, f SubmissionFilter) (Found[Submission], error) {
	return r.searchSubmissions(ctx, f, true)
}

func (r Reader) searchSubmissions(ctx context.Context, f SubmissionFilter, bounded bool) (Found[Submission], error) {
	q := search[Submission]{
		table: "submissions", columns: submissionColumns, timeColumn: "received", into: (*Submission).into,
		id: func(s *Submission) int64 { return int64(s.ID) }, since: f.Since, until: f.Until, before: int64(f.Before), limit: f.Limit, bounded: bounded,
	}
	if f.Text != "" {
		var err error
		if q.sorted, err = r.hasFewMatches(ctx, f.Text); err != nil {
			return Found[Submission]{}, err
		}
	}
	where := &q.indexed
	if q.sorted {
		// "|| ''" and "+ 0" keep the planner off the indexes that would read more.
		where.terms = []string{"id IN (" + matchingIDs(&where.args, f.Text) + ")"}
		where.add(f.Company != "", "company || '' = ?", f.Company)
		where.add(f.State != "", "state || '' = ?", f.State)
	} else {
		where.key(r, "company", string(f.Company))
		where.key(r, "state", string(f.State))
	}
	where.add(f.Name != "", "upper(name) = upper(CAST(? AS TEXT))", f.Name)
	where.add(f.Sequence != 0, "sequence = ?", f.Sequence)
	if f.Text != "" && !q.sorted {
		q.rowFilter = func(c *conditions) {
			name, number := textTerms(&c.args, f.Text, "upper(name || '')")
			if number != "" {
				name = "(" + name + " OR sequence + 0 = " + number + " OR id + 0 = " + number + ")"
			}
			c.terms = append(c.terms, name)
		}
	}
	return q.run(ctx, r)
}

func (r Reader) hasFewMatches(ctx context.Context, text string) (bool, error) {
	var args database.Args
	var matches int
	query := `SELECT count(*) FROM (` + matchingIDs(&args, text) + `) matches`
	err := r.q.Get(ctx, database.Into{&matches}, query, args...)
	return matches < fewMatches, err
}

// matchingIDs is a query for the submissions that the text names, as long as they are few.
func matchingIDs(args *database.Args, text string) string {
	limit := " LIMIT " + strconv.Itoa(fewMatches)
	name, number := textTerms(args, text, "upper(name)")
	query := `SELECT id FROM (SELECT id FROM submissions WHERE ` + name + ` ORDER BY upper(name)` + limit + `) named`
	if number == "" {
		return query
	}
	return query + ` UNION ALL SELECT id FROM submissions WHERE id = ` + number + `
		UNION ALL SELECT id FROM (SELECT id FROM submissions
			WHERE company IN (SELECT company FROM accounts) AND sequence = ` + number + limit + `) numbered`
}

// textTerms returns the condition that a name starts with the text and, if the text is a number, its placeholder.
func textTerms(args *database.Args, text, upperName string) (name, number string) {
	name = startsWith(args, upperName, text)
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && n > 0 {
		number = args.Add(n)
	}
	return name, number
}

// startsWith is the condition that a name starts with the text, in a form that an index can answer.
func startsWith(args *database.Args, upperName, text string) string {
	// Both engines' upper() change only ASCII letters in these columns.
	prefix := strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' {
			return r - 'a' + 'A'
		}
		return r
	}, text)
	return "(" + upperName + " >= " + args.Add(prefix) + " AND " + upperName + " < " + args.Add(prefix+"\U0010FFFF") + ")"
}

// An EventSearch picks from the audit trail. A zero field but Limit picks everything.
type EventSearch struct {
	Action       Action
	User         string
	Company      dialect.CompanyID
	Since, Until time.Time
	Before       int64
	Limit        int
}

// SearchEvents returns a page of the audit trail, in a time that does not depend on its length.
func (r Reader) SearchEvents(ctx context.Context, s EventSearch) (Found[Event], error) {
	q := search[Event]{
		table: "audit", columns: eventColumns, timeColumn: "at", into: (*Event).into,
		id: func(e *Event) int64 { return e.ID }, since: s.Since, until: s.Until, before: s.Before, limit: s.Limit, bounded: true,
	}
	type filter struct{ column, value string }
	filters := slices.DeleteFunc([]filter{{"action", string(s.Action)}, {"actor", s.User}, {"company", string(s.Company)}},
		func(f filter) bool { return f.value == "" })
	if len(filters) > 0 {
		q.indexed.key(r, filters[0].column, filters[0].value)
	}
	if len(filters) > 1 {
		q.rowFilter = func(c *conditions) {
			for _, f := range filters[1:] {
				c.add(true, f.column+" || '' = ?", f.value)
			}
		}
	}
	return q.run(ctx, r)
}

// A search pages backwards through a table whose ids rise with time.
type search[Row any] struct {
	table, columns, timeColumn string
	into                       func(*Row) database.Into
	id                         func(*Row) int64

	indexed      conditions        // what one index answers
	sorted       bool              // that index is not in the order of id
	rowFilter    func(*conditions) // adds what has to be tried row by row, if anything
	since, until time.Time
	before       int64
	limit        int  // 0 is all
	bounded      bool // a page may have fewer rows than the limit, to keep its time down
}

func (q search[Row]) run(ctx context.Context, r Reader) (found Found[Row], err error) {
	where, id := q.indexed, "id"
	if q.sorted {
		id = "id + 0"
	}
	where.add(q.before != 0, id+" < ?", q.before)
	if !q.bounded {
		q.addPeriod(&where, q.timeColumn)
	} else if err := q.addIDRange(ctx, r, &where, id); err != nil {
		return found, err
	}
	if q.bounded && q.rowFilter != nil {
		err := r.q.Get(ctx, database.Into{&found.Next},
			`SELECT id FROM `+q.table+where.sql()+where.orderBy("id", newestFirst)+` LIMIT 1 OFFSET `+strconv.Itoa(rowsPerSearch),
			where.args...)
		if err != nil && !errors.Is(err, ErrNotFound) {
			return found, err
		}
		where.add(found.Next != 0, "id >= ?", found.Next)
	}
	if q.rowFilter != nil {
		q.rowFilter(&where)
	}
	if q.bounded {
		q.addPeriod(&where, q.timeColumn+" + 0")
	}
	query := `SELECT id, ` + q.columns + ` FROM ` + q.table + where.sql() + where.orderBy(id, newestFirst)
	if q.limit > 0 {
		query += ` LIMIT ` + strconv.Itoa(q.limit+1)
	}
	found.Rows, err = database.All(ctx, r.q, q.into, query, where.args...)
	if q.limit > 0 && len(found.Rows) > q.limit {
		found.Rows = found.Rows[:q.limit]
		found.Next = q.id(&found.Rows[q.limit-1])
	}
	return found, err
}

func (q search[Row]) addPeriod(where *conditions, column string) {
	where.add(!q.since.IsZero(), column+" >= ?", q.since)
	where.add(!q.until.IsZero(), column+" < ?", q.until)
}

// addIDRange turns the period's ends into ids. It looks at more than the nearest row,
// because commits that overlap may take their ids in another order than their times.
func (q search[Row]) addIDRange(ctx context.Context, r Reader, where *conditions, id string) error {
	for _, end := range []struct {
		at                  time.Time
		bound, within, term string
		way                 direction
	}{
		{q.since, "coalesce(min(id), " + strconv.FormatInt(math.MaxInt64, 10) + ")", " >= $1", " >= ?", oldestFirst},
		{q.until, "coalesce(max(id), 0)", " < $1", " <= ?", newestFirst},
	} {
		if end.at.IsZero() {
			continue
		}
		var bound int64
		err := r.q.Get(ctx, database.Into{&bound}, `SELECT `+end.bound+` FROM (SELECT id FROM `+q.table+
			` WHERE `+q.timeColumn+end.within+` ORDER BY `+q.timeColumn+string(end.way)+` LIMIT 500) nearest`, end.at)
		if err != nil {
			return err
		}
		where.add(true, id+end.term, bound)
	}
	return nil
}
