package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"aligw/internal/backup"
	"aligw/internal/storage"
	"aligw/internal/store"
	"aligw/mailbox"
)

func backupCommand() *cobra.Command {
	return withReason(&cobra.Command{
		Use:   "backup DIR",
		Short: "Copy all data and generated keys, as of one moment, into a new folder",
		Long: "Copy all data and generated keys, as of one moment, into a new or empty folder. The gateway may be\n" +
			"running, on either engine. The folder works as a data_dir. The config and its secret files are not in it.",
		Args: cobra.ExactArgs(1),
		RunE: onInstallation(copyInstallation(backup.Save, "backed up to")),
	})
}

// A copier is backup.Save or backup.Restore.
type copier func(context.Context, *storage.Data, string, mailbox.Order, backup.Progress) error

// copyInstallation is the work of a command that copies everything to or from the folder that it is given.
func copyInstallation(copyAll copier, done string) commandWork {
	return func(cmd *cobra.Command, in *installation, args []string) error {
		bar := progress("copying rows", -1)
		err := copyAll(cmd.Context(), in.Data, args[0], orderOf(cmd), func(rows int) { _ = bar.Add(rows) })
		_ = bar.Finish()
		if err != nil {
			return err
		}
		return say(cmd, "%s %s", done, args[0])
	}
}

func restoreCommand() *cobra.Command {
	return withReason(&cobra.Command{
		Use:   "restore DIR",
		Short: "Fill an empty database from a backup or from a stopped gateway's data_dir",
		Long: "Fill the configured database, which must never have been used, from a backup or from the data_dir of a\n" +
			"stopped SQLite gateway. This is also how an installation moves to PostgreSQL.",
		Args: cobra.ExactArgs(1),
		RunE: onData(storage.Unchecked, restore),
	})
}

func restore(cmd *cobra.Command, in *installation, args []string) error {
	if err := copyInstallation(backup.Restore, "restored from")(cmd, in, args); err != nil {
		return err
	}
	held, err := in.HoldRestored(cmd.Context())
	if held > 0 {
		fmt.Fprintf(cmd.OutOrStdout(),
			"files held, since an outside processor may have applied them after the backup: %d; see `aligw status`\n", held)
	}
	return err
}

func pairCommand() *cobra.Command {
	cmd := withReason(&cobra.Command{
		Use:   "pair",
		Short: "Go on with a gateway database and a ledger that do not match",
		Long: "Accept the gateway's database and the ledger as they are, creating whichever is missing. What the lost\n" +
			"or newer one held is gone. This is for when there is no backup; read docs/backup.md first.",
		Args: cobra.NoArgs,
		RunE: onData(storage.Accept, func(cmd *cobra.Command, in *installation, _ []string) error {
			by := orderOf(cmd)
			if err := in.Store.Audit(cmd.Context(), store.Event{Actor: by.Actor, Action: "paired", Reason: by.Reason}); err != nil {
				return err
			}
			return say(cmd, "the two databases belong together now; check each company's next file number in `aligw status`")
		}),
	})
	_ = cmd.MarkFlagRequired("reason") // it has just been added
	return cmd
}

func verifyCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "verify", Short: "Check both databases, every stored file against its hash, and every counter", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			err := onInstallation(verify)(cmd, args)
			if errors.Is(err, storage.ErrMismatch) {
				return showVerification(cmd, store.Verification{Problems: []string{strings.ReplaceAll(err.Error(), "\n", " ")}})
			}
			return err
		},
	})
}

func verify(cmd *cobra.Command, in *installation, _ []string) error {
	bar := progress("verifying", -1, progressbar.OptionShowBytes(true))
	found, err := in.Verify(cmd.Context(), func(bytes int64) { _ = bar.Add64(bytes) })
	_ = bar.Finish()
	if err != nil {
		return err
	}
	return showVerification(cmd, found)
}

func showVerification(cmd *cobra.Command, found store.Verification) error {
	err := show(cmd, found, func(t *printer) {
		for _, problem := range found.Problems {
			t.line("%s", problem)
		}
		t.line("files checked: %d (%d bytes); problems: %d", found.Bodies, found.Bytes, len(found.Problems))
	})
	if err == nil && len(found.Problems) > 0 {
		return errReported
	}
	return err
}
