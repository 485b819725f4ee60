package daemon

import (
	"context"
	"os"
	"path/filepath"

	"aligw/handoff"
	"aligw/internal/config"
)

func (n *Node) startProcessing(ctx context.Context) error {
	builtin, err := n.startLedger(ctx)
	if err != nil {
		return err
	}
	queue := handoff.NewQueue(n.Office, handoff.Options{Log: n.log}, nil)
	n.work(queue.Run)
	makeFolder := n.folderMaker()
	return n.follow(func(cfg *config.Config) error {
		processors := handoff.Processors{}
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
				makeFolder(p.FilesDir)
				makeFolder(p.RepliesDir)
				processors[c.ID] = handoff.Spool{FilesDir: p.FilesDir, RepliesDir: p.RepliesDir, Timeout: p.Timeout}
			}
		}
		queue.Configure(processors)
		return nil
	})
}

// folderMaker returns a function that creates a folder the first time that the
// config names it. One that vanishes later may be a share that will come back,
// and files written beneath its mount point would be hidden for good.
func (n *Node) folderMaker() func(dir string) {
	seen := map[string]bool{}
	return func(dir string) {
		if seen[dir] {
			return
		}
		seen[dir] = true
		if err := os.MkdirAll(dir, 0o750); err != nil {
			n.log.Warn("a folder could not be created; its files wait until it is there", "error", err)
		}
	}
}
