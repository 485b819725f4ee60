package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"sync"

	"aligw/internal/database"
)

// errDamaged means that a stored body is no longer what was written.
var errDamaged = errors.New("stored file is damaged")

// A BodyReader reads a stored body a chunk at a time. It holds no connection
// and needs no closing. ReadAt is safe for concurrent use.
type BodyReader struct {
	Body
	ctx   context.Context
	from  Reader
	codec *codec

	mu sync.Mutex
	// Two, because SFTP clients read on both sides of a chunk's edge at once.
	cached [2]cachedChunk
}

type cachedChunk struct {
	number int64
	plain  []byte
}

// OpenBody opens a body for reading.
func (s *Store) OpenBody(ctx context.Context, id BodyID) (*BodyReader, error) {
	return s.openBody(ctx, s.Reader, id)
}

func (s *Store) openBody(ctx context.Context, from Reader, id BodyID) (*BodyReader, error) {
	r := &BodyReader{Body: Body{ID: id}, ctx: ctx, from: from, codec: s.codec}
	err := from.q.Get(ctx, database.Into{&r.Size, &r.SHA256}, `SELECT size, sha256 FROM bodies WHERE id = $1`, id)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// ReadAt implements io.ReaderAt. Each chunk is checked by its zstd checksum.
func (r *BodyReader) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, errors.New("negative offset")
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	n := 0
	for n < len(p) {
		at := offset + int64(n)
		if at >= r.Size {
			return n, io.EOF
		}
		plain, err := r.chunk(at / chunkSize)
		if err != nil {
			return n, err
		}
		n += copy(p[n:], plain[at%chunkSize:])
	}
	return n, nil
}

// Stream reads the body from its start.
func (r *BodyReader) Stream() *io.SectionReader { return io.NewSectionReader(r, 0, r.Size) }

// Verify reads the whole body and compares it with its SHA-256.
func (r *BodyReader) Verify() error {
	hash := sha256.New()
	if _, err := io.Copy(hash, r.Stream()); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != r.SHA256 {
		return fmt.Errorf("%w: body %s does not match its SHA-256", errDamaged, r.ID)
	}
	return nil
}

func (r *BodyReader) chunk(number int64) ([]byte, error) {
	slot := &r.cached[number%2]
	if len(slot.plain) > 0 && slot.number == number {
		return slot.plain, nil
	}
	var packed []byte
	err := r.from.q.Get(r.ctx, database.Into{&packed}, `SELECT data FROM chunks WHERE body = $1 AND number = $2`, r.ID, number)
	if errors.Is(err, ErrNotFound) {
		return nil, fmt.Errorf("%w: chunk %d of body %s is missing", errDamaged, number, r.ID)
	}
	if err != nil {
		return nil, err
	}
	slot.plain = slot.plain[:0]
	plain, err := r.codec.decoder.DecodeAll(packed, slot.plain)
	if err != nil || int64(len(plain)) != min(chunkSize, r.Size-number*chunkSize) {
		return nil, fmt.Errorf("%w: chunk %d of body %s cannot be unpacked", errDamaged, number, r.ID)
	}
	*slot = cachedChunk{number, plain}
	return plain, nil
}
