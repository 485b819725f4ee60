package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/store"
	"aligw/mailbox"
)

// withFileDialect gives a command that reads a company's records its --dialect; see extractOf.
func withFileDialect(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("dialect", "", "the `DIALECT` of a file that is not CSV (default: guessed)")
	return cmd
}

// extractOf reads the arguments COMPANY FILE...
func (in *installation) extractOf(cmd *cobra.Command, args []string) (company ledger.Company, files []ledger.Input, err error) {
	d, err := dialectOf(cmd)
	if err != nil {
		return company, nil, err
	}
	configured, err := in.company(args[0])
	if err != nil {
		return company, nil, err
	}
	for _, path := range args[1:] {
		files = append(files, ledger.Input{Name: path, Dialect: d, Open: func() (io.ReadCloser, error) { return os.Open(path) }})
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(60) // most of the heap is the extract's index, which costs nothing to mark
	}
	in.warnIfOutside(cmd, configured.ID)
	company, err = in.Records.Company(configured.ID)
	return company, files, err
}

func ledgerImportCommand() *cobra.Command {
	var keepInvalid, overwrite bool
	cmd := withJSON(withFileDialect(withDryRun(withReason(&cobra.Command{
		Use:   "import COMPANY FILE...",
		Short: "Store a company's existing records, from files in any dialect or CSV",
		Args:  cobra.MinimumNArgs(2),
		Long: "Stores the records as inserts, over the company's own. It uses no file number, and none of the daily limit. A record with an\n" +
			"error goes on the list of open errors. A fault in a file's form stops the import before anything is stored.\n" +
			"After a crash, run the same command again.",
		RunE: onAnyInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, files, err := in.extractOf(cmd, args)
			if err != nil {
				return err
			}
			bar := progress("importing", -1)
			result, err := in.Records.Import(cmd.Context(), orderOf(cmd), ledger.Import{
				Company: company, Files: files, DryRun: isDryRun(cmd), KeepInvalid: keepInvalid, Overwrite: overwrite,
				Progress: func(records int) { _ = bar.Add(records) }, // a terminal that fails must not stop it
			})
			_ = bar.Finish()
			switch stored := result.Inserted + result.Changed; {
			case err != nil && (stored == 0 || isDryRun(cmd)):
				return fmt.Errorf("nothing was imported: %w", err)
			case err != nil:
				return fmt.Errorf("the import stopped after storing %d records, and goes on if it is run again: %w", stored, err)
			}
			warn(cmd, result.Warnings...)
			if result.Refused > 0 && !isDryRun(cmd) {
				warn(cmd, fmt.Sprintf("records that were refused, and are not stored: %d; see `aligw errors list %s`", result.Refused, company.ID))
			}
			return show(cmd, result, func(t *printer) { printImport(t, result, isDryRun(cmd)) })
		}),
	}))))
	cmd.Flags().BoolVar(&keepInvalid, "keep-invalid", false,
		"store a record whose address is outside the MSAG, with its own ESN and an open error")
	cmd.Flags().BoolVar(&overwrite, "overwrite", false, "also replace what the carrier's orders have done since the company's first import")
	return cmd
}

func printImport(t *printer, r ledger.ImportResult, dryRun bool) {
	if dryRun {
		t.line(dryRunNotice)
	}
	t.line("%d records: %d inserted, %d changed, %d unchanged, %d failed", r.Records, r.Inserted, r.Changed, r.Unchanged, r.Refused)
	for _, count := range []struct {
		records int
		what    string
	}{
		{r.Superseded, "Passed over for a later record, or for an order (see --overwrite)"},
		{r.KeptInvalid, "Stored although outside the MSAG"},
		{r.OtherESN, "Given another ESN by the MSAG than the file has"},
	} {
		if count.records > 0 {
			t.line("%s: %d", count.what, count.records)
		}
	}
	if len(r.Errors) == 0 {
		return
	}
	var counts []string
	for _, code := range slices.Sorted(maps.Keys(r.Codes)) {
		counts = append(counts, fmt.Sprintf("%s (%d)", code, r.Codes[code]))
	}
	t.line("Errors: %s. The first of them:", strings.Join(counts, ", "))
	for _, e := range r.Errors {
		t.row(e.Place, e.Number, codesText(e.Codes), e.Problem)
	}
}

