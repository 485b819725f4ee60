package main

import "context"

func (n *node) startMSAG(context.Context) error { return nil }
