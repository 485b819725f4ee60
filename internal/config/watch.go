package config

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/fsnotify/fsnotify"

	"aligw/internal/deadline"
)

const (
	// stillFor is how long changed files must stay the same before they are read.
	// The first half of a file can be a valid config that lacks half the users.
	stillFor = 400 * time.Millisecond
	// lookEvery covers file systems that send no events, such as NFS.
	lookEvery = 15 * time.Second
)

// Watch loads the config again whenever its file, or a secret or certificate that
// it names, comes to differ from what c was read from, and on each signal from
// hangup, which may be nil. It gives the outcome to apply; after an error the
// caller keeps what it has. Watch returns when ctx ends.
func Watch(ctx context.Context, c *Config, hangup <-chan os.Signal, apply func(*Config, error)) {
	fsys, folders := newFileSystem(), newFolderWatch()
	defer folders.close()

	loaded := c.sources // what the last attempt read, good or bad
	seen := loaded      // what the last look found
	reload := func() {
		next, f, err := load(fsys, c.Path)
		loaded, seen = f.sources, f.sources
		apply(next, err)
	}

	look := time.NewTimer(0)
	defer look.Stop()
	soon := true
	lookSoon := func() {
		if !soon { // putting it off at each event would let a busy folder put it off for good
			soon = true
			look.Reset(stillFor)
		}
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-hangup:
			reload()
			lookSoon()
		case event := <-folders.events:
			if folders.mayMatter(event) {
				lookSoon()
			}
		case err := <-folders.errors:
			if errors.Is(err, fsnotify.ErrEventOverflow) { // the periodic look covers any other
				lookSoon()
			}
		case <-look.C:
			soon = false
			look.Reset(lookEvery)
			folders.follow(fsys, loaded)
			before := seen
			if seen = loaded.current(fsys); maps.Equal(seen, loaded) {
				continue
			}
			if maps.Equal(seen, before) {
				reload()
			}
			lookSoon()
		}
	}
}

// A folderWatch watches folders rather than files, since an editor saves by
// renaming a new file over the old. Without inotify it is silent.
type folderWatch struct {
	watcher *fsnotify.Watcher
	guard   deadline.Guard
	events  <-chan fsnotify.Event
	errors  <-chan error
	files   map[string]bool
}

func newFolderWatch() *folderWatch {
	w, err := fsnotify.NewWatcher()
	if err != nil {
		return &folderWatch{}
	}
	return &folderWatch{watcher: w, guard: deadline.Guard{Limit: time.Second}, events: w.Events, errors: w.Errors}
}

// follow watches the folders of the files and of what they link to, and no others.
func (w *folderWatch) follow(fsys *fileSystem, files sources) {
	if w.watcher == nil {
		return
	}
	w.files = map[string]bool{}
	wanted := map[string]bool{}
	for path := range files {
		for _, name := range []string{filepath.Join(fsys.realPath(filepath.Dir(path)), filepath.Base(path)), fsys.realPath(path)} {
			w.files[name], wanted[filepath.Dir(name)] = true, true
		}
	}
	_ = w.guard.Do(func() error {
		for _, dir := range slices.DeleteFunc(w.watcher.WatchList(), func(dir string) bool { return wanted[dir] }) {
			_ = w.watcher.Remove(dir) // it may have gone by itself
		}
		for dir := range wanted {
			_ = w.watcher.Add(dir) // the periodic look covers one that cannot be watched
		}
		return nil
	})
}

// mayMatter counts any new name, since it may be a link on the way to a file.
func (w *folderWatch) mayMatter(e fsnotify.Event) bool {
	return w.files[e.Name] || e.Has(fsnotify.Create)
}

func (w *folderWatch) close() {
	if w.watcher != nil {
		_ = w.guard.Close(w.watcher)
	}
}
