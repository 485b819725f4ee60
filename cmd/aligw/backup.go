package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"aligw/internal/backup"
	"aligw/internal/ledger"
	"aligw/internal/store"
)

func backupCommand() *cobra.Command {
	return withReason(&cobra.Command{
		Use:   "backup DIR",
		Short: "Copy all data and generated keys, as of one moment, into a new folder",
		Long: "Copy all data and generated keys, as of one moment, into a new or empty folder. The gateway may be\n" +
			"running, on either engine. The folder works as a data_dir. The config and its secret files are not in it.",
		Args: cobra.ExactArgs(1),
		RunE: onExistingData(copyInstallation(backup.Installation.Save, "backed-up", "backed up to %s\n")),
	})
}

// onExistingData keeps a command from creating an empty database and then vouching for it.
func onExistingData(run func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		cfg, err := loadConfig(cmd)
		if err != nil {
			return err
		}
		if _, err := os.Stat(filepath.Join(cfg.DataDir, store.FileName)); os.IsNotExist(err) && cfg.Database.Reveal() == "" {
			return fmt.Errorf("data_dir %s has no %s: it is the wrong folder, an unfinished backup, or has never been used", cfg.DataDir, store.FileName)
		}
		return run(cmd, args)
	}
}

// copyInstallation is the RunE of a command that copies everything to or from the folder that it is given.
func copyInstallation(
	copyAll func(backup.Installation, context.Context, string, backup.Progress) error, action store.Action, done string,
) func(*cobra.Command, []string) error {
	return onLedger(func(cmd *cobra.Command, in *installation, l *ledger.Ledger, args []string) error {
		bar := progress("copying rows", -1)
		whole := backup.Installation{DataDir: in.Config.DataDir, Store: in.Store, Ledger: l}
		err := copyAll(whole, cmd.Context(), args[0], func(rows int) { _ = bar.Add(rows) })
		_ = bar.Finish()
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), done, args[0])
		order := orderOf(cmd)
		return in.Store.Audit(cmd.Context(), store.Event{Actor: order.Actor, Action: action, Subject: args[0], Reason: order.Reason})
	})
}

func restoreCommand() *cobra.Command {
	return withReason(&cobra.Command{
		Use:   "restore DIR",
		Short: "Fill an empty database from a backup or from a stopped gateway's data_dir",
		Long: "Fill the configured database, which must never have been used, from a backup or from the data_dir of a\n" +
			"stopped SQLite gateway. This is also how an installation moves to PostgreSQL.",
		Args: cobra.ExactArgs(1),
		RunE: copyInstallation(backup.Installation.Restore, "restored", "restored from %s\n"),
	})
}

func verifyCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "verify", Short: "Check every stored file against its hash, and every counter", Args: cobra.NoArgs,
		RunE: onExistingData(onLedger(func(cmd *cobra.Command, in *installation, l *ledger.Ledger, _ []string) error {
			bar := progress("verifying", -1, progressbar.OptionShowBytes(true))
			found, err := in.Store.Verify(cmd.Context(), func(bytes int64) { _ = bar.Add64(bytes) })
			_ = bar.Finish()
			if err != nil {
				return err
			}
			inLedger, err := l.Verify(cmd.Context())
			if err != nil {
				return err
			}
			found.Problems = append(append([]string{}, found.Problems...), inLedger...)
			err = show(cmd, found, func(t *printer) {
				for _, problem := range found.Problems {
					t.line("%s", problem)
				}
				t.line("files checked: %d (%d bytes), and every counter; problems: %d", found.Bodies, found.Bytes, len(found.Problems))
			})
			if err == nil && len(found.Problems) > 0 {
				return errReported
			}
			return err
		})),
	})
}
