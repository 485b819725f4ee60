package dropdir

import (
	"cmp"
	"context"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fsnotify/fsnotify"

	"aligw/internal/deadline"
	"aligw/internal/worker"
)

// eventDelay is how long events are left to pile up before a scan. A copy makes one for every write.
const eventDelay = 50 * time.Millisecond

// Options are fixed for a Watcher's life.
type Options struct {
	// Lock is needed where nodes share folders.
	Lock Lock
	// NoCreate leaves it to the caller to create a folder that is missing at the start.
	NoCreate bool
	Log      *slog.Logger

	// scanEvery covers what raises no event, such as a write over NFS; default 10 s.
	scanEvery time.Duration
	guards    *deadline.Folders
}

// A Watcher serves any number of folders with one inotify instance. Each has
// its own goroutine, so a slow or hung folder holds up no other.
type Watcher struct {
	options Options
	wanted  atomic.Pointer[[]Folder]
	changed worker.Signal

	// eventsGuard is for calls to events, which holds one lock while it looks up any folder.
	eventsGuard deadline.Guard

	// Only Run uses these.
	events  *fsnotify.Watcher // nil until there is a folder, or if the system has none to give
	workers map[string]*watched
	running sync.WaitGroup
}

// A watched is one directory, with its goroutine.
type watched struct {
	folder atomic.Pointer[Folder]
	wake   worker.Signal
	stop   context.CancelFunc
}

// NewWatcher returns a Watcher with no folders.
func NewWatcher(o Options) *Watcher {
	o.scanEvery = cmp.Or(o.scanEvery, 10*time.Second)
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	o.guards = cmp.Or(o.guards, &deadline.Folders{})
	if o.Lock == nil {
		o.Lock = func(ctx context.Context, _ string) (context.Context, func(), error) { return ctx, func() {}, nil }
	}
	return &Watcher{
		options: o, changed: worker.NewSignal(), eventsGuard: deadline.Guard{Limit: time.Second}, workers: map[string]*watched{},
	}
}

// Watch replaces the folders, before or during Run. No two may have the same Dir.
func (w *Watcher) Watch(folders []Folder) {
	folders = slices.Clone(folders)
	w.wanted.Store(&folders)
	w.changed.Send()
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
				_ = w.eventsGuard.Close(w.events) // nothing is read from it again
			}
			return
		case <-w.changed:
			if w.reconcile(ctx); w.events != nil {
				events, faults = w.events.Events, w.events.Errors
			}
		case event := <-events:
			if k := cmp.Or(w.workers[event.Name], w.workers[filepath.Dir(event.Name)]); k != nil {
				k.wake.Send()
			}
		case err := <-faults:
			w.options.Log.Debug("events were lost, so every folder is scanned", "error", err)
			for _, k := range w.workers {
				k.wake.Send()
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
	w.workers = make(map[string]*watched, len(folders))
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
			_ = w.eventsGuard.Do(func() error { return w.events.Remove(dir) }) // it may have vanished, and its watch with it
		}
	}
}

func (w *Watcher) start(ctx context.Context, folder Folder) *watched {
	ctx, stop := context.WithCancel(ctx)
	k := &watched{wake: worker.NewSignal(), stop: stop}
	k.folder.Store(&folder)
	sc := newScanner(folder, w.options, time.Now)
	if w.events != nil {
		sc.opened = w.subscriber(w.events, folder.Dir)
	}
	w.running.Go(func() {
		if !w.options.NoCreate {
			sc.makeDir()
		}
		for ctx.Err() == nil {
			sc.Folder = *k.folder.Load()
			k.wait(ctx, sc.pass(ctx))
		}
	})
	return k
}

func (k *watched) wait(ctx context.Context, longest time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(longest):
	case <-k.wake:
		time.Sleep(min(eventDelay, longest))
	}
}

// subscriber returns a function that has events sent for a folder, if they are
// not yet. It is called just after the folder has answered, since looking up one
// that does not would keep every other's events back. If it fails, scans do the job.
func (w *Watcher) subscriber(events *fsnotify.Watcher, path string) func(dir) {
	var subscribed fs.FileInfo
	return func(d dir) {
		present, err := d.Lstat(".")
		if err != nil {
			return
		}
		same := subscribed != nil && os.SameFile(subscribed, present)
		err = w.eventsGuard.Do(func() error {
			if same && slices.Contains(events.WatchList(), path) {
				return nil
			}
			return events.Add(path)
		})
		if err == nil {
			subscribed = present
		}
	}
}
