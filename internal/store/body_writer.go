package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/zstd"

	"aligw/internal/database"
)

const (
	chunkSize = 1 << 20
	// A chunk is several zstd frames, so that compressing keeps pace with an upload in a small buffer.
	frameSize = chunkSize / 8
)

var errSwept = errors.New("the file took so long to store that it was swept")

// A BodyID names stored bytes.
type BodyID string

// A Body is a stored file's bytes, by reference.
type Body struct {
	ID     BodyID
	Size   int64
	SHA256 string // hex
}

type codec struct {
	encoder *zstd.Encoder
	decoder *zstd.Decoder
	frames  sync.Pool // of *[frameSize]byte
}

func newCodec() (*codec, error) {
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithWindowSize(frameSize), zstd.WithLowerEncoderMem(true))
	if err != nil {
		return nil, err
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(2*chunkSize))
	if err != nil {
		return nil, err
	}
	return &codec{encoder, decoder, sync.Pool{New: func() any { return new([frameSize]byte) }}}, nil
}

// A BodyWriter is a body being written. A small one stays in memory until Tx.Keep.
// A large one goes out in short transactions of its own, so that the one that
// keeps it blocks nobody; if that never comes, it is swept.
type BodyWriter struct {
	ctx   context.Context
	store *Store
	body  Body
	hash  hash.Hash

	plain   *[frameSize]byte
	filled  int
	packed  [][]byte
	unsaved int   // bytes in packed
	saved   int   // chunks in the database
	stored  int64 // bytes in those
}

// NewBodyWriter starts a body. Write it before the transaction that keeps it, not inside.
func (s *Store) NewBodyWriter(ctx context.Context) *BodyWriter {
	// The time in front keeps new rows together in the index.
	id := BodyID(fmt.Sprintf("%011x%s", time.Now().UnixMilli(), rand.Text()[:16]))
	return &BodyWriter{ctx: ctx, store: s, body: Body{ID: id}, hash: sha256.New()}
}

// Write implements io.Writer.
func (w *BodyWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if w.plain == nil {
			w.plain = w.store.codec.frames.Get().(*[frameSize]byte)
		}
		n := copy(w.plain[w.filled:], rest)
		w.filled, rest = w.filled+n, rest[n:]
		if w.filled == frameSize {
			w.pack()
		}
		if w.unsaved >= chunkSize/2 && w.body.Size%chunkSize == 0 {
			if err := w.store.Write(w.ctx, func(tx *Tx) error { return w.save(w.ctx, tx, tx.Now) }); err != nil {
				return 0, fmt.Errorf("store part of a file: %w", err)
			}
			w.saved, w.stored, w.packed, w.unsaved = w.saved+len(w.packed), w.stored+int64(w.unsaved), nil, 0
		}
	}
	return len(p), nil
}

// Stored returns how many bytes have gone to the database ahead of Tx.Keep.
func (w *BodyWriter) Stored() int64 { return w.stored }

// Finish ends the writing and describes the body. Calling it before the
// transaction keeps the last of the compression out of it.
func (w *BodyWriter) Finish() Body {
	w.pack()
	w.body.SHA256 = hex.EncodeToString(w.hash.Sum(nil))
	return w.body
}

func (w *BodyWriter) pack() {
	if w.plain == nil {
		return
	}
	plain := w.plain[:w.filled]
	w.hash.Write(plain)
	if w.body.Size%chunkSize == 0 {
		w.packed = append(w.packed, make([]byte, 0, len(plain)/2))
	}
	chunk := &w.packed[len(w.packed)-1]
	before := len(*chunk)
	*chunk = w.store.codec.encoder.EncodeAll(plain, *chunk)
	w.body.Size, w.unsaved = w.body.Size+int64(len(plain)), w.unsaved+len(*chunk)-before
	w.store.codec.frames.Put(w.plain)
	w.plain, w.filled = nil, 0
}

func (w *BodyWriter) save(ctx context.Context, tx *Tx, unreferencedSince time.Time) error {
	query := `INSERT INTO bodies (id, size, sha256, loose_since) VALUES ($1, $2, $3, $4)`
	if w.saved > 0 {
		query = `UPDATE bodies SET size = $2, sha256 = $3, loose_since = $4 WHERE id = $1 AND loose_since > ` + beingSwept
	}
	rows, err := tx.tx.Change(ctx, query, w.body.ID, w.body.Size, w.body.SHA256, unreferencedSince)
	if err != nil {
		return err
	}
	if rows == 0 {
		return errSwept
	}
	for i, chunk := range w.packed {
		err := tx.tx.Exec(ctx, `INSERT INTO chunks (body, number, data) VALUES ($1, $2, $3)`, w.body.ID, w.saved+i, chunk)
		if err != nil {
			return err
		}
	}
	return nil
}

// Keep makes a body last. The same transaction must store a row that names it.
func (tx *Tx) Keep(ctx context.Context, w *BodyWriter) (Body, error) {
	return w.Finish(), w.save(ctx, tx, time.Time{})
}

// mostHeld bounds the disk that one user's unconfirmed files take.
const mostHeld = 3

// heldPrefix begins the ids of a user's held files, which no row names.
func heldPrefix(user string) string { return fmt.Sprintf("held-%.12x-", sha256.Sum256([]byte(user))) }

// HoldFile keeps a file between a page that shows it and the one that confirms it, where every node can find it.
// It is swept after an hour, or when the user has held a few more.
func (s *Store) HoldFile(ctx context.Context, user string, content io.Reader) (BodyID, error) {
	prefix := heldPrefix(user)
	earlier, err := database.All(ctx, s.q, database.Column[BodyID],
		`SELECT id FROM bodies WHERE id > $1 AND id < $2 ORDER BY id`, prefix, prefix+"~")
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
