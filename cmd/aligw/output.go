package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"aligw/dialect"
	"aligw/internal/table"
)

// withJSON gives a command that lists or shows its --json; see show.
func withJSON(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("json", false, "print JSON")
	return cmd
}

// withCSV gives a command that has --json its --csv.
func withCSV(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("csv", false, "print CSV")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
	return cmd
}

// show prints value as JSON if --json is set, and otherwise has text print it for a person.
func show(cmd *cobra.Command, value any, text func(*printer)) error {
	if flagOn(cmd, "json") {
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		return encoder.Encode(value)
	}
	t := newPrinter(cmd.OutOrStdout())
	text(t)
	return t.Flush()
}

// showList is show for a JSON object whose one key holds a list, which is never null.
func showList[T any](cmd *cobra.Command, key string, list []T, text func(*printer)) error {
	return show(cmd, map[string][]T{key: append([]T{}, list...)}, text)
}

// A printer lines up columns. Carriers' text cannot break its rows or drive the terminal.
type printer struct{ *tabwriter.Writer }

func newPrinter(w io.Writer) *printer { return &printer{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)} }

// row prints one row, with a dash for an empty cell.
func (t *printer) row(cells ...any) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = cmp.Or(table.Printable(fmt.Sprint(cell)), "-")
	}
	fmt.Fprintln(t, strings.Join(texts, "\t"))
}

// line prints free text. The rows after it are lined up afresh.
func (t *printer) line(format string, args ...any) {
	fmt.Fprintln(t, table.Printable(fmt.Sprintf(format, args...)))
}

// clock writes a moment in the gateway's time zone, and the zero time as "".
func (in *installation) clock(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(in.Config.Location).Format("2006-01-02 15:04:05 MST")
}

// progress returns a bar for long work that shows only on a terminal, and is
// gone once finished. A total of -1 is unknown.
func progress(what string, total int64, options ...progressbar.Option) *progressbar.ProgressBar {
	return progressbar.NewOptions64(total, append(options,
		progressbar.OptionSetDescription(what),
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionShowCount(),
		progressbar.OptionClearOnFinish(),
	)...)
}

// say prints one line.
func say(cmd *cobra.Command, format string, args ...any) error {
	_, err := fmt.Fprintln(cmd.OutOrStdout(), fmt.Sprintf(format, args...))
	return err
}

const dryRunNotice = "Dry run; nothing was changed."

// sayDone prints what a command did, or in a dry run would do.
func sayDone(cmd *cobra.Command, format string, args ...any) error {
	if isDryRun(cmd) {
		format = dryRunNotice + " Would be " + format
	}
	return say(cmd, "%s", table.Printable(strings.ToUpper(format[:1])+fmt.Sprintf(format[1:], args...)))
}

func warn(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", table.Printable(warning))
	}
}

func codesText(codes []dialect.Code) string { return strings.Trim(fmt.Sprint(codes), "[]") }

// refused reports an MSAG, an edit or a file of zones that was not applied, with its problems indented.
func refused(what string, problems error) error {
	return fmt.Errorf("%s is refused, and nothing has changed:\n  %s", what, strings.ReplaceAll(problems.Error(), "\n", "\n  "))
}
