package main

import (
	"github.com/spf13/cobra"

	"aligw/msag"
)

func msagStatusCommand() *cobra.Command {
	var limit int
	cmd := withJSON(&cobra.Command{
		Use: "status", Short: "Show the latest loads, each company's latest delta, and the next run", Args: cobra.NoArgs,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			status, err := msag.ReadStatus(cmd.Context(), in.store, limit)
			if err != nil {
				return err
			}
			return show(cmd, status, func(t *table) {
				if r := status.Refused; r != nil {
					t.line("The latest file, %s, was refused at %s: %s", r.Subject, in.clock(r.At), r.Detail)
					t.line("")
				}
				if len(status.Versions) == 0 {
					t.line("No MSAG is loaded; see `aligw msag load --help`.")
					return
				}
				t.row("VERSION", "TIME", "FILE", "RANGES", "INSERTED", "CHANGED", "DELETED", "WARNINGS")
				for _, v := range status.Versions {
					t.row(v.Number, in.clock(v.At), v.File, v.Ranges, v.Inserted, v.Changed, v.Deleted, len(v.Warnings))
				}
				current := status.Versions[0]
				for _, warning := range current.Warnings {
					t.line("warning: version %d: %s", current.Number, warning)
				}
				t.line("")
				in.printDeltas(t, status.Feeds)
				if current.Cycle != 0 {
					t.line("The latest routed delta had cycle counter %d.", current.Cycle)
				}
				if !status.NextRun.IsZero() {
					t.line("The next run is at %s.", in.clock(status.NextRun))
				}
			})
		}),
	})
	cmd.Flags().IntVar(&limit, "limit", 10, "show at most `N` versions; 0 is all")
	return cmd
}
