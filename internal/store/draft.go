package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"sync"
	"time"

	"github.com/klauspost/compress/zstd"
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

// A Draft is a body being written. A small one stays in memory until Tx.Keep.
// A large one goes out in short transactions of its own, so that the one that
// keeps it blocks nobody; if that never comes, it is swept.
type Draft struct {
	ctx   context.Context
	store *Store
	body  Body
	hash  hash.Hash

	plain   *[frameSize]byte
	filled  int
	packed  [][]byte
	unsaved int // bytes in packed
	saved   int // chunks in the database
}

// NewDraft starts a body. Write it before the transaction that keeps it, not inside.
func (s *Store) NewDraft(ctx context.Context) *Draft {
	// The time in front keeps new rows together in the index.
	id := BodyID(fmt.Sprintf("%011x%s", time.Now().UnixMilli(), rand.Text()[:16]))
	return &Draft{ctx: ctx, store: s, body: Body{ID: id}, hash: sha256.New()}
}

// Write implements io.Writer.
func (d *Draft) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if d.plain == nil {
			d.plain = d.store.codec.frames.Get().(*[frameSize]byte)
		}
		n := copy(d.plain[d.filled:], rest)
		d.filled, rest = d.filled+n, rest[n:]
		if d.filled == frameSize {
			d.pack()
		}
		if d.unsaved >= chunkSize/2 && d.body.Size%chunkSize == 0 {
			if err := d.store.Write(d.ctx, func(tx *Tx) error { return d.save(d.ctx, tx, tx.Now) }); err != nil {
				return 0, fmt.Errorf("store part of a file: %w", err)
			}
			d.saved, d.packed, d.unsaved = d.saved+len(d.packed), nil, 0
		}
	}
	return len(p), nil
}

// Finish ends the writing and describes the body. Calling it before the
// transaction keeps the last of the compression out of it.
func (d *Draft) Finish() Body {
	d.pack()
	d.body.SHA256 = hex.EncodeToString(d.hash.Sum(nil))
	return d.body
}

func (d *Draft) pack() {
	if d.plain == nil {
		return
	}
	plain := d.plain[:d.filled]
	d.hash.Write(plain)
	if d.body.Size%chunkSize == 0 {
		d.packed = append(d.packed, make([]byte, 0, len(plain)/2))
	}
	chunk := &d.packed[len(d.packed)-1]
	before := len(*chunk)
	*chunk = d.store.codec.encoder.EncodeAll(plain, *chunk)
	d.body.Size, d.unsaved = d.body.Size+int64(len(plain)), d.unsaved+len(*chunk)-before
	d.store.codec.frames.Put(d.plain)
	d.plain, d.filled = nil, 0
}

func (d *Draft) save(ctx context.Context, tx *Tx, looseSince time.Time) error {
	query := `INSERT INTO bodies (id, size, sha256, loose_since) VALUES ($1, $2, $3, $4)`
	if d.saved > 0 {
		query = `UPDATE bodies SET size = $2, sha256 = $3, loose_since = $4 WHERE id = $1 AND loose_since > ` + givenUp
	}
	rows, err := tx.tx.Change(ctx, query, d.body.ID, d.body.Size, d.body.SHA256, looseSince)
	if err != nil {
		return err
	}
	if rows == 0 {
		return errSwept
	}
	for i, chunk := range d.packed {
		err := tx.tx.Exec(ctx, `INSERT INTO chunks (body, number, data) VALUES ($1, $2, $3)`, d.body.ID, d.saved+i, chunk)
		if err != nil {
			return err
		}
	}
	return nil
}

// Keep makes a draft last. The same transaction must store a row that names it.
func (tx *Tx) Keep(ctx context.Context, d *Draft) (Body, error) {
	return d.Finish(), d.save(ctx, tx, time.Time{})
}
