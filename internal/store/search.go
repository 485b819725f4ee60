package store

import (
	"context"
	"errors"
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
	// searchStretch is how many rows one page looks through.
	searchStretch = 5_000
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

// A SubmissionSearch picks from the history. A zero field but Limit picks everything.
type SubmissionSearch struct {
	// Text is the start of a name in any letter case, a sequence number or an id.
	Text    string
	Company dialect.CompanyID
	State   State
	Until   time.Time
	Before  int64
	Limit   int
}

// SearchSubmissions returns a page of history, without Replies, in a time that does not depend on its length.
func (r Reader) SearchSubmissions(ctx context.Context, s SubmissionSearch) (Found[Submission], error) {
	q := search[Submission]{
		table: "submissions", columns: submissionColumns, timeColumn: "received", into: (*Submission).into,
		id: func(s *Submission) int64 { return int64(s.ID) }, until: s.Until, before: s.Before, limit: s.Limit,
	}
	if s.Text != "" {
		few, err := r.hasFewMatches(ctx, s)
		if err != nil {
			return Found[Submission]{}, err
		}
		if few {
			// "|| ''" and "+ 0" keep the planner off the indexes that would read more.
			q.indexed.terms = []string{"id IN (" + matchingIDs(&q.indexed.args, s) + ")"}
			q.indexed.add(s.Company != "", "company || '' = ?", s.Company)
			q.indexed.add(s.State != "", "state || '' = ?", s.State)
			q.sorted = true
			return q.run(ctx, r)
		}
		q.sift = func(c *conditions) {
			name, number := textTerms(&c.args, s.Text, "upper(name || '')")
			if number != "" {
				name = "(" + name + " OR sequence + 0 = " + number + " OR id + 0 = " + number + ")"
			}
			c.terms = append(c.terms, name)
		}
	}
	q.indexed.key(r, "company", string(s.Company))
	q.indexed.key(r, "state", string(s.State))
	return q.run(ctx, r)
}

func (r Reader) hasFewMatches(ctx context.Context, s SubmissionSearch) (bool, error) {
	var args database.Args
	var matches int
	query := `SELECT count(*) FROM (` + matchingIDs(&args, s) + `) matches`
	err := r.q.Get(ctx, database.Into{&matches}, query, args...)
	return matches < fewMatches, err
}

// matchingIDs is a query for the submissions that the text names, as long as they are few.
func matchingIDs(args *database.Args, s SubmissionSearch) string {
	limit := " LIMIT " + strconv.Itoa(fewMatches)
	name, number := textTerms(args, s.Text, "upper(name)")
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
	Action  Action
	User    string
	Company dialect.CompanyID
	Until   time.Time
	Before  int64
	Limit   int
}

// SearchEvents returns a page of the audit trail, in a time that does not depend on its length.
func (r Reader) SearchEvents(ctx context.Context, s EventSearch) (Found[Event], error) {
	q := search[Event]{
		table: "audit", columns: eventColumns, timeColumn: "at", into: (*Event).into,
		id: func(e *Event) int64 { return e.ID }, until: s.Until, before: s.Before, limit: s.Limit,
	}
	type filter struct{ column, value string }
	filters := slices.DeleteFunc([]filter{{"action", string(s.Action)}, {"actor", s.User}, {"company", string(s.Company)}},
		func(f filter) bool { return f.value == "" })
	if len(filters) > 0 {
		q.indexed.key(r, filters[0].column, filters[0].value)
	}
	if len(filters) > 1 {
		q.sift = func(c *conditions) {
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

	indexed conditions        // what one index answers
	sorted  bool              // that index is not in the order of id
	sift    func(*conditions) // adds what has to be tried row by row, if anything
	until   time.Time
	before  int64
	limit   int
}

func (q search[Row]) run(ctx context.Context, r Reader) (found Found[Row], err error) {
	where, id := q.indexed, "id"
	if q.sorted {
		id = "id + 0"
	}
	where.add(q.before != 0, id+" < ?", q.before)
	if !q.until.IsZero() {
		last, err := q.lastID(ctx, r)
		if err != nil {
			return found, err
		}
		where.add(true, id+" <= ?", last)
	}
	if q.sift != nil {
		err := r.q.Get(ctx, database.Into{&found.Next},
			`SELECT id FROM `+q.table+where.sql()+where.orderBy("id", newestFirst)+` LIMIT 1 OFFSET `+strconv.Itoa(searchStretch), where.args...)
		if err != nil && !errors.Is(err, ErrNotFound) {
			return found, err
		}
		where.add(found.Next != 0, "id >= ?", found.Next)
		q.sift(&where)
	}
	where.add(!q.until.IsZero(), q.timeColumn+" + 0 < ?", q.until)
	query := `SELECT id, ` + q.columns + ` FROM ` + q.table + where.sql() + where.orderBy(id, newestFirst) + ` LIMIT ` + strconv.Itoa(q.limit+1)
	found.Rows, err = database.All(ctx, r.q, q.into, query, where.args...)
	if len(found.Rows) > q.limit {
		found.Rows = found.Rows[:q.limit]
		found.Next = q.id(&found.Rows[q.limit-1])
	}
	return found, err
}

// lastID turns the time into a place. It looks at more than the latest row,
// because commits that overlap may take their ids in another order than their times.
func (q search[Row]) lastID(ctx context.Context, r Reader) (id int64, err error) {
	err = r.q.Get(ctx, database.Into{&id}, `SELECT coalesce(max(id), 0) FROM
		(SELECT id FROM `+q.table+` WHERE `+q.timeColumn+` < $1 ORDER BY `+q.timeColumn+` DESC LIMIT 500) latest`, q.until)
	return id, err
}

// Replies returns the files that answer a submission, in whichever folder they are.
func (r Reader) Replies(ctx context.Context, id SubmissionID) ([]File, error) {
	return database.All(ctx, r.q, (*File).into, `SELECT `+fileColumns+` FROM files WHERE submission = $1 ORDER BY id`, id)
}

// AuditActions returns each kind of entry that the trail has, in order. It steps
// through the index from one kind to the next, where DISTINCT would read all of it.
func (r Reader) AuditActions(ctx context.Context) ([]Action, error) {
	return database.All(ctx, r.q, database.Column[Action], `
		WITH RECURSIVE kinds (kind) AS (
			SELECT min(action) FROM audit
			UNION ALL SELECT (SELECT min(action) FROM audit WHERE action > kind) FROM kinds WHERE kind IS NOT NULL
		) SELECT kind FROM kinds WHERE kind IS NOT NULL`)
}
