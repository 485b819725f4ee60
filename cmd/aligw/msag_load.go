package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"aligw/internal/config"
	"aligw/internal/msag"
	"aligw/internal/msag/exchange"
)

// changesShown is how many changes, and how many streets, are listed without --all.
const changesShown = 20

func msagLoadCommand() *cobra.Command {
	var input msag.Input
	var columns, reportTo string
	cmd := withRevision(&cobra.Command{
		Use:   "load FILE",
		Short: "Replace the MSAG with a whole one: from CSV, NENA's four formats, or a county's road centrelines",
		Args:  cobra.ExactArgs(1),
		Long: "Road centrelines may be a shapefile (also zipped, or its .dbf alone), a GeoPackage, GeoJSON or CSV.\n\n" +
			"The fields for --map are " + strings.Join(exchange.MapFields(), ", ") + ".",
		RunE: onAnyInstallation(func(cmd *cobra.Command, in *installation, args []string) (err error) {
			if input.State = strings.ToUpper(input.State); input.State != "" && !exchange.IsState(input.State) {
				return usageErrorf("--state must be two letters, not %q", input.State)
			}
			if cmd.Flags().Changed("map") {
				if input.Map, err = exchange.ParseMap(columns); err != nil {
					return usageErrorf("--map: %v", err)
				}
			}
			if reportTo == "" {
				return in.takeMSAG(cmd, args[0], input, (*msag.Guide).Load)
			}
			return in.loadWithReport(cmd, args[0], input, reportTo)
		}),
	}, "load it even if it deletes over a tenth of the ranges, lacks a field that regions need, has lost leading zeros, "+
		"or strands too many telephone numbers")
	flags := cmd.Flags()
	flags.StringVar(&columns, "map", "", "which column holds each field, as `FIELD=COLUMN,...`; default: msag.map")
	flags.StringVar(&input.State, "state", "", "the `STATE` of ranges that have none")
	flags.StringVar(&input.Layer, "layer", "", "the centrelines' `NAME`, in a file with several layers of lines")
	flags.StringVar(&input.Zones, "zones", "", "a `FILE` of emergency service zones, for the ESN beside each side")
	flags.StringVar(&input.ZonesLayer, "zones-layer", "", "the zones' `NAME`, in a file with several layers of polygons")
	flags.StringVar(&input.ZonesESN, "zones-esn", "", "the zones' `COLUMN` with the ESN; default: ESN")
	flags.StringVar(&reportTo, "report", "", "write every flaw in the centrelines to this `FILE`, as CSV for the county")
	return cmd
}

// loadWithReport writes the whole report before the MSAG is changed, so that a full disk cannot leave a load without it.
func (in *installation) loadWithReport(cmd *cobra.Command, path string, input msag.Input, reportTo string) error {
	if existing, err := os.Stat(reportTo); err == nil {
		for _, read := range []string{path, input.Zones} {
			if info, err := os.Stat(read); err == nil && os.SameFile(info, existing) {
				return usageErrorf("--report would overwrite %s", read)
			}
		}
	}
	file, err := os.Create(reportTo)
	if err != nil {
		return err
	}
	defer file.Close()
	found, flush := msag.FlawsAsCSV(file)
	input.Found, input.Read = found, func() error { return cmp.Or(flush(), file.Close()) }
	return in.takeMSAG(cmd, path, input, (*msag.Guide).Load)
}

func msagRouteCommand() *cobra.Command {
	return withRevision(&cobra.Command{
		Use: "route FILE", Short: "Apply a ready delta from a DBMS; carriers get it with their next delta", Args: cobra.ExactArgs(1),
		RunE: onAnyInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			return in.takeMSAG(cmd, args[0], msag.Input{}, (*msag.Guide).Route)
		}),
	}, "apply it whatever its cycle counter is, and count on from there; also if it strands too many telephone numbers")
}

// withRevision gives a command that makes a version of the MSAG its flags; see revise.
func withRevision(cmd *cobra.Command, force string) *cobra.Command {
	cmd.Flags().Bool("force", false, force)
	cmd.Flags().Bool("all", false, fmt.Sprintf("list every change and every street, not only the first %d", changesShown))
	return withDryRun(withJSON(withReason(cmd)))
}

// An msagLoader is the Guide's Load or Route.
type msagLoader func(*msag.Guide, context.Context, msag.Input) (msag.Report, error)

func (in *installation) takeMSAG(cmd *cobra.Command, path string, input msag.Input, take msagLoader) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(30) // the heap is mostly the ranges' text, which stays, and costs nothing to scan
	}
	input.Name, input.Path = filepath.Base(path), path
	return in.revise(cmd, input, func(guide *msag.Guide, input msag.Input) (msag.Report, error) {
		defer watchMSAGProgress(&input, file)()
		return take(guide, cmd.Context(), input)
	})
}

