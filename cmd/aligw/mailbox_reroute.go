package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"aligw/mailbox"
)

func mailboxRerouteCommand() *cobra.Command {
	var to string
	var drop bool
	cmd := withReason(&cobra.Command{
		Use: "reroute COMPANY DESTINATION", Short: "Move what waits for a destination to another push, or drop it", Args: cobra.ExactArgs(2),
		Long: "Move what waits for a destination to another push, or drop it. `aligw status` names the destinations.\n" +
			"The files themselves stay in the mailbox.",
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			if drop == (to != "") {
				return wrongCallf("give either --to or --drop")
			}
			company, err := in.company(args[0])
			if err != nil {
				return err
			}
			from := mailbox.Route{Company: company.ID, Destination: mailbox.Destination(args[1])}
			parcels, err := in.office.Reroute(cmd.Context(), orderOf(cmd), from, mailbox.Destination(to))
			if err != nil {
				return err
			}
			fate := "moved to " + to
			if drop {
				fate = "dropped"
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: %d waiting for %s %s\n", company.ID, parcels, from.Destination, fate)
			return err
		}),
	})
	cmd.Flags().StringVar(&to, "to", "", "the name of the push that takes it over")
	cmd.Flags().BoolVar(&drop, "drop", false, "give up on delivering it")
	return cmd
}
