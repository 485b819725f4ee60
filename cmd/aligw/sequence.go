package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

func sequenceCommand() *cobra.Command {
	return group("sequence", "Change a company's place in its sequence", withReason(&cobra.Command{
		Use:   "set COMPANY N",
		Short: "Set the next expected file number",
		Long: "Set the next expected file number. Waiting files that it passes are rejected.\n" +
			"After going back, files that are sent again are processed again.",
		Args: cobra.ExactArgs(2),
		RunE: onAnyInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			next, err := parseNumber("N", args[1])
			if err != nil {
				return err
			}
			company, err := in.company(args[0])
			if err != nil {
				return err
			}
			before, err := in.Office.HealthOf(cmd.Context(), company.ID)
			if err != nil {
				return err
			}
			if err := in.Office.SetSequence(cmd.Context(), orderOf(cmd), company.ID, next); err != nil {
				return err
			}
			// Waiting files may have moved it on already.
			after, err := in.Office.HealthOf(cmd.Context(), company.ID)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: the next expected file number is %d (was %d)\n", company.ID, after.NextSequence, before.NextSequence)
			return err
		}),
	}))
}
