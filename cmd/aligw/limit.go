package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

func limitCommand() *cobra.Command {
	return group("limit", "Change a company's daily limit", withReason(&cobra.Command{
		Use: "grant COMPANY N", Short: "Allow N more files in the current day", Args: cobra.ExactArgs(2),
		RunE: onAnyInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			files, err := parseNumber("N", args[1])
			if err != nil {
				return err
			}
			company, err := in.company(args[0])
			if err != nil {
				return err
			}
			if err := in.Office.Grant(cmd.Context(), orderOf(cmd), company.ID, files); err != nil {
				return err
			}
			h, err := in.Office.HealthOf(cmd.Context(), company.ID)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: %d of %d files used, until %s\n",
				company.ID, h.FilesToday, h.FilesPerDay+h.Granted, in.clock(h.Renewal))
			return err
		}),
	}))
}
