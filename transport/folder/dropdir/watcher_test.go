package dropdir

import (
	"context"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"aligw/internal/testenv"
)

func running(t *testing.T, o Options) *Watcher {
	t.Helper()
	w := NewWatcher(o)
	var done sync.WaitGroup
	done.Go(func() { w.Run(t.Context()) })
	t.Cleanup(done.Wait)
	return w
}

func quick(t *testing.T, name string, taker Taker) Folder {
	t.Helper()
	return Folder{Name: name, Dir: t.TempDir(), Settle: time.Millisecond, AbandonAfter: abandon, Taker: taker}
}

func dropAndAwait(t *testing.T, folder Folder) {
	t.Helper()
	d := folder.Taker.(*desk)
	before := len(d.history())
	testenv.Must(t, os.WriteFile(filepath.Join(folder.Dir, "a"), []byte("END"), 0o600))
	testenv.Eventually(t, "the file to go", func() bool {
		left, _ := os.ReadDir(folder.Dir)
		return len(d.history()) > before && len(left) == 0
	})
}

func TestEventsAloneFindFilesEvenInAFolderThatWasMadeAgain(t *testing.T) {
	t.Parallel()
	folder := quick(t, "a", &desk{})
	running(t, Options{scanEvery: time.Hour}).Watch([]Folder{folder})
	for range 2 {
		dropAndAwait(t, folder)
		dropAndAwait(t, folder)
		testenv.Must(t, os.Remove(folder.Dir))
		testenv.Must(t, os.Mkdir(folder.Dir, 0o700))
	}
}

func TestScansAloneFindFiles(t *testing.T) {
	t.Parallel()
	folder := quick(t, "a", &desk{})
	w := NewWatcher(Options{scanEvery: time.Millisecond})
	w.start(t.Context(), folder)
	t.Cleanup(w.running.Wait)
	dropAndAwait(t, folder)
	dropAndAwait(t, folder)
}

// hung never finishes with a file until it is told to stop.
type hung struct {
	desk
	began, stopped chan struct{}
}

func (h *hung) Take(ctx context.Context, _ File) (Verdict, error) {
	close(h.began)
	<-ctx.Done()
	close(h.stopped)
	return "", ctx.Err()
}

func TestFoldersComeAndGoAndDoNotWaitForEachOther(t *testing.T) {
	t.Parallel()
	stuck := &hung{began: make(chan struct{}), stopped: make(chan struct{})}
	a, b := quick(t, "a", stuck), quick(t, "b", &desk{})
	testenv.Must(t, os.WriteFile(filepath.Join(a.Dir, "a"), []byte("END"), 0o600))
	w := running(t, Options{scanEvery: time.Hour})
	w.Watch([]Folder{a})
	<-stuck.began
	w.Watch([]Folder{a, b})
	dropAndAwait(t, b)

	b.Taker = &desk{}
	w.Watch([]Folder{b})
	<-stuck.stopped
	dropAndAwait(t, b)
}
