package store

import (
	"context"

	"aligw/dialect"
	"aligw/internal/database"
)

// Unaccepted is the size of the files that are stored for a company, but were never accepted.
type Unaccepted struct{ Staged, Rejected int64 }

// rejectedBodies is the condition of the index submissions_rejected_bodies. A test file is not accepted either.
const rejectedBodies = `(state = 'rejected' OR test) AND body <> ''`

// UnacceptedBytes adds up the unaccepted files, for one company or with "" for all.
func (r Reader) UnacceptedBytes(ctx context.Context, company dialect.CompanyID) (map[dialect.CompanyID]Unaccepted, error) {
	var args database.Args
	only := ""
	if company != "" {
		only = ` AND company = ` + args.Add(company)
	}
	sizes := map[dialect.CompanyID]Unaccepted{}
	return sizes, r.q.Each(ctx, func(row database.Row) error {
		var id dialect.CompanyID
		var u Unaccepted
		err := row.Scan(&id, &u.Staged, &u.Rejected)
		sizes[id] = Unaccepted{sizes[id].Staged + u.Staged, sizes[id].Rejected + u.Rejected}
		return err
	}, `SELECT company, CAST(sum(size) AS BIGINT), 0 FROM uploads WHERE staged`+only+` GROUP BY company
		UNION ALL SELECT company, 0, CAST(sum(size) AS BIGINT) FROM submissions`+r.byRejectedBodies()+` WHERE `+rejectedBodies+only+` GROUP BY company`, args...)
}

// byRejectedBodies keeps SQLite's planner from an index that also lists the rejections without a body.
func (r Reader) byRejectedBodies() string {
	if r.q.Postgres() {
		return ""
	}
	return ` INDEXED BY submissions_rejected_bodies`
}

// DropRejected drops the bodies of a company's oldest rejected files, until they add
// up to so many bytes or fill a batch, and returns them. The submissions stay.
func (tx *Tx) DropRejected(ctx context.Context, company dialect.CompanyID, bytes int64) ([]BodyID, error) {
	type rejected struct {
		id SubmissionID
		Body
	}
	oldest, err := database.All(ctx, tx.q, func(r *rejected) database.Into { return database.Into{&r.id, &r.ID, &r.Size} },
		`SELECT id, body, size FROM submissions`+tx.byRejectedBodies()+` WHERE `+rejectedBodies+` AND company = $1 ORDER BY id LIMIT $2`, company, sweepBatch)
	if err != nil {
		return nil, err
	}
	var dropped []BodyID
	for _, r := range oldest {
		if bytes <= 0 {
			break
		}
		if err := tx.tx.Exec(ctx, `UPDATE submissions SET body = '' WHERE id = $1`, r.id); err != nil {
			return nil, err
		}
		if err := tx.DropBody(ctx, r.ID); err != nil {
			return nil, err
		}
		dropped, bytes = append(dropped, r.ID), bytes-r.Size
	}
	return dropped, nil
}
