package daemon

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"time"

	"aligw/handoff"
	"aligw/internal/config"
	"aligw/internal/deadline"
)

func (n *Node) startProcessing(context.Context) error {
	builtin, err := n.startLedger()
	if err != nil {
		return err
	}
	queue := handoff.NewQueue(n.Office, handoff.Options{Log: n.log}, nil)
	n.work(queue.Run)
	makeFolders := n.folderMaker()
	return n.follow(func(cfg *config.Config) error {
		processors := handoff.Processors{}
		var folders []string
		for _, c := range cfg.Companies {
			switch p := c.Processor; p.Type {
			case config.Builtin:
				processors[c.ID] = builtin(p.Ledger)
			case config.Exec:
				work := filepath.Join(cfg.DataDir, "work")
				processors[c.ID] = handoff.Exec{Command: p.Command.Args, Dir: p.Command.Dir, Timeout: p.Timeout, WorkDir: work}
			case config.HTTP:
				processors[c.ID] = handoff.HTTP{URL: p.URL, TLS: p.TLS.Config(), Token: p.Token.Reveal(), Timeout: p.Timeout}
			case config.Spool:
				folders = append(folders, p.FilesDir, p.RepliesDir)
				processors[c.ID] = handoff.Spool{FilesDir: p.FilesDir, RepliesDir: p.RepliesDir, Timeout: p.Timeout}
			}
		}
		makeFolders(folders)
		queue.Configure(processors)
		return nil
	})
}

// folderMaker returns a function that creates folders the first time that the
// config names them. One that vanishes later may be a share that will come back,
// and files written beneath its mount point would be hidden for good.
func (n *Node) folderMaker() func(dirs []string) {
	seen, guards := map[string]bool{}, &deadline.Folders{Limit: time.Second}
	return func(dirs []string) {
		dirs = slices.DeleteFunc(dirs, func(dir string) bool { return seen[dir] })
		for dir, made := range deadline.ForEach(guards, dirs, func(dir string) (string, error) { return dir, os.MkdirAll(dir, 0o750) }) {
			if seen[dir] = true; made.Err != nil {
				n.log.Warn("a folder could not be created; its files wait until it is there", "error", made.Err)
			}
		}
	}
}
