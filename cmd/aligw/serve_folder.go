package main

import "context"

func (n *node) startFolders(context.Context) error { return nil }