func ledgerCompareCommand() *cobra.Command {
	var out string
	var sequence int
	cmd := withFileDialect(&cobra.Command{
		Use: "compare COMPANY FILE", Short: "Print, as CSV, how a carrier's whole extract differs from its records", Args: cobra.ExactArgs(2),
		RunE: onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
			company, files, err := in.extractOf(cmd, args)
			if err != nil {
				return err
			}
			comparison := ledger.Comparison{Company: company, File: files[0], Differences: cmd.OutOrStdout()}
			orders := &ordersFile{path: out, sender: company.Sender}
			if out != "" {
				if err := in.prepareOrders(cmd, orders, sequence); err != nil {
					return err
				}
				comparison.Orders = orders.create
			}
			result, err := in.Ledger.Compare(cmd.Context(), comparison)
			if err != nil {
				return errors.Join(err, orders.discard())
			}
			warn(cmd, result.Warnings...)
			printComparison(cmd, result, orders)
			return nil
		}),
	})
	cmd.Flags().StringVar(&out, "orders", "", "write the orders that would make the ledger agree with the extract to this new `FILE`: "+
		"CSV if it ends in .csv, else in the company's dialect")
	cmd.Flags().IntVar(&sequence, "sequence", 0, "the file number of --orders (default: the one in its name, or the company's next)")
	return cmd
}

// printComparison sums up on standard error, since the CSV is on standard output.
func printComparison(cmd *cobra.Command, r ledger.ComparisonResult, orders *ordersFile) {
	d := r.Differences
	fmt.Fprintf(cmd.ErrOrStderr(),
		"%d records in the file. Only in the ledger: %d. Only in the file: %d. Differing: %d. Another company's: %d.\n",
		r.Records, d[ledger.OnlyInLedger], d[ledger.OnlyInFile], d[ledger.Differs], d[ledger.OtherCompany])
	if orders.path == "" {
		return
	}
	if r.Orders == 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "There are no orders, so %s was not written.\n", orders.path)
	} else {
		fmt.Fprintf(cmd.ErrOrStderr(), "Orders in %s: %d, of which deletes: %d.\n", orders.path, r.Orders, r.Deletes)
	}
	if left := d[ledger.OnlyInLedger] + d[ledger.OnlyInFile] + d[ledger.Differs] + d[ledger.OtherCompany] - r.Orders; left > 0 {
		warn(cmd, fmt.Sprintf("differences without an order: %d; their telephone numbers are unlocked, malformed, "+
			"or another company's where the dialect has no migrate", left))
	}
	if r.Orders == 0 || orders.isCSV() {
		return
	}
	name := orders.sender.UploadName(orders.header.Sequence)
	if orders.sender.Dialect.Rules().NumberInName && filepath.Base(orders.path) != name {
		warn(cmd, "to be accepted, the orders must be sent under the name "+name)
	}
	if most := ledger.Capacity(orders.sender.Dialect); r.Orders > most {
		warn(cmd, fmt.Sprintf("that is more than the %d orders that fit the dialect's size limit; "+
			"raise the company's limits.max_file_bytes for this file", most))
	}
}

// prepareOrders settles the file's header, and finds what would keep it from being written before the long work begins.
func (in *installation) prepareOrders(cmd *cobra.Command, f *ordersFile, sequence int) error {
	if _, err := os.Lstat(f.path); err == nil {
		return fmt.Errorf("%s exists already, and is not overwritten", f.path)
	}
	company, err1 := in.Office.Company(f.sender.ID)
	status, err2 := in.Office.Mailbox(f.sender.ID, mailbox.Actor{Transport: store.CommandLine}).Status(cmd.Context())
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	named, fault := f.sender.ParseName(filepath.Base(f.path))
	if fault != nil {
		named = 0
	}
	f.header = dialect.Header{Sequence: cmp.Or(sequence, named, status.NextSequence), Date: in.Office.Now().In(company.Location)}
	if highest := f.sender.Dialect.Rules().Highest; f.header.Sequence < 1 || f.header.Sequence > highest {
		return usageErrorf("--sequence must be from 1 to %d, not %d", highest, sequence)
	}
	return nil
}

// An ordersFile is the file of --orders.
type ordersFile struct {
	ledger.RecordWriter
	path   string
	sender dialect.Sender
	header dialect.Header
	file   *os.File // nil until it is created
}

func (f *ordersFile) isCSV() bool { return strings.EqualFold(filepath.Ext(f.path), ".csv") }

func (f *ordersFile) create(count int) (_ ledger.RecordWriter, err error) {
	if f.file, err = createExport(filepath.Dir(f.path), filepath.Base(f.path)); err != nil {
		return nil, err
	}
	f.header.Records = count
	if f.isCSV() {
		f.RecordWriter = orderfile.NewCSVWriter(f.file, orderfile.Fields(f.sender.Dialect))
	} else {
		f.RecordWriter = f.sender.NewWriter(f.file, f.header)
	}
	return f, nil
}

func (f *ordersFile) Close() error { return errors.Join(f.RecordWriter.Close(), f.file.Close()) }

// discard removes a file that was not finished, which as CSV would pass for whole.
func (f *ordersFile) discard() error {
	if f.file == nil {
		return nil
	}
	return os.Remove(f.path)
}
