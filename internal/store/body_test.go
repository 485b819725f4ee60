package store

import (
	"bytes"
	"errors"
	"io"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"aligw/internal/database"
	"aligw/internal/testenv"
)

func (s *site) writer(data []byte) *BodyWriter {
	s.Helper()
	writer := s.store.NewBodyWriter(s.Context())
	_, err := io.Copy(writer, iotest.HalfReader(bytes.NewReader(data)))
	s.must(err)
	return writer
}

func (s *site) keep(writer *BodyWriter) (body Body, err error) {
	err = s.store.Write(s.Context(), func(tx *Tx) error {
		body, err = tx.Keep(s.Context(), writer)
		return err
	})
	return body, err
}

func (s *site) chunks() (n int) {
	s.Helper()
	s.must(s.store.q.Get(s.Context(), database.Into{&n}, `SELECT count(*) FROM chunks`))
	return n
}

func TestBodiesReadBackWhole(t *testing.T) {
	s := newSite(t)
	for _, size := range []int{0, 1, chunkSize, 2*chunkSize + 7} {
		want := testenv.Noise(size)
		body, err := s.keep(s.writer(want))
		s.must(err)
		r, err := s.store.OpenBody(t.Context(), body.ID)
		s.must(err)
		if got, err := io.ReadAll(r.Stream()); err != nil || !bytes.Equal(got, want) || r.Verify() != nil {
			t.Errorf("size %d: read %d bytes, %v, %v", size, len(got), err, r.Verify())
		}
	}
}

func TestDamageIsNeverReadAsData(t *testing.T) {
	s := newSite(t)
	body, err := s.keep(s.writer(testenv.Noise(chunkSize + 100)))
	s.must(err)
	var chunk []byte
	s.must(s.store.q.Get(t.Context(), database.Into{&chunk}, `SELECT data FROM chunks WHERE number = 1`))
	chunk[50] ^= 1
	for _, damage := range []func(){
		func() { s.exec(`UPDATE chunks SET data = $1 WHERE number = 1`, chunk) },
		func() { s.exec(`DELETE FROM chunks WHERE number = 1`) },
	} {
		damage()
		r, err := s.store.OpenBody(t.Context(), body.ID)
		s.must(err)
		if _, err := io.ReadAll(r.Stream()); !errors.Is(err, errDamaged) {
			t.Errorf("got %v", err)
		}
	}
}

func TestUnnamedChunksAreSwept(t *testing.T) {
	s := newSite(t)
	_, err := s.keep(s.writer(testenv.Noise(10)))
	s.must(err)
	paused := s.writer(testenv.Noise(2 * chunkSize))
	s.must(s.store.Sweep(t.Context()))
	if got := s.chunks(); got != 3 {
		t.Fatalf("%d chunks while the large body is being written, want 3", got)
	}
	s.clock.Advance(unreferencedFor + time.Second)
	s.must(s.store.Sweep(t.Context()))
	if got := s.chunks(); got != 1 {
		t.Errorf("%d chunks after the sweep, want 1", got)
	}
	if _, err := s.keep(paused); !errors.Is(err, errSwept) {
		t.Errorf("keeping a swept body: %v", err)
	}
}

func TestAllReadersShareOneBoundedCache(t *testing.T) {
	s := newSite(t)
	s.store.chunks = newChunkCache(2 * chunkSize)
	want := testenv.Noise(5*chunkSize + 9)
	body, err := s.keep(s.writer(want))
	s.must(err)
	var readers sync.WaitGroup
	for i := range 12 {
		r, err := s.store.OpenBody(t.Context(), body.ID)
		s.must(err)
		readers.Go(func() {
			got := make([]byte, 100)
			for at := i * 7; at < len(want)-len(got); at += chunkSize/2 - 30 {
				if _, err := r.ReadAt(got, int64(at)); err != nil || !bytes.Equal(got, want[at:][:len(got)]) {
					t.Errorf("at %d: %v", at, err)
				}
			}
		})
	}
	readers.Wait()
	if held := len(s.store.chunks.byKey); held == 0 || held > 2 {
		t.Errorf("%d chunks are held", held)
	}
}
