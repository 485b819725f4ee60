package main

import (
	"github.com/spf13/cobra"

	"aligw/internal/backup"
)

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
