package ledger

import (
	"cmp"
	"context"

	"aligw/internal/database"
)

// A Gateway is the database whose files the ledger applies. Each records how far
// the other has got, so that an older copy of either is noticed.
type Gateway interface {
	// Progress rises with each file that is accepted or finished.
	Progress(context.Context) (int64, error)
	// NoteLedger has the gateway's next commit record that the ledger has made so many.
	NoteLedger(commits int64)
}

// An Installation says whose ledger this is.
type Installation struct {
	ID       string // "" until it is paired
	Commits  int64
	Progress int64 // the gateway's, at least
}

// Installation returns whose ledger this is.
func (l *Ledger) Installation(ctx context.Context) (in Installation, err error) {
	err = l.db.Get(ctx, database.Into{&in.ID, &in.Commits, &in.Progress}, `SELECT id, commits, progress FROM ledger_installation`)
	return in, err
}

// Pair makes this the ledger of an installation that has made so much progress.
func (l *Ledger) Pair(ctx context.Context, id string, progress int64) error {
	return l.db.Write(ctx, func(tx *database.Tx) error {
		// That gateway may count its files afresh. Those that were followed before are known by their contents.
		if err := tx.Exec(ctx, `DELETE FROM ledger_followed`); err != nil {
			return err
		}
		return tx.Exec(ctx, `UPDATE ledger_installation SET id = $1, progress = $2`, id, progress)
	})
}

// FollowGateway records how far the gateway has got. Every write does that too,
// but the files of other processors cause none.
func (l *Ledger) FollowGateway(ctx context.Context) error {
	in, err1 := l.Installation(ctx)
	progress, err2 := l.gatewayProgress(ctx)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	if progress <= in.Progress {
		return nil
	}
	return l.db.Write(ctx, func(tx *database.Tx) error {
		return tx.Exec(ctx, `UPDATE ledger_installation SET progress = $1 WHERE progress < $1`, progress)
	})
}

func (l *Ledger) gatewayProgress(ctx context.Context) (int64, error) {
	if l.gateway == nil {
		return 0, nil
	}
	return l.gateway.Progress(ctx)
}

func countCommit(ctx context.Context, tx *database.Tx, progress int64) (commits int64, err error) {
	err = tx.Get(ctx, database.Into{&commits}, `UPDATE ledger_installation
		SET commits = commits + 1, progress = CASE WHEN progress < $1 THEN $1 ELSE progress END RETURNING commits`, progress)
	return commits, err
}
