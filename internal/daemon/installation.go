package daemon

import (
	"context"
	"log/slog"
	"path/filepath"

	"aligw/handoff"
	"aligw/internal/config"
	"aligw/internal/ledger"
	"aligw/internal/store"
	"aligw/mailbox"
	"aligw/msag"
)

// An Installation is a config with its database open. Commands work on it
// directly, whether or not the daemon is running.
type Installation struct {
	Config *config.Config // as it was at the start
	log    *slog.Logger
	Store  *store.Store
	Office *mailbox.Office
}

// Open opens the database that a config names. The Installation must be closed.
func Open(ctx context.Context, cfg *config.Config, log *slog.Logger) (*Installation, error) {
	st, err := store.Open(ctx, store.Options{DataDir: cfg.DataDir, URL: cfg.Database.Reveal()})
	if err != nil {
		return nil, err
	}
	options := mailbox.Options{SpoolDir: filepath.Join(cfg.DataDir, "spool"), UploadMemory: cfg.Limits.UploadMemoryBytes, Log: log}
	return &Installation{Config: cfg, log: log, Store: st, Office: mailbox.New(st, options, mailboxSettings(cfg))}, nil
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

// Close closes the database.
func (in *Installation) Close() error { return in.Store.Close() }

// OpenLedger opens the built-in processor's data, which the caller must close.
func (in *Installation) OpenLedger(ctx context.Context) (*ledger.Ledger, error) {
	return ledger.Open(ctx, ledger.Options{
		DataDir: in.Config.DataDir, URL: in.Config.Database.Reveal(), Now: in.Store.Now,
		MSAG: func(ctx context.Context) (*msag.Snapshot, error) { return msag.Current(ctx, in.Store) },
	})
}

// Skip gives up on a submission, and withdraws it from a spool that still has it.
func (in *Installation) Skip(ctx context.Context, order mailbox.Order, id mailbox.SubmissionID) error {
	return handoff.Skip(ctx, in.Office, order, id)
}
