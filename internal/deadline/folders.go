package deadline

import (
	"cmp"
	"slices"
	"sync"
	"time"
)

// FolderLimit is how long one call into a folder may take.
const FolderLimit = 10 * time.Second

// Folders keeps a Guard for each path, so that a dead mount stops only those who use it.
// The zero value is ready for use.
type Folders struct {
	Limit    time.Duration // default FolderLimit
	Returned func()        // as in a Guard

	mu     sync.Mutex
	guards map[string]*Guard
}

// Guard returns the guard of a path.
func (f *Folders) Guard(path string) *Guard {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.guards == nil {
		f.guards = map[string]*Guard{}
	}
	if f.guards[path] == nil {
		f.guards[path] = &Guard{Name: path, Limit: cmp.Or(f.Limit, FolderLimit), Returned: f.Returned}
	}
	return f.guards[path]
}

// A Result is what a call returned.
type Result[T any] struct {
	Value T
	Err   error
}

// ForEach works on all paths side by side, so that any number of dead ones cost the limit once.
func ForEach[T any](f *Folders, paths []string, work func(path string) (T, error)) map[string]Result[T] {
	paths = slices.Compact(slices.Sorted(slices.Values(paths)))
	results := make([]Result[T], len(paths))
	var running sync.WaitGroup
	for i, path := range paths {
		running.Go(func() {
			results[i].Value, results[i].Err = Get(f.Guard(path), func() (T, error) { return work(path) })
		})
	}
	running.Wait()
	byPath := make(map[string]Result[T], len(paths))
	for i, path := range paths {
		byPath[path] = results[i]
	}
	return byPath
}
