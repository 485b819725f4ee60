package main

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"aligw/dialect"
	"aligw/internal/config"
	"aligw/internal/ledger"
)

func ledgerCommand() *cobra.Command {
	return group("ledger", "Look into the built-in processor's records", ledgerShowCommand(), ledgerExportCommand())
}

func ledgerShowCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "show TN", Short: "Show a telephone number's record, stored errors and history", Args: cobra.ExactArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			number, err := ledger.ParseNumber(args[0])
			if err != nil {
				return wrongCall{err}
			}
			account, err := in.Ledger.Account(cmd.Context(), number)
			if err != nil {
				return err
			}
			if len(account.History) == 0 {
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
	for _, e := range a.Errors {
		for _, code := range e.Codes {
			t.line("Stored error of %s: %s %s", e.Company, code, dialect.West.Describe(code))
		}
	}
	if len(a.Errors) > 0 {
		t.line("")
	}
	t.row("TIME", "EVENT", "SENDER", "SUBMISSION", "RECORD", "FUNCTION", "CODES", "ESN", "ADDRESS")
	for _, e := range a.History {
		var submission, position, function string
		if e.Submission != 0 {
			submission, position, function = fmt.Sprint(e.Submission), fmt.Sprint(e.Position), e.Fields[dialect.FunctionCode]
		}
		t.row(in.clock(e.Time), e.Event, e.Sender, submission, position, function, strings.Trim(fmt.Sprint(e.Codes), "[]"), e.ESN, e.Address)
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
	var dir string
	var sequence int
	cmd := &cobra.Command{
		Use: "export COMPANY", Short: "Write a company's records as a reconciliation file in its dialect", Args: cobra.ExactArgs(1),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, err := in.company(args[0])
			if err != nil {
				return err
			}
			if highest := company.Dialect.Rules().Highest; sequence < 1 || sequence > highest {
				return wrongCallf("--sequence must be from 1 to %d, not %d", highest, sequence)
			}
			if company.Processor.Type != config.Builtin {
				fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s has a processor of type %s, whose records are not in the ledger\n", company.ID, company.Processor.Type)
			}
			bar := progress("exporting", -1)
			export := ledger.Export{
				Sender: company.Sender, Sequence: sequence, Date: in.Office.Now().In(company.Location),
				Create: func(int) (io.WriteCloser, error) { return exportFile{cmd.OutOrStdout(), nil, bar}, nil },
			}
			capacity := ledger.Capacity(company.Dialect)
			if dir != "" {
				export.PerFile = capacity
				export.Create = func(sequence int) (io.WriteCloser, error) {
					file, err := createExport(dir, company.UploadName(sequence))
					if err == nil {
						fmt.Fprintln(cmd.OutOrStdout(), file.Name())
					}
					return exportFile{file, file, bar}, err
				}
			}
			records, err := in.Ledger.Export(cmd.Context(), export)
			_ = bar.Finish() // it only clears the terminal
			if err == nil && dir == "" && records > capacity {
				fmt.Fprintf(cmd.ErrOrStderr(), "%d records may be too many for one %s file: --dir splits them\n", records, company.Dialect)
			}
			return err
		}),
	}
	cmd.Flags().StringVar(&dir, "dir", "", "write named files within the dialect's size limit to this folder, instead of one to standard output")
	cmd.Flags().IntVar(&sequence, "sequence", 1, "the sequence number of the first file")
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
