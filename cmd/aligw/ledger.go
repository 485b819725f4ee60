package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"aligw/dialect"
	"aligw/internal/config"
	"aligw/internal/ledger"
)

func ledgerCommand() *cobra.Command {
	return group("ledger", "Look after the built-in processor's records", ledgerShowCommand(), ledgerExportCommand(),
		ledgerImportCommand(), ledgerCompareCommand(), ledgerTransferCommand(), ledgerUnlockCommand(),
		ledgerPortingCommand(), ledgerStrandedCommand())
}

func (in *installation) warnIfOutside(cmd *cobra.Command, id dialect.CompanyID) {
	if company, err := in.company(string(id)); err == nil && company.Processor.Type != config.Builtin {
		warn(cmd, fmt.Sprintf("%s has a processor of type %s, whose records are not in the ledger", company.ID, company.Processor.Type))
	}
}

func ledgerShowCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "show TN", Short: "Show a telephone number's record, open errors and history", Args: cobra.ExactArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			number, err := parseTelephoneNumber(args[0])
			if err != nil {
				return err
			}
			in.catchUp(cmd, "")
			account, err := in.Ledger.Account(cmd.Context(), number)
			if err != nil {
				return err
			}
			if len(account.History)+len(account.OpenErrors) == 0 {
				return fmt.Errorf("the ledger has had no order for %s", number)
			}
			return show(cmd, account, func(t *printer) { in.printAccount(t, account) })
		}),
	})
}

func (in *installation) printAccount(t *printer, a ledger.Account) {
	if a.Record == nil && a.Registration == nil {
		t.line("%s has no record", a.Number)
		t.line("")
	}
	printLedgerRecord(t, a.Number, a.Record)
	printLedgerRecord(t, a.Number+", registered for text to 9-1-1", a.Registration)
	for _, e := range a.OpenErrors {
		in.printError(t, e)
		t.line("")
	}
	t.row("TIME", "EVENT", "SENDER", "SUBMISSION", "RECORD", "FUNCTION", "CODES", "ESN", "ADDRESS", "NOTE")
	for _, e := range a.History {
		var submission, position, function string
		if e.Submission != 0 {
			submission, position, function = fmt.Sprint(e.Submission), fmt.Sprint(e.Position), e.Fields[dialect.FunctionCode]
		}
		t.row(in.clock(e.Time), e.Event, e.Sender, submission, position, function, codesText(e.Codes), e.ESN,
			e.Address, cmp.Or(e.Note, string(e.Cause)))
	}
}

func printLedgerRecord(t *printer, title string, r *ledger.Record) {
	if r == nil {
		return
	}
	t.line("%s", title)
	t.row("State:", r.State)
	t.row("Company:", fmt.Sprintf("%s (sent by %s as %s)", r.Company, r.Sender, r.Dialect))
	if r.OutsideMSAG {
		t.row("Address:", r.Address+" (outside the MSAG)")
	} else {
		t.row("Address:", r.Address)
	}
	t.row("ESN:", r.ESN)
	if r.MainNumber != "" {
		t.row("Subline of:", r.MainNumber)
	}
	if r.Sublines > 0 {
		t.row("Sublines:", r.Sublines)
	}
	t.line("As sent:")
	for _, f := range slices.Sorted(maps.Keys(r.Fields)) {
		t.row("  "+f.String(), r.Fields[f])
	}
	t.line("")
}

func ledgerExportCommand() *cobra.Command {
	var dir, format string
	var sequence int
	var routing bool
	cmd := &cobra.Command{
		Use:   "export {COMPANY | --routing [COMPANY]}",
		Short: "Write a company's records, in its dialect or as CSV; or with --routing, every telephone number's ESN",
		Args:  cobra.MaximumNArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			if routing {
				return in.exportRouting(cmd, args)
			}
			if len(args) == 0 {
				return usageErrorf("name a company, or give --routing")
			}
			sender, err := in.sender(cmd, args[0])
			if err != nil {
				return err
			}
			export := ledger.Export{Sender: sender, CSV: format == "csv", Sequence: sequence, Date: in.Office.Now().In(in.Config.Location)}
			if company, err := in.company(args[0]); err == nil {
				export.Date = export.Date.In(company.Location)
			}
			switch highest := sender.Dialect.Rules().Highest; {
			case format != "" && !export.CSV && format != string(sender.Dialect):
				return usageErrorf("--format must be csv or %s, not %q", sender.Dialect, format)
			case sequence < 1 || sequence > highest:
				return usageErrorf("--sequence must be from 1 to %d, not %d", highest, sequence)
			case sender.Dialect == dialect.Bell && sender.Code == "" && !export.CSV:
				return fmt.Errorf("%s has left the config, and with it the code that a bell file needs; use --format csv", sender.ID)
			}
			in.warnIfOutside(cmd, sender.ID)
			return in.export(cmd, export, dir)
		}),
	}
	cmd.Flags().StringVar(&format, "format", "", "csv, instead of the company's dialect")
	cmd.Flags().StringVar(&dir, "dir", "",
		"write named files within the dialect's size limit to this folder, instead of one to standard output")
	cmd.Flags().IntVar(&sequence, "sequence", 1, "the file number of the first file")
	cmd.Flags().BoolVar(&routing, "routing", false,
		"write each telephone number with its ESN, as CSV for a selective router; without a COMPANY, all of them")
	for _, other := range []string{"format", "dir", "sequence"} {
		cmd.MarkFlagsMutuallyExclusive("routing", other)
	}
	return cmd
}

