package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"aligw/mailbox"
	"aligw/msag"
)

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
				return wrongCallf("--format takes %s, not %q", msagFormats, formatName)
			case post && companyName == "":
				return wrongCallf("--post needs --company, to say whose mailbox")
			}
			var id mailbox.CompanyID
			if cmd.Flags().Changed("company") {
				company, err := in.company(companyName)
				if err != nil {
					return err
				}
				id = company.ID
			}
			guide, err := in.guide()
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
			for _, warning := range exported.Warnings {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
			}
			if err == nil && exported.LeftOut > 0 {
				return fmt.Errorf("the export lacks %d of %d ranges; --format nena-4 or csv holds all", exported.LeftOut, exported.LeftOut+exported.Ranges)
			}
			return err
		}),
	})
	cmd.Flags().StringVar(&formatName, "format", string(msag.NENA21), "the `FORMAT`: "+msagFormats)
	cmd.Flags().StringVar(&companyName, "company", "", "only the ranges in this `COMPANY`'s regions")
	cmd.Flags().BoolVar(&post, "post", false, "put it in the company's mailbox instead of on standard output")
	return cmd
}
