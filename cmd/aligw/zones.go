package main

import (
	"errors"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"aligw/internal/msag/exchange"
	"aligw/internal/msag/zonefile"
	"aligw/internal/ranges"
	"aligw/internal/records"
	"aligw/internal/table"
)

func zonesCommand() *cobra.Command {
	return group("zones", "Say which PSAP and which responders serve each ESN", zonesLoadCommand(), zonesListCommand())
}

func zonesLoadCommand() *cobra.Command {
	var file zonefile.File
	var columns string
	cmd := withDryRun(withJSON(withReason(&cobra.Command{
		Use: "load FILE", Short: "Replace all the zones with those of a CSV file or a map layer", Args: cobra.ExactArgs(1),
		Long: "A layer may be a shapefile (also zipped, or its .dbf alone), a GeoPackage or GeoJSON.\n\n" +
			"The fields are " + strings.Join(zonefile.Fields(), ", ") + ". The last two may be left out.",
		RunE: onAnyInstallation(func(cmd *cobra.Command, in *installation, args []string) (err error) {
			if file.Map, err = exchange.ParseMapOf(zonefile.Fields(), columns); err != nil {
				return usageErrorf("--map: %v", err)
			}
			file.Path = args[0]
			zones, warnings, err := zonefile.Read(cmd.Context(), file)
			if refusal, ok := errors.AsType[*exchange.Refusal](err); ok {
				return refused(file.Path, refusal)
			} else if err != nil {
				return err
			}
			change, err := in.Records.LoadZones(cmd.Context(), orderOf(cmd), filepath.Base(file.Path), zones, isDryRun(cmd))
			if err != nil {
				return err
			}
			warn(cmd, warnings...)
			if in.Config.ALI == nil {
				warn(cmd, "zones are not used until the config has `ali`")
			}
			return show(cmd, change, func(t *printer) { printZoneChange(t, change, isDryRun(cmd)) })
		}),
	})))
	cmd.Flags().StringVar(&columns, "map", "", "which column holds each field, as `FIELD=COLUMN,...`")
	cmd.Flags().StringVar(&file.Layer, "layer", "", "the zones' `NAME`, in a file with several layers of polygons")
	return cmd
}

func printZoneChange(t *printer, change records.ZoneChange, dryRun bool) {
	if dryRun {
		t.line(dryRunNotice)
	}
	t.line("%d zones: %d added, %d changed, %d removed", change.Zones, change.Added, change.Changed, change.Removed)
	list := func(what string, esns []ranges.AreaESN) {
		if len(esns) > 0 {
			t.line("warning: %s: %d", what, len(esns))
		}
		for _, esn := range esns[:min(len(esns), changesShown)] {
			t.line("  %s", esn)
		}
	}
	list("ESNs in the MSAG without a zone, whose calls show no responders", change.Missing)
	list("zones that no range of the MSAG has, so check their ESN, state and county", change.Unused)
}

func zonesListCommand() *cobra.Command {
	var missing bool
	cmd := withCSV(withJSON(&cobra.Command{
		Use: "list", Short: "List the zones", Args: cobra.NoArgs,
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, _ []string) error {
			zones, err := in.zones(cmd, missing)
			if err != nil {
				return err
			}
			if flagOn(cmd, "csv") {
				w := table.NewWriter(cmd.OutOrStdout(), zonefile.Fields()...)
				for _, z := range zones {
					w.Row(z.ESN, z.PSAP, z.Law, z.Fire, z.EMS, z.State, z.County)
				}
				return w.Flush()
			}
			return showList(cmd, "zones", zones, func(t *printer) {
				t.row("ESN", "STATE", "COUNTY", "PSAP", "LAW", "FIRE", "EMS")
				for _, z := range zones {
					t.row(z.ESN, z.State, z.County, z.PSAP, z.Law, z.Fire, z.EMS)
				}
			})
		}),
	}))
	cmd.Flags().BoolVar(&missing, "missing", false, "list instead the MSAG's ESNs that have no zone; with --csv, as rows to fill in")
	return cmd
}

func (in *installation) zones(cmd *cobra.Command, missing bool) (zones []ranges.Zone, _ error) {
	if !missing {
		return in.Ledger.Zones(cmd.Context())
	}
	esns, err := in.Records.Unzoned(cmd.Context())
	for _, esn := range esns {
		zones = append(zones, ranges.Zone{AreaESN: esn})
	}
	return zones, err
}
