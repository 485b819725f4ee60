// Package daemon builds the gateway from its config, and starts, reloads and stops it. It alone knows the whole config,
// and turns it into each package's own settings.
//
// An [Installation] is a config with its databases open; commands work on one directly. A [Node] is the daemon on top of
// one. In [Start], each part registers its servers, its background jobs, a function that applies a config, and what is
// to be closed. Nothing runs before [Node.Run], so a start that fails has taken no file. A reload calls the same
// functions that applied the first config. A stop drains the servers first, then ends the jobs, and closes the databases last.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/health/monitor"
	"aligw/internal/msag"
	"aligw/internal/storage"
)

// drainFor is how long transfers in progress may go on after SIGTERM.
const drainFor = 30 * time.Second

// A Node is one running daemon. Each part of the gateway registers with it in a start method of its own.
type Node struct {
	*Installation
	auth    *auth.Authenticator
	guide   *msag.Guide
	monitor *monitor.Monitor
	current atomic.Pointer[config.Config] // as of the latest reload

	folders   *folderMaker
	addresses map[string]string // of the listeners, by name
	servers   []server
	workers   []func(context.Context)
	followers []func(*config.Config) error
	closers   []func() error
}

// A server takes files or requests from outside.
type server struct {
	name string
	// serve returns only when it has failed or been shut down.
	serve func() error
	// shutdown stops new work and waits for transfers, until ctx ends and it cuts them off.
	shutdown func(context.Context) error
}

// listen binds an address, so that a taken port stops the start before anything runs.
func (n *Node) listen(name, address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	n.addresses[name] = listener.Addr().String()
	n.onClose(func() error {
		_ = listener.Close() // its server has usually closed it already
		return nil
	})
	return listener, nil
}

// serve adds a server.
func (n *Node) serve(s server) { n.servers = append(n.servers, s) }

// work adds a background job. Its context ends only after the servers have
// drained, so that a sender who is waiting for a reply can still get it.
func (n *Node) work(job func(context.Context)) { n.workers = append(n.workers, job) }

// follow calls apply with the config now, and again after each reload.
func (n *Node) follow(apply func(*config.Config) error) error {
	n.followers = append(n.followers, apply)
	return apply(n.Config)
}

// onClose adds something to close once everything has stopped.
func (n *Node) onClose(closer func() error) { n.closers = append(n.closers, closer) }

// Run serves until ctx ends or a server fails, and then stops in order.
func (n *Node) Run(ctx context.Context) error {
	working, stopWork := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	defer running.Wait()
	defer stopWork()
	for _, job := range n.workers {
		running.Go(func() { job(working) })
	}
	ended := make(chan error, len(n.servers))
	for _, s := range n.servers {
		running.Go(func() { ended <- fmt.Errorf("%s stopped: %w", s.name, s.serve()) })
	}

	n.notify(systemd.SdNotifyReady)
	var failure error
	select {
	case <-ctx.Done():
	case failure = <-ended:
	}
	n.log.Info("stopping")
	n.notify(systemd.SdNotifyStopping)
	n.drain(working)
	return failure
}

func (n *Node) drain(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, drainFor)
	defer cancel()
	var draining sync.WaitGroup
	for _, s := range n.servers {
		draining.Go(func() {
			if err := s.shutdown(ctx); err != nil {
				n.log.Warn("transfers were cut off", "listener", s.name, "error", err)
			}
		})
	}
	draining.Wait()
}

// Close closes the listeners and the databases.
func (n *Node) Close() error {
	var errs []error
	for _, closer := range slices.Backward(n.closers) {
		errs = append(errs, closer())
	}
	return errors.Join(errs...)
}

// Start opens the database and binds every listener. The node is then ready to run, and must be closed.
func Start(ctx context.Context, cfg *config.Config, logTo io.Writer) (*Node, error) {
	var level slog.LevelVar
	in, err := Open(ctx, cfg, storage.OrNew, newLogger(logTo, cfg.Log.Format, &level))
	if err != nil {
		return nil, err
	}
	in.warnOfFreshStart()
	n := &Node{Installation: in, addresses: map[string]string{}, folders: newFolderMaker(cfg.DataDir, in.log)}
	n.onClose(in.Close)
	n.work(in.Office.Run)
	_ = n.follow(func(cfg *config.Config) error { // none of this can fail
		n.current.Store(cfg)
		level.Set(cfg.Log.Level)
		in.Office.Configure(mailboxSettings(cfg))
		return nil
	})
	for _, start := range []func() error{
		n.startMemory, n.startLogins, n.startProcessing, n.startDelivery, n.startMSAG, n.startMonitor, n.startWatchdog,
		n.startSFTP, n.startHTTPS, n.startAdmin, n.startKermit, n.startFolders,
		func() error { return n.startALI(ctx) }, n.startReloads,
	} {
		if err := start(); err != nil {
			return nil, errors.Join(err, n.Close())
		}
	}
	ready := []slog.Attr{slog.String("version", Version()), slog.Int("companies", len(cfg.Companies))}
	for _, name := range slices.Sorted(maps.Keys(n.addresses)) {
		ready = append(ready, slog.String(name, n.addresses[name]))
	}
	n.log.LogAttrs(ctx, max(slog.LevelInfo, cfg.Log.Level), "ready", ready...) // scripts wait for it, so no level hides it
	return n, nil
}

func newLogger(w io.Writer, format config.LogFormat, level slog.Leveler) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if format == config.LogJSON {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

// Version comes from what the Go tool stamps into every build, so that a package and
// a `go install` of one commit agree: the commit's time, and then its id.
func Version() string {
	stamp := map[string]string{}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			stamp[setting.Key] = setting.Value
		}
	}
	committed, err := time.Parse(time.RFC3339, stamp["vcs.time"])
	if err != nil {
		return "devel"
	}
	text := fmt.Sprintf("0.0.%s+%.8s", committed.UTC().Format("20060102150405"), stamp["vcs.revision"])
	if stamp["vcs.modified"] == "true" {
		text += ".modified"
	}
	return text
}
