package store

import (
	"context"
	"errors"
	"fmt"

	"aligw/internal/database"
)

// A Verification is what Verify looked at, and what it found.
type Verification struct {
	Bodies   int      `json:"files"`
	Bytes    int64    `json:"bytes"`
	Problems []string `json:"problems"`
}

// invariants are queries that return a sentence for each row that breaks a rule.
func invariants() []string {
	lostBody := func(table, subject, condition string) string {
		return `SELECT ` + subject + ` || ' of ' || t.company || ': its bytes are missing or are not its own' FROM ` + table + ` t
			WHERE ` + condition + ` AND NOT EXISTS (SELECT 1 FROM bodies b
				WHERE b.id = t.body AND b.loose_since = 0 AND b.size = t.size AND b.sha256 = t.sha256)`
	}
	return []string{
		lostBody("submissions", `'submission ' || t.id`, `(t.body <> '' OR t.state <> 'rejected' AND NOT t.test)`),
		lostBody("files", `t.folder || '/' || t.name`, `TRUE`),
		lostBody("uploads", `'upload/' || t.name`, `t.staged`),
		`SELECT 'submission ' || id || ' is ' || state || ' but is not in the queue' FROM submissions s
			WHERE state IN ('queued', 'processing')
			AND NOT EXISTS (SELECT 1 FROM queue q WHERE q.company = s.company AND q.position = s.position AND q.submission = s.id)`,
		`SELECT 'submission ' || submission || ' is in the queue but is not waiting for a processor' FROM queue q
			WHERE NOT EXISTS (SELECT 1 FROM submissions s WHERE s.id = q.submission AND s.state IN ('queued', 'processing'))`,
		`SELECT 'submission ' || s.id || ' of ' || s.company || ' was processed out of order' FROM submissions s
			JOIN (SELECT company, min(position) AS first FROM queue GROUP BY company) q ON q.company = s.company
			WHERE s.state = 'done' AND s.position > q.first`,
		`SELECT company || ': two files were accepted at position ' || position FROM submissions
			WHERE position > 0 GROUP BY company, position HAVING count(*) > 1`,
		`SELECT s.company || ': submission ' || s.id || ' is past the count of accepted files' FROM submissions s
			LEFT JOIN accounts a ON a.company = s.company WHERE s.position > coalesce(a.accepted, 0)`,
		`SELECT company || ': the count of uncollected files is wrong' FROM accounts a
			WHERE uncollected <> (SELECT count(*) FROM files f WHERE f.company = a.company AND f.folder = 'download')`,
		// Each dialect's highest file number is all nines, and is followed by 1.
		`SELECT a.company || ': file number ' || a.next_sequence || ' is expected after ' || s.sequence || ', and no operator set it'
			FROM accounts a JOIN submissions s ON s.company = a.company AND s.position = (
				SELECT position FROM submissions WHERE company = a.company AND position > 0 AND NOT apart ORDER BY position DESC LIMIT 1)
			WHERE s.position > 0 AND a.next_sequence <> s.sequence + 1
			AND NOT (a.next_sequence = 1 AND replace(CAST(s.sequence AS TEXT), '9', '') = '')
			AND NOT EXISTS (SELECT 1 FROM audit e WHERE e.company = a.company AND e.action = 'sequence-set'
				AND e.id > (SELECT min(id) FROM audit WHERE submission <> 0 AND submission = s.id))`,
		`SELECT company || ': ' || name || ' is to be pushed to ' || destination || ' but is gone' FROM outbox o
			WHERE file <> 0 AND NOT EXISTS (SELECT 1 FROM files f WHERE f.id = o.file)`,
	}
}

// Verify checks every stored file against its hash and every counter against
// what it counts, as of one moment. The gateway may be running.
func (s *Store) Verify(ctx context.Context, progress func(bytes int64)) (Verification, error) {
	var v Verification
	var err error
	ctx = database.WithLimit(ctx, database.NoLimit)
	if v.Problems, err = s.db.CheckIntegrity(ctx); err != nil || len(v.Problems) > 0 {
		return v, err // its tables cannot be trusted to answer
	}
	err = s.Read(ctx, func(r Reader) error {
		for _, query := range invariants() {
			broken, err := database.All(ctx, r.q, database.Column[string], query)
			if err != nil {
				return err
			}
			v.Problems = append(v.Problems, broken...)
		}
		return s.verifyBodies(ctx, r, &v, progress)
	})
	return v, err
}

func (s *Store) verifyBodies(ctx context.Context, r Reader, v *Verification, progress func(int64)) error {
	for after := BodyID(""); ; {
		ids, err := database.All(ctx, r.q, database.Column[BodyID],
			`SELECT id FROM bodies WHERE id > $1 AND loose_since = 0 ORDER BY id LIMIT 1000`, after)
		if err != nil {
			return err
		}
		if len(ids) == 0 {
			return nil
		}
		for _, id := range ids {
			body, err := s.openBody(ctx, r, id)
			if err != nil {
				return err
			}
			if err := body.Verify(); errors.Is(err, errDamaged) {
				v.Problems = append(v.Problems, fmt.Sprintf("%s: %v", r.bodyOwner(ctx, id), err))
			} else if err != nil {
				return err
			}
			v.Bodies, v.Bytes, after = v.Bodies+1, v.Bytes+body.Size, id
			progress(body.Size)
		}
	}
}

// bodyOwner names a damaged body as an operator knows it.
func (r Reader) bodyOwner(ctx context.Context, id BodyID) string {
	owner := "a stored file"
	_ = r.q.Get(ctx, database.Into{&owner}, `
		SELECT 'submission ' || id || ' of ' || company FROM submissions WHERE $1 IN (body, failures_body)
		UNION ALL SELECT folder || '/' || name || ' of ' || company FROM files WHERE body = $1
		UNION ALL SELECT 'upload/' || name || ' of ' || company FROM uploads WHERE body = $1 AND staged`, id)
	return owner
}
