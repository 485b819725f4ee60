package main

import "context"

func (n *node) startKermit(context.Context) error { return nil }
