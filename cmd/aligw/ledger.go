package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"aligw/internal/ledger"
	"aligw/msag"
)

func ledgerCommand() *cobra.Command {
	return group("ledger", "Look into the built-in processor's records", ledgerShowCommand(), ledgerExportCommand())
}

func (in *installation) openLedger(ctx context.Context) (*ledger.Ledger, error) {
	return ledger.Open(ctx, ledger.Options{
		DataDir: in.config.DataDir, URL: in.config.Database.Reveal(), Now: in.store.Now,
		MSAG: func(ctx context.Context) (*msag.Snapshot, error) { return msag.Current(ctx, in.store) },
	})
}

// onLedger is onInstallation for work that needs the ledger too.
func onLedger(work func(cmd *cobra.Command, in *installation, l *ledger.Ledger, args []string) error) func(*cobra.Command, []string) error {
	return onInstallation(func(cmd *cobra.Command, in *installation, args []string) error {
		l, err := in.openLedger(cmd.Context())
		if err != nil {
			return err
		}
		return errors.Join(work(cmd, in, l, args), l.Close())
	})
}
