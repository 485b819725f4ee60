package main

import (
	"errors"
	"log/slog"

	"github.com/spf13/cobra"

	"aligw/internal/config"
	"aligw/internal/daemon"
	"aligw/internal/storage"
)

// An installation is what a command works on, with the ways to read its arguments and print its times.
type installation struct{ *daemon.Installation }

func loadConfig(cmd *cobra.Command) (*config.Config, error) {
	path, err := config.Find(cmd.Flag("config").Value.String())
	if err != nil {
		return nil, err
	}
	return config.Load(path)
}

// A commandWork is what a command does once the databases are open.
type commandWork func(cmd *cobra.Command, in *installation, args []string) error

// onInstallation makes a command's RunE out of work that needs the databases. It
// creates none: the command would then vouch for, or change, an empty one in the wrong place.
func onInstallation(work commandWork) func(*cobra.Command, []string) error {
	return onData(storage.Existing, work)
}

// onAnyInstallation is onInstallation for what a host may do before the gateway has first run.
func onAnyInstallation(work commandWork) func(*cobra.Command, []string) error {
	return onData(storage.OrNew, work)
}

func onData(mode storage.Mode, work commandWork) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig(cmd)
		if err != nil {
			return err
		}
		in, err := daemon.Open(cmd.Context(), cfg, mode, slog.New(slog.DiscardHandler))
		if err != nil {
			return err
		}
		return errors.Join(work(cmd, &installation{in}, args), in.Close())
	}
}

// company finds the company that an argument names, in any letter case.
func (in *installation) company(arg string) (config.Company, error) {
	return in.Config.Company(arg)
}