func (in *installation) exportRouting(cmd *cobra.Command, args []string) error {
	var only *dialect.Sender
	if len(args) > 0 {
		sender, err := in.sender(cmd, args[0])
		if err != nil {
			return err
		}
		only = &sender
	}
	for _, c := range in.Config.Companies {
		if only == nil || only.ID == c.ID {
			in.warnIfOutside(cmd, c.ID)
		}
	}
	unrouted, err := in.Ledger.ExportRouting(cmd.Context(), cmd.OutOrStdout(), only)
	if unrouted > 0 {
		warn(cmd, fmt.Sprintf("telephone numbers without an ESN, whose addresses were not checked or are outside the MSAG: %d", unrouted))
	}
	return err
}

func (in *installation) export(cmd *cobra.Command, export ledger.Export, dir string) error {
	bar, capacity := progress("exporting", -1), ledger.Capacity(export.Sender.Dialect)
	export.Create = func(sequence int) (io.WriteCloser, error) {
		if dir == "" {
			return exportFile{cmd.OutOrStdout(), nil, bar}, nil
		}
		name := export.Sender.UploadName(sequence)
		if export.CSV {
			name = string(export.Sender.ID) + ".csv"
		}
		file, err := createExport(dir, name)
		if err == nil {
			fmt.Fprintln(cmd.OutOrStdout(), file.Name())
		}
		return exportFile{file, file, bar}, err
	}
	if dir != "" && !export.CSV {
		export.PerFile = capacity
	}
	records, err := in.Ledger.Export(cmd.Context(), export)
	_ = bar.Finish() // it only clears the terminal
	if err == nil && dir == "" && !export.CSV && records > capacity {
		fmt.Fprintf(cmd.ErrOrStderr(), "%d records may be too many for one %s file: --dir splits them\n", records, export.Sender.Dialect)
	}
	return err
}

func ledgerTransferCommand() *cobra.Command {
	return withDryRun(withReason(&cobra.Command{
		Use: "transfer FROM TO", Short: "Make all of one company's records and open errors another's", Args: cobra.ExactArgs(2),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			from, err1 := in.sender(cmd, args[0])
			to, err2 := in.company(args[1])
			if err := cmp.Or(err1, err2); err != nil {
				return err
			}
			in.warnIfOutside(cmd, to.ID)
			if from.Dialect != to.Dialect {
				warn(cmd, fmt.Sprintf("the records stay as they were sent, in %s; if they do not fit %s, they can be exported only as CSV",
					from.Dialect, to.Dialect))
			}
			in.catchUp(cmd, from.ID)
			records, openErrors, err := in.Records.Transfer(cmd.Context(), orderOf(cmd), from, to.Sender, isDryRun(cmd))
			if err != nil {
				return err
			}
			return sayDone(cmd, "transferred from %s to %s: %d records, %d open errors", from.ID, to.ID, records, openErrors)
		}),
	}))
}

func ledgerUnlockCommand() *cobra.Command {
	return withDryRun(withReason(&cobra.Command{
		Use: "unlock COMPANY", Short: "Unlock all of a company's records, so that other companies can take them", Args: cobra.ExactArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, err := in.sender(cmd, args[0])
			if err != nil {
				return err
			}
			in.warnIfOutside(cmd, company.ID)
			unlocked, err := in.Records.UnlockAll(cmd.Context(), orderOf(cmd), company, isDryRun(cmd))
			if err != nil {
				return err
			}
			return sayDone(cmd, "unlocked for %s: %d records. That applies any migrate that waits for one of them.", company.ID, unlocked)
		}),
	}))
}

func ledgerPortingCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "report-porting [COMPANY]", Short: "Post the porting report to each company that has news", Args: cobra.MaximumNArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) (err error) {
			var only config.Company
			if len(args) == 1 {
				if only, err = in.company(args[0]); err != nil {
					return err
				}
			}
			posted, err := in.Records.ReportPorting(cmd.Context(), only.ID)
			return errors.Join(err, showList(cmd, "reports", posted, func(t *printer) {
				for _, r := range posted {
					t.line("%s has %s; rows: %d", r.Company, r.Name, r.Rows)
				}
				if len(posted) == 0 && err == nil {
					t.line("There is no news to report.")
				}
			}))
		}),
	})
}

func ledgerStrandedCommand() *cobra.Command {
	var limit int
	cmd := withJSON(&cobra.Command{
		Use: "stranded [COMPANY]", Short: "List the records in service that are outside the MSAG", Args: cobra.MaximumNArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, err := in.companyOrFormer(cmd, optionalArg(args, ""))
			if err != nil {
				return err
			}
			found, err := in.Ledger.StrandedNumbers(cmd.Context(), company, cmp.Or(max(limit, 0), math.MaxInt))
			if err != nil {
				return err
			}
			if limit > 0 && len(found) == limit {
				warn(cmd, "there may be more; raise --limit")
			}
			return showList(cmd, "numbers", found, func(t *printer) {
				if len(found) == 0 {
					t.line("There are none.")
					return
				}
				t.row("COMPANY", "TELEPHONE", "ADDRESS", "LAST ESN")
				for _, n := range found {
					t.row(n.Company, n.Number, n.Address, n.ESN)
				}
			})
		}),
	})
	cmd.Flags().IntVar(&limit, "limit", 1000, "list at most `N`; 0 lists all")
	return cmd
}

// createExport overwrites nothing, and keeps customers' records private.
func createExport(dir, name string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	return os.OpenFile(filepath.Join(dir, name), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
}

// An exportFile shows its progress, and closes only a file of its own.
type exportFile struct {
	out      io.Writer
	own      io.Closer
	progress io.Writer
}

func (f exportFile) Write(p []byte) (int, error) {
	_, _ = f.progress.Write(p) // a terminal that fails must not stop the export
	return f.out.Write(p)
}

func (f exportFile) Close() error {
	if f.own == nil {
		return nil
	}
	return f.own.Close()
}
