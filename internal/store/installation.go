package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// An Installation says whose database this is.
type Installation struct {
	ID            string // "" until it is paired with a ledger
	LedgerCommits int64  // the ledger has made at least this many commits
	Restored      bool   // from a backup, and HoldRestored has not yet run
}

// Installation returns whose database this is.
func (r Reader) Installation(ctx context.Context) (in Installation, err error) {
	err = r.q.Get(ctx, database.Into{&in.ID, &in.LedgerCommits, &in.Restored}, `SELECT id, ledger_commits, restored FROM installation`)
	return in, err
}

// Progress counts each file once when it is accepted, and again when it is finished. Purging does not lower it.
func (r Reader) Progress(ctx context.Context) (steps int64, err error) {
	err = r.q.Get(ctx, database.Into{&steps}, `SELECT CAST(2 * coalesce(sum(accepted), 0) - (SELECT count(*) FROM queue) AS BIGINT) FROM accounts`)
	return steps, err
}

// Pair records how far the ledger has got, and returns the installation's id, making one if there is none.
func (tx *Tx) Pair(ctx context.Context, ledgerID string, ledgerCommits int64) (id string, err error) {
	err = tx.q.Get(ctx, database.Into{&id}, `UPDATE installation SET id = coalesce(nullif(id, ''), $1), ledger_commits = $2 RETURNING id`,
		cmp.Or(ledgerID, rand.Text()), ledgerCommits)
	return id, err
}

// NoteLedger has the next transaction store the ledger's count of commits. So the
// one that answers a file also records the ledger's work on it, with no extra commit.
func (s *Store) NoteLedger(commits int64) {
	for noted := s.ledgerNoted.Load(); noted < commits && !s.ledgerNoted.CompareAndSwap(noted, commits); {
		noted = s.ledgerNoted.Load()
	}
}

func (tx *Tx) saveLedgerCommits(ctx context.Context) error {
	noted := tx.store.ledgerNoted.Load()
	if noted <= tx.store.ledgerSaved.Load() {
		return nil
	}
	tx.OnCommit(func() { tx.store.ledgerSaved.Store(noted) })
	return tx.tx.Exec(ctx, `UPDATE installation SET ledger_commits = $1 WHERE ledger_commits < $1`, noted)
}

// MarkRestored notes that the data is a copy, and that more may have happened in the original.
func (s *Store) MarkRestored(ctx context.Context) error {
	return s.Write(ctx, func(tx *Tx) error { return tx.tx.Exec(ctx, `UPDATE installation SET restored = TRUE`) })
}

// MarkBackup is MarkRestored for a backup, which may be restored more than once.
func (s *Store) MarkBackup(ctx context.Context) error {
	return s.Write(ctx, func(tx *Tx) error {
		return tx.tx.Exec(ctx, `UPDATE installation SET restored = TRUE, backed_up = $1`, tx.Now)
	})
}

// HeldByRestore is why HoldRestored holds a file.
const HeldByRestore = "it was queued when the backup was made, so its processor may already have applied it and later files"

// HoldRestored holds the queued files of the companies that pick chooses, once
// after each MarkRestored, and returns how many. It also moves the ids on.
func (s *Store) HoldRestored(ctx context.Context, pick func(dialect.CompanyID) bool) (held int, err error) {
	in, err := s.Installation(ctx)
	if err != nil {
		return 0, err
	}
	if !in.Restored {
		return 0, nil
	}
	err = s.Write(ctx, func(tx *Tx) error {
		first, err1 := tx.tx.Change(ctx, `UPDATE installation SET restored = FALSE WHERE restored`)
		queues, err2 := tx.Queues(ctx, "")
		if err := cmp.Or(err1, err2); err != nil {
			return err
		}
		if first == 0 { // another process was quicker
			return nil
		}
		if err := tx.skipLostIDs(ctx); err != nil {
			return err
		}
		for _, q := range queues {
			if !pick(q.Company) {
				continue
			}
			held += q.Length
			err := tx.tx.Exec(ctx, `UPDATE submissions SET state = $3, held = $2
				WHERE id IN (SELECT submission FROM queue WHERE company = $1)`, q.Company, HeldByRestore, Queued)
			if err != nil {
				return err
			}
		}
		return nil
	})
	return held, err
}

// skipLostIDs moves the ids on in proportion to the backup's age. A backup's own gap in the ids
// is fixed, so a second restore of it would reuse the ids that were given out after the first.
func (tx *Tx) skipLostIDs(ctx context.Context) error {
	const idEvery = 100 * time.Millisecond
	var made time.Time
	if err := tx.q.Get(ctx, database.Into{&made}, `SELECT backed_up FROM installation`); err != nil {
		return err
	}
	if made.IsZero() {
		return nil
	}
	for _, table := range []string{"submissions", "files", "outbox"} {
		if err := tx.tx.SkipIDs(ctx, table, max(int64(tx.Now.Sub(made)/idEvery), 0)); err != nil {
			return err
		}
	}
	return tx.tx.Exec(ctx, `UPDATE installation SET backed_up = 0`)
}

// Unused reports whether nothing has ever happened in the store.
func (r Reader) Unused(ctx context.Context) (unused bool, err error) {
	// Every change leaves a trace in the audit trail.
	err = r.q.Get(ctx, database.Into{&unused}, `SELECT NOT EXISTS (SELECT 1 FROM audit)`)
	return unused, err
}
