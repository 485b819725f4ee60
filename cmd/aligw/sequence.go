package main

import (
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
			next, err := parsePositive("N", args[1])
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
			return say(cmd, "%s: the next expected file number is %d (was %d)", company.ID, after.NextSequence, before.NextSequence)
		}),
	}))
}

func limitCommand() *cobra.Command {
	return group("limit", "Change a company's daily limit", withReason(&cobra.Command{
		Use: "grant COMPANY N", Short: "Allow N more files in the current day", Args: cobra.ExactArgs(2),
		RunE: onAnyInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			files, err := parsePositive("N", args[1])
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
			return say(cmd, "%s: %d of %d files used, until %s",
				company.ID, h.FilesToday, h.FilesPerDay+h.Granted, in.clock(h.Renewal))
		}),
	}))
}
