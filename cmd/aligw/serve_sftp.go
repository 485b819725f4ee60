package main

import "context"

func (n *node) startSFTP(context.Context) error { return nil }
