package monitor

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"aligw/internal/deadline"
	"aligw/internal/health"
	"aligw/transport/folder/dropdir"
)

const (
	// answerWithin is for a dead network mount, into which a call never returns.
	answerWithin = 5 * time.Second
	// The modes of access(2).
	mayRead, mayWrite = 4, 2
)

// lookAtFolders returns what each folder shows.
func (m *Monitor) lookAtFolders(s *Settings) health.Folders {
	byDir := map[string]dropdir.Folder{}
	for _, folder := range s.Folders {
		byDir[folder.Dir] = folder
	}
	found := deadline.ForEach(&m.guards, slices.Collect(maps.Keys(byDir)), func(dir string) (dropdir.Contents, error) { return probe(byDir[dir]) })
	folders := health.Folders{}
	for id, folder := range s.Folders {
		contents, err := found[folder.Dir].Value, found[folder.Dir].Err
		if errors.Is(err, deadline.ErrExceeded) {
			err = errors.New("the folder does not answer")
		}
		folders[id] = health.Folder{
			Dir: folder.Dir, AbandonAfter: folder.AbandonAfter, Err: err, Waiting: contents.Waiting, Oldest: contents.Oldest, Rejected: contents.Rejected,
		}
	}
	return folders
}

// probe also finds what lets a folder be listed but not emptied. It names no file, since a carrier chose the names.
func probe(folder dropdir.Folder) (dropdir.Contents, error) {
	contents, err := folder.Inspect()
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return contents, pathErr.Err
	}
	if err != nil || contents.Waiting == 0 {
		return contents, err
	}
	if err := syscall.Access(folder.Dir, mayWrite); err != nil {
		return contents, fmt.Errorf("it cannot be written in: %w", err)
	}
	entries, err := os.ReadDir(folder.Dir)
	for _, entry := range entries {
		name := entry.Name()
		if !entry.Type().IsRegular() || strings.HasPrefix(name, ".") || folder.Temporary != nil && folder.Temporary(name) {
			continue
		}
		if err := syscall.Access(filepath.Join(folder.Dir, name), mayRead); errors.Is(err, fs.ErrPermission) {
			return contents, fmt.Errorf("a file in it cannot be read: %w", err)
		}
	}
	return contents, err
}
