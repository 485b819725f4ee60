package main

import (
	"errors"

	"github.com/spf13/cobra"

	"aligw/mailbox"
	"aligw/msag"
)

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
			guide, err := in.guide()
			if err != nil {
				return err
			}
			sent, err := guide.Send(cmd.Context(), orderOf(cmd), ids...)
			if err != nil && len(sent) == 0 {
				return err
			}
			return errors.Join(err, show(cmd, map[string][]msag.Feed{"deltas": sent}, func(t *table) {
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

func (in *installation) printDeltas(t *table, feeds []msag.Feed) {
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