// watchMSAGProgress shows a bar for the reading of a file, and then one for the storing of its ranges.
func watchMSAGProgress(input *msag.Input, file *os.File) (finish func()) {
	size := int64(-1)
	if info, err := file.Stat(); err == nil && info.Size() > 0 {
		size = info.Size()
	}
	bar := progress("reading", size, progressbar.OptionShowBytes(true))
	reader := progressbar.NewReader(file, bar)
	input.Content = &reader
	finish = func() { _ = bar.Finish() } // a bar that cannot be drawn is no failure
	input.Progress = func(done, total int) {
		if done == 0 {
			finish()
			bar = progress("storing", int64(total))
		}
		_ = bar.Set(done)
	}
	return finish
}

// An msagOutcome is what became of a file or an edit.
type msagOutcome struct {
	msag.Version
	Applied bool          `json:"applied"`
	Changes []msag.Change `json:"changes"`
	msag.Effect
	Renamed []msag.Renamed `json:"renamed,omitzero"`
	Undone  []msag.Version `json:"undone_edits,omitzero"`
	msag.Refusal

	moreStreets int
	outside     bool // some company has an outside processor
}

// revise makes a version of the MSAG and shows its effect. It also updates the stored records, in case no daemon is running.
func (in *installation) revise(cmd *cobra.Command, input msag.Input, work func(*msag.Guide, msag.Input) (msag.Report, error)) error {
	guide, err := in.Guide()
	if err != nil {
		return err
	}
	input.Force = flagOn(cmd, "force")
	input.DryRun, input.Order = isDryRun(cmd), orderOf(cmd)
	report, err := work(guide, input)
	out := newMSAGOutcome(report, flagOn(cmd, "all"))
	out.File = cmp.Or(input.Name, out.File)
	refusal, isRefused := errors.AsType[*msag.Refusal](err)
	if isRefused {
		out.Refusal = *refusal
	} else if err != nil {
		return err
	}
	out.outside = slices.ContainsFunc(in.Config.Companies, func(c config.Company) bool { return c.Processor.Type != config.Builtin })
	if out.Applied && out.Numbers != (msag.Numbers{}) {
		if err := in.Records.Review(cmd.Context()); err != nil {
			warn(cmd, "the MSAG is changed, but the stored records will follow it only when the gateway runs: "+err.Error())
		}
	}
	if err := show(cmd, out, out.print); err != nil {
		return err
	}
	if isRefused {
		return refused(cmp.Or(input.Name, "the edit"), refusal)
	}
	return nil
}

func newMSAGOutcome(report msag.Report, all bool) msagOutcome {
	most := changesShown
	if all {
		most = math.MaxInt
	}
	out := msagOutcome{
		Version: report.Version, Applied: report.Number != 0, Changes: report.FirstChanges(most), Effect: report.Effect,
		Renamed: report.Renamed, Undone: report.Undone, Refusal: msag.Refusal{Problems: []msag.Problem{}},
	}
	if more := len(out.Streets) - most; more > 0 {
		out.Streets, out.moreStreets = out.Streets[:most], more
	}
	return out
}

func (o msagOutcome) print(t *printer) {
	if o.Format == "" { // it was refused before it could be compared
		return
	}
	for _, c := range o.Changes {
		t.line("%s  %s", c.Kind, strings.TrimSuffix(c.Range+": "+c.Detail, ": "))
	}
	if more := o.Inserted + o.Changed + o.Deleted - len(o.Changes); more > 0 {
		t.line("... and %d more; --all lists them", more)
	}
	for _, warning := range o.Warnings {
		t.line("warning: %s", warning)
	}
	o.printEffect(t)
	when := ","
	if o.Routed && !o.Applied { // a delta names the ranges as they are now, so a rename must come after it
		when = ", once the delta is applied,"
	}
	for i, r := range o.Renamed {
		if i == 0 || r.Street != o.Renamed[i-1].Street || r.Community != o.Renamed[i-1].Community {
			t.line("%s in %s seems to be renamed %s. If so%s carry its telephone numbers along with:", r.Street, r.Community, r.To, when)
		}
		t.line("  %s", r.Command)
	}
	outcome := "not applied"
	if o.Applied {
		outcome = fmt.Sprint("now version ", o.Number)
	}
	t.line("%s (%s): %d ranges; %d inserted, %d changed, %d deleted; %s",
		o.File, o.Format, o.Ranges, o.Inserted, o.Changed, o.Deleted, outcome)
}

func (o msagOutcome) printEffect(t *printer) {
	t.line("Stored telephone numbers: %s", o.Numbers)
	if o.outside {
		t.line("Those that an outside processor keeps are not counted.")
	}
	if len(o.Streets) == 0 {
		return
	}
	t.row("  COMPANY", "STREET", "COMMUNITY", "STRANDED", "REZONED", "CURED", "CARRIED")
	for _, s := range slices.Concat(o.Streets, o.Companies) {
		t.row("  "+s.Company, cmp.Or(s.Street, "(all streets)"), s.Community, s.Stranded, s.Rezoned, s.Cured, s.Carried)
	}
	if o.moreStreets > 0 {
		t.line("  %d more rows of streets are left out; --all lists them", o.moreStreets)
	}
}
