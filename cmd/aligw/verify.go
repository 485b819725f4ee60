package main

import (
	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"aligw/internal/ledger"
)

func verifyCommand() *cobra.Command {
	return withJSON(&cobra.Command{
		Use: "verify", Short: "Check every stored file against its hash, and every counter", Args: cobra.NoArgs,
		RunE: onExistingData(onLedger(func(cmd *cobra.Command, in *installation, l *ledger.Ledger, _ []string) error {
			bar := progress("verifying", -1, progressbar.OptionShowBytes(true))
			found, err := in.store.Verify(cmd.Context(), func(bytes int64) { _ = bar.Add64(bytes) })
			_ = bar.Finish()
			if err != nil {
				return err
			}
			inLedger, err := l.Verify(cmd.Context())
			if err != nil {
				return err
			}
			found.Problems = append(append([]string{}, found.Problems...), inLedger...)
			err = show(cmd, found, func(t *table) {
				for _, problem := range found.Problems {
					t.line("%s", problem)
				}
				t.line("files checked: %d (%d bytes), and every counter; problems: %d", found.Bodies, found.Bytes, len(found.Problems))
			})
			if err == nil && len(found.Problems) > 0 {
				return errReported
			}
			return err
		})),
	})
}
