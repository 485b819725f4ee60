package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"

	"aligw/internal/database"
)

// errDamaged means that a stored body is no longer what was written.
var errDamaged = errors.New("stored file is damaged")

// A BodyReader reads a stored body a chunk at a time. It holds no connection
// and no buffer, and needs no closing. ReadAt is safe for concurrent use.
type BodyReader struct {
	Body
	ctx   context.Context
	from  Reader
	store *Store
}

// OpenBody opens a body for reading.
func (s *Store) OpenBody(ctx context.Context, id BodyID) (*BodyReader, error) {
	return s.openBody(ctx, s.Reader, id)
}

func (s *Store) openBody(ctx context.Context, from Reader, id BodyID) (*BodyReader, error) {
	r := &BodyReader{Body: Body{ID: id}, ctx: ctx, from: from, store: s}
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
	n := 0
	for n < len(p) {
		at := offset + int64(n)
		if at >= r.Size {
			return n, io.EOF
		}
		number := at / chunkSize
		size := int(min(chunkSize, r.Size-number*chunkSize))
		copied, err := r.store.chunks.read(r.ctx, chunkKey{r.ID, number}, size, p[n:], int(at%chunkSize),
			func(buffer []byte) ([]byte, error) { return r.unpack(number, size, buffer) })
		if n += copied; err != nil {
			return n, err
		}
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

func (r *BodyReader) unpack(number int64, size int, buffer []byte) ([]byte, error) {
	var packed []byte
	err := r.from.q.Get(r.ctx, database.Into{&packed}, `SELECT data FROM chunks WHERE body = $1 AND number = $2`, r.ID, number)
	if errors.Is(err, ErrNotFound) {
		return nil, fmt.Errorf("%w: chunk %d of body %s is missing", errDamaged, number, r.ID)
	}
	if err != nil {
		return nil, err
	}
	plain, err := r.store.codec.decoder.DecodeAll(packed, buffer)
	if err != nil || len(plain) != size {
		return nil, fmt.Errorf("%w: chunk %d of body %s cannot be unpacked", errDamaged, number, r.ID)
	}
	return plain, nil
}

// JSONLines streams a body that has a value on each line. With no body there are none. An error is the last thing yielded.
func JSONLines[T any](ctx context.Context, s *Store, id BodyID) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		if id == "" {
			return
		}
		body, err := s.OpenBody(ctx, id)
		if err != nil {
			yield(*new(T), err)
			return
		}
		for decoder := json.NewDecoder(body.Stream()); ; {
			var value T
			err := decoder.Decode(&value)
			if errors.Is(err, io.EOF) || !yield(value, err) || err != nil {
				return
			}
		}
	}
}
