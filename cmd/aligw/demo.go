package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"aligw/internal/config"
	"aligw/internal/daemon"
	"aligw/internal/demo"
)

func demoCommand() *cobra.Command {
	var dir string
	var exit bool
	cmd := &cobra.Command{
		Use: "demo", Short: "Run a gateway on loopback, send it sample files and show the replies", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if dir == "" {
				if dir, err = os.MkdirTemp("", "aligw-demo"); err != nil {
					return err
				}
				defer os.RemoveAll(dir)
			}
			return runDemo(cmd.Context(), cmd.OutOrStdout(), dir, exit)
		},
	}
	cmd.Flags().StringVar(&dir, "dir", "", "work in this new `DIR` and keep it (default: a temporary one)")
	cmd.Flags().BoolVar(&exit, "exit", false, "stop after the sample files")
	return cmd
}

func runDemo(ctx context.Context, out io.Writer, dir string, exit bool) error {
	setup, err := demo.Prepare(dir)
	if err != nil {
		return err
	}
	cfg, err := config.Load(setup.ConfigFile())
	if err != nil {
		return err
	}
	log, err := os.Create(filepath.Join(setup.Dir, "aligw.log"))
	if err != nil {
		return err
	}
	defer log.Close()
	n, err := daemon.Start(ctx, cfg, log)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "A gateway is running in %s, with three invented companies.\n", setup.Dir)

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	both, ctx := errgroup.WithContext(ctx)
	both.Go(func() error { return n.Run(ctx) })
	both.Go(func() error {
		if err := presentDemo(ctx, out, setup, n.Installation); err != nil {
			return err
		}
		if exit {
			stop()
			fmt.Fprintln(out, "\nThe gateway has stopped. Without --exit it stays up, for you to try the above.")
		} else {
			fmt.Fprintln(out, "\nThe gateway stays up until you press Ctrl-C.")
		}
		return nil
	})
	return errors.Join(both.Wait(), n.Close())
}

func presentDemo(ctx context.Context, out io.Writer, setup *demo.Setup, in *daemon.Installation) error {
	guide, err := in.Guide()
	if err != nil {
		return err
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	if err := setup.Tour(ctx, out, guide); err != nil {
		return err
	}
	return setup.Invite(out, program)
}
