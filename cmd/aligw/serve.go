package main

import (
	"errors"

	"github.com/spf13/cobra"

	"aligw/internal/daemon"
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
			n, err := daemon.Start(cmd.Context(), cfg, cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			return errors.Join(n.Run(cmd.Context()), n.Close())
		},
	}
}
