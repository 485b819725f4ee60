package store

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"strings"

	"aligw/internal/database"
)

// mostHeld bounds the disk that one user's unconfirmed files take.
const mostHeld = 3

// heldPrefix begins the ids of a user's held files, which no row names.
func heldPrefix(user string) string { return fmt.Sprintf("held-%.12x-", sha256.Sum256([]byte(user))) }

// HoldFile keeps a file between a page that shows it and the one that confirms it, where every node can find it.
// It is swept after an hour, or when the user has held a few more.
func (s *Store) HoldFile(ctx context.Context, user string, content io.Reader) (BodyID, error) {
	prefix := heldPrefix(user)
	earlier, err := database.All(ctx, s.q, database.Column[BodyID], `SELECT id FROM bodies WHERE id > $1 AND id < $2 ORDER BY id`, prefix, prefix+"~")
	if err != nil {
		return "", err
	}
	s.SweepNow(ctx, earlier[:max(0, len(earlier)+1-mostHeld)]...)
	w := s.NewBodyWriter(ctx)
	w.body.ID = BodyID(prefix) + w.body.ID
	if _, err = io.Copy(w, content); err == nil {
		w.Finish()
		err = s.Write(ctx, func(tx *Tx) error { return w.save(ctx, tx, tx.Now) })
	}
	if err != nil {
		s.SweepNow(ctx, w.body.ID)
		return "", err
	}
	return w.body.ID, nil
}

// HeldFile opens a file that the same user has held, or returns ErrNotFound.
func (s *Store) HeldFile(ctx context.Context, user string, id BodyID) (*BodyReader, error) {
	if !strings.HasPrefix(string(id), heldPrefix(user)) {
		return nil, ErrNotFound
	}
	return s.OpenBody(ctx, id)
}
