package daemon

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/signal"
	"reflect"
	"slices"
	"strings"
	"syscall"

	"aligw/internal/config"
	"aligw/internal/store"
)

func (n *Node) startReloads() error {
	// Before "ready", since an unexpected SIGHUP would end the process.
	hangup := make(chan os.Signal, 1)
	signal.Notify(hangup, syscall.SIGHUP)
	n.logWarnings(n.Config)
	n.work(func(ctx context.Context) {
		config.Watch(ctx, n.Config, hangup, func(cfg *config.Config, err error) { n.reload(ctx, cfg, err) })
	})
	return nil
}

func (n *Node) reload(ctx context.Context, cfg *config.Config, err error) {
	if err != nil {
		n.log.Error("config not reloaded; the old one stays in force", "error", err)
		n.monitor.NoteReload(err)
		return
	}
	changes := strings.Join(config.Changes(n.current.Load(), cfg), "; ")
	// These two change only at a restart.
	running := *cfg
	running.DataDir, running.Database = n.Config.DataDir, n.Config.Database
	for _, apply := range n.followers {
		err = errors.Join(err, apply(&running))
	}
	n.monitor.NoteReload(err)
	if err != nil {
		n.log.Error("part of the new config could not be applied", "error", err)
	}
	if keys := needRestart(n.Config, cfg); len(keys) > 0 {
		n.log.Warn("these changes take effect at the next restart", "keys", keys)
	}
	n.logWarnings(cfg)
	n.log.Info("config reloaded", "companies", len(cfg.Companies), "changes", changes)
	if err := n.Store.Audit(ctx, store.Event{Action: "config-reloaded", Subject: cfg.Path, Detail: changes}); err != nil {
		n.log.Error("reload not audited", "error", err)
	}
}

func (n *Node) logWarnings(cfg *config.Config) {
	for _, warning := range cfg.Warnings {
		n.log.Warn("config", "warning", warning.In(cfg.Path))
	}
}

// needRestart names the keys that differ and that a running node cannot change.
func needRestart(running, next *config.Config) []string {
	address := func(l *config.TLSListener) string { return cmp.Or(l, &config.TLSListener{}).Listen }
	sameLine := func(a, b config.KermitLine) bool {
		a.IdleTimeout = b.IdleTimeout // which does reload
		return reflect.DeepEqual(a, b)
	}
	oldALI, newALI := cmp.Or(running.ALI, &config.ALI{}), cmp.Or(next.ALI, &config.ALI{})
	var keys []string
	for _, setting := range []struct {
		key  string
		same bool
	}{
		{"data_dir", running.DataDir == next.DataDir},
		{"database", running.Database.Reveal() == next.Database.Reveal()},
		{"log.format", running.Log.Format == next.Log.Format},
		{"limits.upload_memory_bytes", running.Limits.UploadMemoryBytes == next.Limits.UploadMemoryBytes},
		{"sftp", reflect.DeepEqual(running.SFTP, next.SFTP)},
		{"https.listen", address(running.HTTPS) == address(next.HTTPS)},
		{"admin.listen", address(running.Admin) == address(next.Admin)},
		{"ali.listen", oldALI.Listen == newALI.Listen},
		{"ali.held_listen", oldALI.HELDListen == newALI.HELDListen},
		{"ali.tls", oldALI.TLS == newALI.TLS},
		{"kermit", slices.EqualFunc(running.Kermit, next.Kermit, sameLine)},
	} {
		if !setting.same {
			keys = append(keys, setting.key)
		}
	}
	return keys
}
