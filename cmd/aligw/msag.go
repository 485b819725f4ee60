package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"aligw/internal/msag"
	"aligw/mailbox"
)

func msagCommand() *cobra.Command {
	return group("msag", "Load, edit and search the Master Street Address Guide, and send carriers its changes",
		msagLoadCommand(), msagRouteCommand(), msagSendCommand(), msagExportCommand(), msagStatusCommand(),
		msagSearchCommand(), msagCheckCommand(),
		msagAddCommand(), msagChangeCommand(), msagDeleteCommand(), msagSplitCommand(), msagRenameCommand())
}

func msagSendCommand() *cobra.Command {
	var only []string
	cmd := withJSON(withReason(&cobra.Command{
		Use: "send", Short: "Post each company's delta now", Args: cobra.NoArgs,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			var ids []mailbox.CompanyID
			for _, arg := range only {
				company, err := in.company(arg)
				if err != nil {
					return err
				}
				ids = append(ids, company.ID)
			}
			guide, err := in.Guide()
			if err != nil {
				return err
			}
			sent, err := guide.Send(cmd.Context(), orderOf(cmd), ids...)
			if err != nil && len(sent) == 0 {
				return err
			}
			return errors.Join(err, show(cmd, map[string][]msag.Feed{"deltas": sent}, func(t *printer) {
				if len(sent) == 0 {
					t.line("No company has msag_regions.")
				}
				in.printDeltas(t, sent)
			}))
		}),
	}))
	cmd.Flags().StringSliceVar(&only, "company", nil, "only to this `COMPANY`; may be repeated")
	return cmd
}

func (in *installation) printDeltas(t *printer, feeds []msag.Feed) {
	if len(feeds) > 0 {
		t.row("COMPANY", "DELTA", "RECORDS", "VERSION", "SENT")
	}
	for _, f := range feeds {
		t.row(f.Company, f.File, f.Records, f.Version, in.clock(f.Sent))
	}
	for _, f := range feeds {
		for _, warning := range f.Warnings {
			t.line("warning: %s: %s", f.File, warning)
		}
		if !f.Owed.IsZero() {
			t.line("warning: %s has yet to get the delta that was due at %s", f.Company, in.clock(f.Owed))
		}
	}
}

const msagFormats = "nena-1, nena-2.1, nena-3.1, nena-4 or csv"

func msagExportCommand() *cobra.Command {
	var formatName, companyName string
	var post bool
	cmd := withReason(&cobra.Command{
		Use: "export", Short: "Write the whole MSAG, or one company's part", Args: cobra.NoArgs,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			format := msag.Format(strings.ToLower(formatName))
			switch {
			case !slices.Contains(msag.Formats(), format):
				return usageErrorf("--format takes %s, not %q", msagFormats, formatName)
			case post && companyName == "":
				return usageErrorf("--post needs --company, to say whose mailbox")
			}
			var id mailbox.CompanyID
			if cmd.Flags().Changed("company") {
				company, err := in.company(companyName)
				if err != nil {
					return err
				}
				id = company.ID
			}
			guide, err := in.Guide()
			if err != nil {
				return err
			}
			var exported msag.Exported
			if post {
				exported, err = guide.PostExport(cmd.Context(), orderOf(cmd), format, id)
			} else {
				exported, err = guide.Export(cmd.Context(), cmd.OutOrStdout(), format, id)
			}
			for _, name := range exported.Files {
				fmt.Fprintf(cmd.OutOrStdout(), "%s: posted %s\n", id, name)
			}
			warn(cmd, exported.Warnings...)
			if err == nil && exported.LeftOut > 0 {
				return fmt.Errorf("the export lacks %d of %d ranges; --format nena-4 or csv holds all",
					exported.LeftOut, exported.LeftOut+exported.Ranges)
			}
			return err
		}),
	})
	cmd.Flags().StringVar(&formatName, "format", string(msag.NENA21), "the `FORMAT`: "+msagFormats)
	cmd.Flags().StringVar(&companyName, "company", "", "only the ranges in this `COMPANY`'s regions")
	cmd.Flags().BoolVar(&post, "post", false, "put it in the company's mailbox instead of on standard output")
	return cmd
}

func msagStatusCommand() *cobra.Command {
	var limit int
	cmd := withJSON(&cobra.Command{
		Use: "status", Short: "Show the latest loads, each company's latest delta, and the next run", Args: cobra.NoArgs,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			status, err := msag.ReadStatus(cmd.Context(), in.Store, limit)
			if err != nil {
				return err
			}
			return show(cmd, status, func(t *printer) {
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
