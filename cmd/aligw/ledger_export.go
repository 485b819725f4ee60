package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"aligw/internal/config"
	"aligw/internal/ledger"
)

func ledgerExportCommand() *cobra.Command {
	var dir string
	var sequence int
	cmd := &cobra.Command{
		Use: "export COMPANY", Short: "Write a company's records as a reconciliation file in its dialect", Args: cobra.ExactArgs(1),
		RunE: onLedger(func(cmd *cobra.Command, in *installation, l *ledger.Ledger, args []string) error {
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
				Sender: company.Sender, Sequence: sequence, Date: in.office.Now().In(company.Location),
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
			records, err := l.Export(cmd.Context(), export)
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
