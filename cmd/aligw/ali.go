package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"aligw/internal/ali/alistore"
)

func aliCommand() *cobra.Command {
	return group("ali", "Ask as a PSAP does, and look after the PSAPs' links",
		aliQueryCommand(), aliLogCommand(), aliBroadcastCommand(), aliLinksCommand(), aliForgetCommand())
}

func aliLogCommand() *cobra.Command {
	var filter alistore.QueryFilter
	cmd := withJSON(&cobra.Command{
		Use: "log", Short: "Show the latest queries, in order", Args: cobra.NoArgs,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			if err := in.completeFilter(cmd, &filter); err != nil {
				return err
			}
			queries, err := alistore.On(in.Store.Reader).Queries(cmd.Context(), filter)
			if err != nil {
				return err
			}
			slices.Reverse(queries)
			return showList(cmd, "queries", queries, func(t *printer) {
				t.row("TIME", "PSAP", "TYPE", "NUMBER", "ESRD", "OUTCOME", "DETAIL")
				for _, q := range queries {
					t.row(in.clock(q.At), q.PSAP, q.Type, q.Number, q.ESRD, q.Outcome, q.Detail)
				}
			})
		}),
	})
	flags := cmd.Flags()
	flags.StringVar(&filter.PSAP, "psap", "", "only this PSAP's")
	flags.StringVar(&filter.Number, "number", "", "only for this telephone number or ESRD")
	flags.StringVar((*string)(&filter.Type), "type", "",
		"only this type: "+choicesText(alistore.QueryTypes())+"; heartbeats that went well show only with H")
	flags.StringVar((*string)(&filter.Outcome), "outcome", "", "only this outcome: "+choicesText(alistore.Outcomes()))
	flags.IntVar(&filter.Limit, "limit", 200, "at most this many; 0 for all")
	return withPeriod(cmd)
}

func (in *installation) completeFilter(cmd *cobra.Command, f *alistore.QueryFilter) (err error) {
	f.PSAP, f.Type = strings.ToUpper(f.PSAP), alistore.QueryType(strings.ToUpper(string(f.Type)))
	err = cmp.Or(checkChoice("type", f.Type, alistore.QueryTypes()...), checkChoice("outcome", f.Outcome, alistore.Outcomes()...))
	if err != nil {
		return err
	}
	if f.Number != "" {
		if f.Number, err = parseTelephoneNumber(f.Number); err != nil {
			return err
		}
	}
	f.Since, f.Until, err = in.period(cmd)
	return err
}

func aliBroadcastCommand() *cobra.Command {
	var wait time.Duration
	cmd := withReason(&cobra.Command{
		Use:   "broadcast TEXT",
		Short: "Send a message of up to 160 characters to every PSAP that is connected, on every node",
		Args:  cobra.ExactArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			reached, err := in.Records.Broadcast(cmd.Context(), orderOf(cmd), args[0], wait)
			if err != nil {
				return err
			}
			t := newPrinter(cmd.OutOrStdout())
			for _, psap := range slices.Sorted(maps.Keys(reached)) {
				if reached[psap] == 0 {
					warn(cmd, fmt.Sprintf("no node has reported sending it to %s, which may have no link open", psap))
				} else {
					t.line("Sent to %s; links: %d", psap, reached[psap])
				}
			}
			return t.Flush()
		}),
	})
	cmd.Flags().DurationVar(&wait, "wait", 1500*time.Millisecond, "how long to wait for the nodes to report whom it has reached")
	return cmd
}

func aliLinksCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "links", Short: "List the PSAPs' links that have sent heartbeats, on every node", Args: cobra.NoArgs,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			links, err := in.Records.Links(cmd.Context())
			if err != nil {
				return err
			}
			return showList(cmd, "links", links, func(t *printer) {
				t.row("PSAP", "FROM", "NODE", "CONNECTIONS", "LAST HEARD", "STATE")
				for _, l := range links {
					state := "alive"
					if in.Office.Now().Sub(l.Heard) > in.Config.ALI.SilentAfter {
						state = "silent"
					} else if l.Connected == 0 {
						state = "closed"
					}
					t.row(l.PSAP, l.Address, l.Node, l.Connected, in.clock(l.Heard), state)
				}
			})
		}),
	})
}

func aliForgetCommand() *cobra.Command {
	return withReason(&cobra.Command{
		Use: "forget PSAP", Short: "Stop expecting heartbeats from a PSAP's silent links, which will not come back", Args: cobra.ExactArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			psap := strings.ToUpper(args[0])
			forgotten, err := in.Records.ForgetLinks(cmd.Context(), orderOf(cmd), psap)
			if err != nil {
				return err
			}
			return sayDone(cmd, "forgotten: %d of the links of %s. One that is still connected is expected again within a minute.", forgotten, psap)
		}),
	})
}
