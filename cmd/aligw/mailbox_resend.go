package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"aligw/mailbox"
)

func mailboxResendCommand() *cobra.Command {
	cmd := withJSON(withReason(&cobra.Command{
		Use: "resend COMPANY [NAME...]", Short: "Offer and push archived files again, by name or with --since", Args: cobra.MinimumNArgs(1),
		RunE: onInstallation(resendFiles),
	}))
	cmd.Flags().String("since", "", "every archived file that was posted since "+momentUsage)
	return cmd
}

func resendFiles(cmd *cobra.Command, in *installation, args []string) error {
	since, err := in.moment(cmd, "since")
	if err != nil {
		return err
	}
	names := args[1:]
	if since.IsZero() == (len(names) == 0) {
		return wrongCallf("give either names or --since")
	}
	company, err := in.company(args[0])
	if err != nil {
		return err
	}
	var files []mailbox.File
	if len(names) > 0 {
		files, err = in.office.Resend(cmd.Context(), orderOf(cmd), company.ID, names)
	} else {
		files, err = in.office.ResendSince(cmd.Context(), orderOf(cmd), company.ID, since)
	}
	if err != nil {
		return err
	}
	if len(files) == 0 {
		return fmt.Errorf("the archive of %s has no file that was posted since %s", company.ID, in.clock(since))
	}
	return show(cmd, map[string][]mailbox.File{"files": files}, func(t *table) {
		for _, file := range files {
			t.line("%s: resent %s", company.ID, file.Name)
		}
	})
}
