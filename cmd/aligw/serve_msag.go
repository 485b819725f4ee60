package main

import (
	"context"

	"aligw/internal/config"
	"aligw/msag"
)

func (n *node) startMSAG(context.Context) error {
	guide := msag.New(n.store, n.office, n.log)
	n.work(guide.Run)
	return n.follow(func(cfg *config.Config) error { return guide.Configure(msagSettings(cfg)) })
}
