package dropdir

import (
	"cmp"
	"context"
	"log/slog"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fsnotify/fsnotify"
)

// gather is how long events are left to pile up before a scan. A copy makes one for every write.
const gather = 50 * time.Millisecond

// Options are fixed for a Watcher's life.
type Options struct {
	// Lock is needed where nodes share folders.
	Lock Lock
	// scanEvery covers what raises no event, such as a write over NFS; default 10 s.
	scanEvery time.Duration
	Log       *slog.Logger
}

// A Watcher serves any number of folders with one inotify instance. Each has
// its own goroutine, so a slow or hung folder holds up no other.
type Watcher struct {
	options Options
	wanted  atomic.Pointer[[]Folder]
	changed chan struct{}

	// Run's own.
	events  *fsnotify.Watcher // nil until there is a folder, or if the system has none to give
	workers map[string]*worker
	running sync.WaitGroup
}

// A worker is the goroutine of one directory.
type worker struct {
	folder atomic.Pointer[Folder]
	wake   chan struct{}
	stop   context.CancelFunc
}

// NewWatcher returns a Watcher with no folders.
func NewWatcher(o Options) *Watcher {
	o.scanEvery = cmp.Or(o.scanEvery, 10*time.Second)
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	if o.Lock == nil {
		o.Lock = func(ctx context.Context, _ string) (context.Context, func(), error) { return ctx, func() {}, nil }
	}
	return &Watcher{options: o, changed: make(chan struct{}, 1), workers: map[string]*worker{}}
}

// Watch replaces the folders, before or during Run. No two may have the same Dir.
func (w *Watcher) Watch(folders []Folder) {
	folders = slices.Clone(folders)
	w.wanted.Store(&folders)
	nudge(w.changed)
}

// Run takes files until ctx ends. It may be called once.
func (w *Watcher) Run(ctx context.Context) {
	var events <-chan fsnotify.Event
	var faults <-chan error
	for {
		select {
		case <-ctx.Done():
			w.running.Wait()
			if w.events != nil {
				_ = w.events.Close() // nothing is read from it again
			}
			return
		case <-w.changed:
			if w.reconcile(ctx); w.events != nil {
				events, faults = w.events.Events, w.events.Errors
			}
		case event := <-events:
			if worker := cmp.Or(w.workers[event.Name], w.workers[filepath.Dir(event.Name)]); worker != nil {
				nudge(worker.wake)
			}
		case err := <-faults:
			w.options.Log.Debug("events were lost, so every folder is scanned", "error", err)
			for _, worker := range w.workers {
				nudge(worker.wake)
			}
		}
	}
}

func (w *Watcher) reconcile(ctx context.Context) {
	folders := *w.wanted.Load()
	if w.events == nil && len(folders) > 0 {
		var err error
		if w.events, err = fsnotify.NewWatcher(); err != nil {
			w.options.Log.Warn("folders are only scanned, not watched", "every", w.options.scanEvery, "error", err)
		}
	}
	leaving := w.workers
	w.workers = make(map[string]*worker, len(folders))
	for _, folder := range folders {
		folder.Dir = filepath.Clean(folder.Dir)
		if old := leaving[folder.Dir]; old != nil && old.folder.Load().Name == folder.Name {
			old.folder.Store(&folder)
			w.workers[folder.Dir] = old
			delete(leaving, folder.Dir)
		} else {
			w.workers[folder.Dir] = w.start(ctx, folder)
		}
	}
	for dir, old := range leaving {
		if old.stop(); w.events != nil && w.workers[dir] == nil {
			_ = w.events.Remove(dir) // it may have vanished, and its watch with it
		}
	}
}

func (w *Watcher) start(ctx context.Context, folder Folder) *worker {
	ctx, stop := context.WithCancel(ctx)
	k := &worker{wake: make(chan struct{}, 1), stop: stop}
	k.folder.Store(&folder)
	t, events := newTaking(folder, w.options, time.Now), w.events
	w.running.Go(func() {
		t.makeDir()
		for ctx.Err() == nil {
			if events != nil {
				// Each time, since the folder may be a new one. If this fails, scans do the job.
				_ = events.Add(folder.Dir)
			}
			t.Folder = *k.folder.Load()
			k.rest(ctx, t.pass(ctx))
		}
	})
	return k
}

func (k *worker) rest(ctx context.Context, longest time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(longest):
	case <-k.wake:
		time.Sleep(min(gather, longest))
	}
}

func nudge(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
