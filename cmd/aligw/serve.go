package main

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"aligw/internal/config"
)

func serveCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "serve",
		Short: "Run the gateway",
		Long: "Run the gateway. It logs \"ready\" once every listener is bound, and reloads its config on SIGHUP\n" +
			"and when the file changes. SIGTERM lets transfers finish for up to 30 seconds.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			n, err := startNode(cmd.Context(), cfg, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			return errors.Join(n.run(cmd.Context()), n.close())
		},
	}
}

// startNode opens the database and binds every listener. The node is then ready to run, and must be closed.
func startNode(ctx context.Context, cfg *config.Config, logTo io.Writer) (*node, error) {
	var level slog.LevelVar
	in, err := openInstallation(ctx, cfg, newLogger(logTo, cfg.Log.Format, &level))
	if err != nil {
		return nil, err
	}
	n := &node{installation: in, addresses: map[string]string{}}
	n.onClose(in.store.Close)
	n.work(in.office.Run)
	_ = n.follow(func(cfg *config.Config) error { // neither can fail
		level.Set(cfg.Log.Level)
		in.office.Configure(mailboxSettings(cfg))
		return nil
	})
	for _, start := range []func(context.Context) error{
		n.startMemory, n.startLogins, n.startProcessing, n.startDelivery, n.startMSAG,
		n.startSFTP, n.startHTTPS, n.startAdmin, n.startKermit, n.startFolders, n.startReloads,
	} {
		if err := start(ctx); err != nil {
			return nil, errors.Join(err, n.close())
		}
	}
	ready := []slog.Attr{slog.String("version", version()), slog.Int("companies", len(cfg.Companies))}
	for _, name := range slices.Sorted(maps.Keys(n.addresses)) {
		ready = append(ready, slog.String(name, n.addresses[name]))
	}
	n.log.LogAttrs(ctx, alwaysLogged(cfg.Log.Level), "ready", ready...)
	return n, nil
}

// alwaysLogged is a level for what scripts wait on, which no setting may hide.
func alwaysLogged(configured slog.Level) slog.Level { return max(slog.LevelInfo, configured) }

func newLogger(w io.Writer, format config.LogFormat, level slog.Leveler) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if format == config.LogJSON {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}
