package ledger

import (
	"cmp"
	"context"

	"aligw/internal/database"
)

// A Gateway is the database whose files the ledger applies. Each records how far
// the other has got, so that an older copy of either is noticed.
type Gateway interface {
	// Accepted counts the files that have ever been accepted.
	Accepted(context.Context) (int64, error)
	// NoteLedger has the gateway's next commit record that the ledger has made so many.
	NoteLedger(commits int64)
}

// An Installation says whose ledger this is.
type Installation struct {
	ID       string // "" until it is paired
	Commits  int64
	Accepted int64 // by the gateway, at least
}

// Installation returns whose ledger this is.
func (l *Ledger) Installation(ctx context.Context) (in Installation, err error) {
	err = l.db.Get(ctx, database.Into{&in.ID, &in.Commits, &in.Accepted}, `SELECT id, commits, accepted FROM ledger_installation`)
	return in, err
}

// Pair makes this the ledger of an installation that has accepted so many files.
func (l *Ledger) Pair(ctx context.Context, id string, accepted int64) error {
	return l.db.Write(ctx, func(tx *database.Tx) error {
		return tx.Exec(ctx, `UPDATE ledger_installation SET id = $1, accepted = $2`, id, accepted)
	})
}

// FollowGateway records how far the gateway has got. Every write does that too,
// but the files of other processors cause none.
func (l *Ledger) FollowGateway(ctx context.Context) error {
	in, err1 := l.Installation(ctx)
	accepted, err2 := l.acceptedByGateway(ctx)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	if accepted <= in.Accepted {
		return nil
	}
	return l.db.Write(ctx, func(tx *database.Tx) error {
		return tx.Exec(ctx, `UPDATE ledger_installation SET accepted = $1 WHERE accepted < $1`, accepted)
	})
}

func (l *Ledger) acceptedByGateway(ctx context.Context) (int64, error) {
	if l.gateway == nil {
		return 0, nil
	}
	return l.gateway.Accepted(ctx)
}

func countCommit(ctx context.Context, tx *database.Tx, accepted int64) (commits int64, err error) {
	err = tx.Get(ctx, database.Into{&commits}, `UPDATE ledger_installation
		SET commits = commits + 1, accepted = CASE WHEN accepted < $1 THEN $1 ELSE accepted END RETURNING commits`, accepted)
	return commits, err
}
