package main

import (
	"cmp"
	"errors"
	"log/slog"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"aligw/dialect"
	"aligw/internal/config"
	"aligw/internal/daemon"
	"aligw/internal/ledger"
	"aligw/internal/storage"
)

// An installation is what a command works on, with the ways to read its arguments and print its times.
type installation struct{ *daemon.Installation }

func loadConfig(cmd *cobra.Command) (*config.Config, error) {
	path, err := config.Find(flagText(cmd, "config"))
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

// companyOrFormer is company that also finds one that has left the config but still has open errors. It takes "" for none.
func (in *installation) companyOrFormer(cmd *cobra.Command, arg string) (dialect.CompanyID, error) {
	company, unknown := in.company(arg)
	if unknown == nil || arg == "" {
		return company.ID, nil
	}
	id := dialect.CompanyID(strings.ToUpper(arg))
	backlogs, err := in.Ledger.Backlogs(cmd.Context())
	if slices.ContainsFunc(backlogs, func(b ledger.Backlog) bool { return b.Company == id }) {
		return id, nil
	}
	return "", cmp.Or(err, unknown)
}

// sender finds the company that an argument names, also if it has left the config and only its records remain.
func (in *installation) sender(cmd *cobra.Command, arg string) (dialect.Sender, error) {
	return in.Ledger.Sender(cmd.Context(), dialect.CompanyID(strings.ToUpper(arg)))
}

// catchUp updates the open errors from the files that outside processors have answered, in case the daemon has not yet.
func (in *installation) catchUp(cmd *cobra.Command, id dialect.CompanyID) {
	if err := in.Records.CatchUp(cmd.Context(), id); err != nil {
		warn(cmd, "the open errors may lack those of the latest files: "+err.Error())
	}
}
