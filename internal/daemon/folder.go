package daemon

import (
	"context"
	"errors"

	"aligw/internal/config"
	"aligw/internal/store"
	"aligw/transport/folder"
	"aligw/transport/folder/dropdir"
)

func (n *Node) startFolders(context.Context) error {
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
