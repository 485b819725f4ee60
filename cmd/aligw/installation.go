package main

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"aligw/internal/config"
	"aligw/internal/daemon"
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

// onInstallation makes a command's RunE out of work that needs the database.
func onInstallation(work func(cmd *cobra.Command, in *installation, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig(cmd)
		if err != nil {
			return err
		}
		in, err := daemon.Open(cmd.Context(), cfg, slog.New(slog.DiscardHandler))
		if err != nil {
			return err
		}
		return errors.Join(work(cmd, &installation{in}, args), in.Close())
	}
}

// company finds the company that an argument names, in any letter case.
func (in *installation) company(arg string) (config.Company, error) {
	for _, c := range in.Config.Companies {
		if strings.EqualFold(string(c.ID), arg) {
			return c, nil
		}
	}
	return config.Company{}, fmt.Errorf("there is no company %q in %s", arg, in.Config.Path)
}
