package main

import "context"

func (n *node) startHTTPS(context.Context) error { return nil }
