package spool

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

func TestPiecesInAnyOrderMakeTheFile(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 1))
		dir := t.TempDir()
		// Some fit in memory, some pass the budget, some pass spillAt.
		budget := []int64{0, 200_000, 64 << 20}[seed%3]
		pool, want := NewPool(dir, budget), make([]byte, 1+random.IntN([]int{300_000, 6 << 20}[seed%8/7]))
		_, _ = rand.NewChaCha8([32]byte{byte(seed)}).Read(want)
		s := pool.New()
		const piece = 32_000
		order := random.Perm((len(want) + piece - 1) / piece)
		for i, n := range order {
			start := max(0, n*piece-random.IntN(2)*100) // some overlap
			if _, err := s.WriteAt(want[start:min(len(want), (n+1)*piece)], int64(start)); err != nil {
				t.Fatal(err)
			}
			if whole := s.Whole() == int64(len(want)); whole && i < len(order)-1 && len(want)%piece > 100 {
				t.Fatalf("seed %d: whole after %d of %d pieces", seed, i+1, len(order))
			}
		}
		if got, err := io.ReadAll(s.Reader()); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("seed %d: read %d bytes, %v; want the %d written", seed, len(got), err, len(want))
		}
		if left, _ := os.ReadDir(dir); len(left) != 0 {
			t.Errorf("seed %d: a crash now would leave %v", seed, left)
		}
		s.Close()
		if !pool.budget.TryAcquire(budget) {
			t.Errorf("seed %d: memory was not given back", seed)
		}
	}
}

func TestAGapNeverShowsAnotherUpload(t *testing.T) {
	pool := NewPool(t.TempDir(), 1<<20)
	first := pool.New()
	_, _ = first.WriteAt([]byte("another company's record"), 0)
	first.Close()

	s := pool.New()
	defer s.Close()
	_, _ = s.WriteAt([]byte("my"), 0)
	_, _ = s.WriteAt([]byte("end"), 20)
	buffer := make([]byte, 23)
	if n, err := s.ReadAt(buffer, 0); string(buffer[:n]) != "my" || !errors.Is(err, io.EOF) {
		t.Errorf("read %q, %v", buffer[:n], err)
	}
	s.Truncate(1)
	s.Truncate(10)
	if s.Whole() != 1 || s.End() != 1 || s.Size() != 10 {
		t.Errorf("after cutting and growing: whole %d, end %d, size %d", s.Whole(), s.End(), s.Size())
	}
}

func TestScatteredWritesAreBounded(t *testing.T) {
	s := NewPool(t.TempDir(), 1<<20).New()
	defer s.Close()
	var err error
	for i := int64(0); err == nil && i <= maxSpans; i++ {
		_, err = s.WriteAt([]byte{1}, 2*i)
	}
	if !errors.Is(err, ErrScattered) {
		t.Errorf("got %v", err)
	}
}

func TestNoRoomOnDiskIsAnError(t *testing.T) {
	notAFolder := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(notAFolder, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	s := NewPool(notAFolder, 0).New()
	defer s.Close()
	if _, err := s.WriteAt([]byte("x"), 0); err == nil || s.Whole() != 0 {
		t.Errorf("err %v, whole %d", err, s.Whole())
	}
}
