package daemon

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"aligw/handoff"
	"aligw/internal/config"
	"aligw/internal/outbound/drop"
	"aligw/internal/records"
	"aligw/internal/storage"
	"aligw/internal/store"
	"aligw/mailbox"
)

// An Installation is a config with its database open. Commands work on it
// directly, whether or not the daemon is running.
type Installation struct {
	Config *config.Config // as it was at the start
	log    *slog.Logger
	*storage.Data
	Office  *mailbox.Office
	Records *records.Keeper
}

// Open opens the databases that a config names. The Installation must be closed.
func Open(ctx context.Context, cfg *config.Config, mode storage.Mode, log *slog.Logger) (*Installation, error) {
	data, err := storage.Open(ctx, storage.Options{DataDir: cfg.DataDir, URL: cfg.Database.Reveal(), Mode: mode})
	if err != nil {
		return nil, explainOpen(cfg, err)
	}
	options := mailbox.Options{SpoolDir: spoolDir(cfg), UploadMemory: cfg.Limits.UploadMemoryBytes, Log: log}
	in := &Installation{Config: cfg, log: log, Data: data, Office: mailbox.New(data.Store, options, mailboxSettings(cfg))}
	in.Records = records.New(data, in.Office, log, recordsSettings(cfg))
	if _, err := in.HoldRestored(ctx); err != nil {
		return nil, errors.Join(err, in.Close())
	}
	return in, nil
}

func spoolDir(cfg *config.Config) string { return filepath.Join(cfg.DataDir, "spool") }

// warnOfFreshStart warns of a new database in a data_dir that has an earlier gateway's files.
func (in *Installation) warnOfFreshStart() {
	if !in.New {
		return
	}
	entries, _ := os.ReadDir(in.DataDir) // the monitor reports a folder that cannot be read
	earlier := func(e fs.DirEntry) bool {
		return strings.HasPrefix(e.Name(), "ssh_host_") || e.Name() == store.FileName && in.Store.Database().Postgres()
	}
	if slices.ContainsFunc(entries, earlier) {
		in.log.Warn("the database is new and empty, although data_dir has been used; every file number starts afresh. " +
			"If that is not meant, stop the gateway and read docs/backup.md")
	}
}

// HoldRestored holds the files that were queued for an outside processor in the backup that the
// data has just come from, and returns how many. The ledger needs no hold: it was restored with the queue.
func (in *Installation) HoldRestored(ctx context.Context) (int, error) {
	return in.Store.HoldRestored(ctx, func(id mailbox.CompanyID) bool {
		builtin := func(c config.Company) bool { return c.ID == id && c.Processor.Type == config.Builtin }
		return !slices.ContainsFunc(in.Config.Companies, builtin)
	})
}

func mailboxSettings(cfg *config.Config) mailbox.Settings {
	s := mailbox.Settings{
		NameBytes: cfg.Limits.NameBytes, StagedFiles: cfg.Limits.StagedFiles, StagedFor: cfg.Limits.StagedFor,
		RejectionsPerDay: cfg.Limits.RejectionsPerDay, Retention: cfg.Retention,
		UnacceptedBytes: cfg.Limits.UnacceptedBytes, MaxRecords: cfg.Limits.MaxRecords, AlertAfter: cfg.AlertAfter,
		TemporarySuffixes: cfg.TemporarySuffixes,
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

// Skip gives up on a submission, and withdraws it from a spool that still has it.
// If only that fails, it returns a warning, which is also in the file's timeline.
func (in *Installation) Skip(ctx context.Context, by mailbox.Order, id mailbox.SubmissionID) (warning string, err error) {
	if err = handoff.Skip(ctx, in.Office, by, id); !errors.Is(err, drop.ErrNotWithdrawn) {
		return "", err
	}
	s, _ := in.Office.Submission(ctx, id) // the entry is worth having without its company
	event := store.Event{
		Company: s.Company, Actor: by.Actor, Action: "not-withdrawn", Subject: s.Name, Detail: drop.ErrNotWithdrawn.Error(), Submission: id,
	}
	return errors.Join(err, in.Store.Audit(ctx, event)).Error(), nil
}
