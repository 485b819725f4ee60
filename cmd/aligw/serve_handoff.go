package main

import (
	"context"

	"aligw/mailbox"
)

func (n *node) startProcessing(ctx context.Context) error {
	_, err := n.startLedger(ctx)
	return err
}

// skip gives up on a submission, and withdraws it from a spool that still has it.
func (in *installation) skip(ctx context.Context, order mailbox.Order, id mailbox.SubmissionID) error {
	return in.office.Skip(ctx, order, id)
}
