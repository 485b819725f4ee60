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
	var ports demo.Ports
	cmd := &cobra.Command{
		Use: "demo", Short: "Run a gateway on loopback, send it sample files, show the replies, and take a call", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if dir == "" {
				if dir, err = os.MkdirTemp("", "aligw-demo"); err != nil {
					return err
				}
				defer os.RemoveAll(dir)
			}
			return runDemo(cmd.Context(), cmd.OutOrStdout(), dir, ports, exit)
		},
	}
	cmd.Flags().StringVar(&dir, "dir", "", "work in this new `DIR` and keep it (default: a temporary one)")
	cmd.Flags().BoolVar(&exit, "exit", false, "stop after the sample files")
	cmd.Flags().Uint16Var(&ports.SFTP, "sftp-port", 0, "listen for SFTP on this `PORT` (default: 2222 if it is free, else any)")
	cmd.Flags().Uint16Var(&ports.HTTPS, "https-port", 0, "serve the carriers' site on this `PORT` (default: 8443 if it is free, else any)")
	cmd.Flags().Uint16Var(&ports.Admin, "admin-port", 0, "serve the console on this `PORT` (default: 9443 if it is free, else any)")
	cmd.Flags().Uint16Var(&ports.Kermit, "kermit-port", 0, "listen for Kermit on this `PORT` (default: 1649 if it is free, else any)")
	cmd.Flags().Uint16Var(&ports.ALI, "ali-port", 0, "answer ALI queries on this `PORT` (default: 9911 if it is free, else any)")
	cmd.Flags().Uint16Var(&ports.HELD, "held-port", 0, "answer HELD on this `PORT` (default: 9912 if it is free, else any)")
	return cmd
}

func runDemo(ctx context.Context, out io.Writer, dir string, ports demo.Ports, exit bool) error {
	setup, err := demo.Prepare(dir, ports)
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
	if err := setup.Tour(ctx, out, guide, in.Records); err != nil {
		return err
	}
	return setup.PrintNextSteps(out, program)
}
