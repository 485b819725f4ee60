package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"aligw/msag"
)

// changesShown is how many changes are listed without --all.
const changesShown = 20

func msagLoadCommand() *cobra.Command {
	return msagFileCommand("load FILE", "Replace the MSAG with a whole one, from CSV or any of NENA's four formats",
		"load it even if it deletes over a tenth of the ranges, lacks a field that regions need, or has lost leading zeros", (*msag.Guide).Load)
}

func msagRouteCommand() *cobra.Command {
	return msagFileCommand("route FILE", "Apply a ready delta from a DBMS; carriers get it with their next delta",
		"apply it whatever its cycle counter is, and count on from there", (*msag.Guide).Route)
}

// An msagOutcome is what became of a file.
type msagOutcome struct {
	msag.Version
	Applied bool          `json:"applied"`
	Changes []msag.Change `json:"changes"`
	msag.Refusal
}

func msagFileCommand(use, short, force string, take func(*msag.Guide, context.Context, msag.Input) (msag.Report, error)) *cobra.Command {
	var input msag.Input
	var all bool
	cmd := withJSON(withReason(&cobra.Command{
		Use: use, Short: short, Args: cobra.ExactArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			guide, err := in.guide()
			if err != nil {
				return err
			}
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			if os.Getenv("GOGC") == "" {
				debug.SetGCPercent(30) // the heap is mostly the ranges' text, which stays, and costs nothing to scan
			}
			input.Name, input.Order = filepath.Base(args[0]), orderOf(cmd)
			finish := watchMSAGProgress(&input, file)
			report, err := take(guide, cmd.Context(), input)
			finish()
			return showMSAGOutcome(cmd, input.Name, report, err, all)
		}),
	}))
	cmd.Flags().BoolVar(&input.Force, "force", false, force)
	cmd.Flags().BoolVar(&input.DryRun, "dry-run", false, "say what would change, and change nothing")
	cmd.Flags().BoolVar(&all, "all", false, fmt.Sprintf("list every change, not only the first %d", changesShown))
	return cmd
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

func showMSAGOutcome(cmd *cobra.Command, name string, report msag.Report, err error, all bool) error {
	out := msagOutcome{Version: report.Version, Applied: report.Number != 0, Changes: []msag.Change{}}
	out.File, out.Problems = name, []msag.Problem{}
	refusal, refused := errors.AsType[*msag.Refusal](err)
	if refused {
		out.Refusal = *refusal
	} else if err != nil {
		return err
	}
	for change := range report.Changes() {
		if len(out.Changes) == changesShown && !all {
			break
		}
		out.Changes = append(out.Changes, change)
	}
	if err := show(cmd, out, out.print); err != nil || !refused {
		return err
	}
	return fmt.Errorf("%s is refused, and nothing has changed:\n  %s", name, strings.ReplaceAll(refusal.Error(), "\n", "\n  "))
}

func (o msagOutcome) print(t *table) {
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
	outcome := "not applied"
	if o.Applied {
		outcome = fmt.Sprint("now version ", o.Number)
	}
	t.line("%s (%s): %d ranges; %d inserted, %d changed, %d deleted; %s", o.File, o.Format, o.Ranges, o.Inserted, o.Changed, o.Deleted, outcome)
}
