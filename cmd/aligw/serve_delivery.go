package main

import (
	"context"

	"aligw/internal/config"
	"aligw/mailbox"
)

func (n *node) startDelivery(context.Context) error { return nil }

// pushDestinations names a company's pushes in the outbox.
func pushDestinations(config.Company) []mailbox.Destination { return nil }
