package main

import (
	"cmp"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"aligw/internal/msag"
)

func msagSearchCommand() *cobra.Command {
	var q msag.Query
	cmd := withSelection(withJSON(&cobra.Command{
		Use: "search [WORDS]", Short: "List the ranges whose street or community has all of some words",
		Example: "  aligw msag search alder sampleton\n  aligw msag search --community SAMPLETON --esn 101",
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			current, err := msag.Current(cmd.Context(), in.Store)
			if err != nil {
				return err
			}
			if current.Version() == 0 {
				return msag.ErrNoMSAG
			}
			q.Words = strings.Join(args, " ")
			found, more, err := current.Search(cmd.Context(), q)
			if err != nil {
				return err
			}
			answer := struct {
				Ranges []msag.Range `json:"ranges"`
				More   bool         `json:"more"`
			}{found, more}
			return show(cmd, answer, func(t *printer) {
				printRanges(t, found)
				if more {
					t.line("... and more; --limit 0 lists all")
				} else if len(found) == 0 {
					t.line("No range fits. `aligw msag check` suggests what an address may have meant.")
				}
			})
		}),
	}), &q.Selection)
	cmd.Flag("street").Usage = "any `PART` of the street's name"
	cmd.Flags().StringVar(&q.ESN, "esn", "", "the range's `ESN`")
	cmd.Flags().StringVar(&q.HouseNumber, "house-number", "", "only ranges that have this house `NUMBER`")
	cmd.Flags().IntVar(&q.Limit, "limit", 100, "list at most `N` ranges; 0 is all")
	return cmd
}

func printRanges(t *printer, all []msag.Range) {
	if len(all) > 0 {
		t.row("STREET", "COMMUNITY", "STATE", "COUNTY", "LOW", "HIGH", "PARITY", "ESN")
	}
	for _, r := range all {
		t.row(r.Street, r.Community, r.State, r.County, r.Low, r.High, r.Parity, r.ESN)
	}
}

func msagCheckCommand() *cobra.Command {
	var address msag.Address
	var county, companyName string
	cmd := withJSON(&cobra.Command{
		Use: "check", Short: "Say whether an address is in the MSAG, and if not, what may have been meant", Args: cobra.NoArgs,
		Example: `  aligw msag check --house-number 120 --street "ALDR ST" --community SAMPLETON --state CO`,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			company, err := in.company(companyName)
			if err != nil && companyName != "" {
				return err
			}
			check, err := in.Records.CheckAddress(cmd.Context(), company.ID, address, county)
			if err != nil {
				return err
			}
			return show(cmd, check, func(t *printer) {
				switch {
				case check.Valid:
					t.line("Valid, with the ESN %s.", cmp.Or(check.ESN, "blank"))
				case len(check.Suggestions) == 0:
					t.line("Not valid (%s): %s. The MSAG has nothing like it.", codesText(check.Codes), check.Problem)
				default:
					t.line("Not valid (%s): %s. It may be one of these:", codesText(check.Codes), check.Problem)
					printRanges(t, check.Suggestions)
				}
			})
		}),
	})
	flags := cmd.Flags()
	flags.StringVar(&address.HouseNumber, "house-number", "", "the house `NUMBER`")
	flags.StringVar(&address.Street, "street", "", "the street's whole `NAME`")
	flags.StringVar(&address.Community, "community", "", "the `COMMUNITY`")
	flags.StringVar(&address.State, "state", "", "the `STATE` or province")
	flags.StringVar(&county, "county", "", "the `COUNTY`, where two have such a street")
	flags.StringVar(&companyName, "company", "", "answer as to this `COMPANY`: with its dialect's codes, and suggestions in its regions")
	_ = errors.Join(cmd.MarkFlagRequired("street"), cmd.MarkFlagRequired("community")) // the flags are there
	return cmd
}
