package daemon

import (
	"context"
	"path/filepath"

	"aligw/handoff"
	"aligw/internal/config"
)

func (n *Node) startProcessing(context.Context) error {
	if err := n.startLedger(); err != nil {
		return err
	}
	queue := handoff.NewQueue(n.Office, handoff.Options{Log: n.log}, nil)
	n.work(queue.Run)
	return n.follow(func(cfg *config.Config) error {
		processors := handoff.Processors{}
		var folders []string
		for _, c := range cfg.Companies {
			switch p := c.Processor; p.Type {
			case config.Builtin:
				processors[c.ID] = n.Ledger.Processor(switches(cfg, c))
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
		n.folders.make(folders, 0o750)
		queue.Configure(processors)
		return nil
	})
}
