package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"aligw/internal/config"
	"aligw/internal/store"
	"aligw/mailbox"
)

// An installation is a config with its database open. Commands work on it
// directly, whether or not the daemon is running.
type installation struct {
	config *config.Config // as it was at the start
	log    *slog.Logger
	store  *store.Store
	office *mailbox.Office
}

func loadConfig(cmd *cobra.Command) (*config.Config, error) {
	path, err := config.Find(cmd.Flag("config").Value.String())
	if err != nil {
		return nil, err
	}
	return config.Load(path)
}

func openInstallation(ctx context.Context, cfg *config.Config, log *slog.Logger) (*installation, error) {
	st, err := store.Open(ctx, store.Options{DataDir: cfg.DataDir, URL: cfg.Database.Reveal()})
	if err != nil {
		return nil, err
	}
	options := mailbox.Options{SpoolDir: filepath.Join(cfg.DataDir, "spool"), UploadMemory: cfg.Limits.UploadMemoryBytes, Log: log}
	return &installation{config: cfg, log: log, store: st, office: mailbox.New(st, options, mailboxSettings(cfg))}, nil
}

// onInstallation makes a command's RunE out of work that needs the database.
func onInstallation(work func(cmd *cobra.Command, in *installation, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig(cmd)
		if err != nil {
			return err
		}
		in, err := openInstallation(cmd.Context(), cfg, slog.New(slog.DiscardHandler))
		if err != nil {
			return err
		}
		return errors.Join(work(cmd, in, args), in.store.Close())
	}
}

// company finds the company that an argument names, in any letter case.
func (in *installation) company(arg string) (config.Company, error) {
	for _, c := range in.config.Companies {
		if strings.EqualFold(string(c.ID), arg) {
			return c, nil
		}
	}
	return config.Company{}, fmt.Errorf("there is no company %q in %s", arg, in.config.Path)
}

func mailboxSettings(cfg *config.Config) mailbox.Settings {
	s := mailbox.Settings{
		NameBytes: cfg.Limits.NameBytes, StagedFiles: cfg.Limits.StagedFiles, StagedFor: cfg.Limits.StagedFor,
		RejectionsPerDay: cfg.Limits.RejectionsPerDay, Retention: cfg.Retention,
	}
	for _, c := range cfg.Companies {
		s.Companies = append(s.Companies, mailbox.Company{
			Sender: c.Sender, FirstSequence: c.FirstSequence, MayWait: c.MayWait,
			FilesPerDay: c.FilesPerDay, MaxFileBytes: c.MaxFileBytes, Location: c.Location, Holidays: c.Holidays,
			ExpectEvery: c.ExpectEvery, Pushes: pushDestinations(c), Mail: cfg.SMTP != nil && len(c.Email) > 0,
		})
	}
	return s
}
