package main

import (
	"context"

	"aligw/handoff"
	"aligw/internal/config"
)

// startLedger opens the built-in processor, and returns how to get it with a company's options.
func (n *node) startLedger(context.Context) (func(config.Ledger) handoff.Processor, error) {
	return func(config.Ledger) handoff.Processor { return nil }, nil
}
