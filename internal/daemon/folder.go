package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"aligw/internal/config"
	"aligw/internal/deadline"
	"aligw/internal/disk"
	"aligw/internal/store"
	"aligw/transport/folder"
	"aligw/transport/folder/dropdir"
)

func (n *Node) startFolders() error {
	return n.watchFolders(func(cfg *config.Config) (folders []dropdir.Folder) {
		for _, c := range cfg.Companies {
			if c.Drop != nil {
				folders = append(folders, n.dropFolder(c))
			}
		}
		return folders
	})
}

func (in *Installation) dropFolder(c config.Company) dropdir.Folder {
	return folder.Drop{Company: c.ID, Dir: c.Drop.Dir, Settle: c.Drop.Settle, AbandonAfter: c.Drop.AbandonAfter}.For(in.Office)
}

// watchFolders takes files from the folders that each config names.
func (n *Node) watchFolders(named func(*config.Config) []dropdir.Folder) error {
	watcher := dropdir.NewWatcher(dropdir.Options{Lock: n.leaseFolder, NoCreate: true, Log: n.log})
	n.work(watcher.Run)
	return n.follow(func(cfg *config.Config) error {
		folders := named(cfg)
		dirs := make([]string, len(folders))
		for i, folder := range folders {
			dirs[i] = folder.Dir
		}
		n.folders.make(dirs, 0o770)
		watcher.Watch(folders)
		return nil
	})
}

// leaseFolder is a dropdir.Lock.
func (n *Node) leaseFolder(ctx context.Context, name string) (context.Context, func(), error) {
	lease, err := n.Store.Acquire(ctx, "folder/"+name)
	if errors.Is(err, store.ErrLeaseTaken) {
		err = dropdir.ErrBusy
	}
	if err != nil {
		return nil, nil, err
	}
	return lease.Context(), lease.Release, nil
}

// A folderMaker creates folders the first time that the config names them. One that vanishes later may be on
// a mount that will come back, and files written beneath the mount point would be hidden for good. For the
// same reason it creates none at a start if the mount that it was last seen on is missing.
type folderMaker struct {
	dataDir string
	log     *slog.Logger
	guards  deadline.Folders

	mu   sync.Mutex
	seen map[string]bool
}

// mountsFile, in data_dir, has the mount point of each folder that is on another file system than data_dir.
const mountsFile = "mounts.json"

func newFolderMaker(dataDir string, log *slog.Logger) *folderMaker {
	return &folderMaker{dataDir: dataDir, log: log, guards: deadline.Folders{Limit: time.Second}, seen: map[string]bool{}}
}

func (m *folderMaker) make(dirs []string, mode fs.FileMode) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if dirs = slices.DeleteFunc(dirs, func(dir string) bool { return m.seen[dir] }); len(dirs) == 0 {
		return
	}
	before, err := m.readMounts()
	if err != nil {
		m.log.Warn("the folders' mount points are not known", "error", err)
	}
	mounts, own := map[string]string{}, disk.MountPoint(m.dataDir)
	maps.Copy(mounts, before)
	create := func(dir string) (string, error) { return makeOnMount(dir, before[dir], mode) }
	for dir, made := range deadline.ForEach(&m.guards, dirs, create) {
		m.seen[dir] = true
		switch {
		case made.Err != nil:
			m.log.Warn("a folder could not be created; its files wait until it is there", "error", made.Err)
		case made.Value == own, made.Value == "/":
			delete(mounts, dir)
		default:
			mounts[dir] = made.Value
		}
	}
	if !maps.Equal(mounts, before) {
		if err := m.writeMounts(mounts); err != nil {
			m.log.Warn("the folders' mount points could not be saved", "error", err)
		}
	}
}

// makeOnMount returns the mount point that the folder is on.
func makeOnMount(dir, wasOn string, mode fs.FileMode) (string, error) {
	on := disk.MountPoint(dir)
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) && len(on) < len(wasOn) {
		return "", fmt.Errorf("%s was on the mount %s, which is missing; mount that, or create the folder yourself", dir, wasOn)
	}
	return on, os.MkdirAll(dir, mode)
}

func (m *folderMaker) readMounts() (map[string]string, error) {
	mounts := map[string]string{}
	text, err := os.ReadFile(filepath.Join(m.dataDir, mountsFile))
	if errors.Is(err, fs.ErrNotExist) {
		return mounts, nil
	}
	if err != nil {
		return mounts, err
	}
	return mounts, json.Unmarshal(text, &mounts)
}

func (m *folderMaker) writeMounts(mounts map[string]string) error {
	text, err := json.Marshal(mounts)
	if err != nil {
		return err
	}
	return disk.Install(filepath.Join(m.dataDir, mountsFile), text, os.Rename)
}
