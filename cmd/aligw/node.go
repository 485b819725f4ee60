package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"aligw/internal/auth"
	"aligw/internal/config"
)

// drainFor is how long transfers in progress may go on after SIGTERM.
const drainFor = 30 * time.Second

// A node is one running daemon. Each part of the gateway joins it in a start
// method of its own, and nothing runs until all have joined.
type node struct {
	*installation
	auth *auth.Authenticator

	addresses map[string]string // of the listeners, by name
	servers   []server
	workers   []func(context.Context)
	followers []func(*config.Config) error
	closers   []func() error
}

// A server takes files or requests from outside.
type server struct {
	name string
	// serve returns only when it has failed or been shut down.
	serve func() error
	// shutdown stops new work and waits for transfers, until ctx ends and it cuts them off.
	shutdown func(context.Context) error
}

// listen binds an address, so that a taken port stops the start before anything runs.
func (n *node) listen(name, address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	n.addresses[name] = listener.Addr().String()
	n.onClose(func() error {
		_ = listener.Close() // normally its server has
		return nil
	})
	return listener, nil
}

// serve adds a server.
func (n *node) serve(s server) { n.servers = append(n.servers, s) }

// work adds a background job. Its context ends only after the servers have
// drained, so that a sender who is waiting for a reply can still get it.
func (n *node) work(job func(context.Context)) { n.workers = append(n.workers, job) }

// follow calls apply with the config now, and again after each reload.
func (n *node) follow(apply func(*config.Config) error) error {
	n.followers = append(n.followers, apply)
	return apply(n.config)
}

// onClose adds something to close once everything has stopped.
func (n *node) onClose(closer func() error) { n.closers = append(n.closers, closer) }

// run serves until ctx ends or a server fails, and then stops in order.
func (n *node) run(ctx context.Context) error {
	working, stopWork := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	defer running.Wait()
	defer stopWork()
	for _, job := range n.workers {
		running.Go(func() { job(working) })
	}
	ended := make(chan error, len(n.servers))
	for _, s := range n.servers {
		running.Go(func() { ended <- fmt.Errorf("%s stopped: %w", s.name, s.serve()) })
	}

	var failure error
	select {
	case <-ctx.Done():
	case failure = <-ended:
	}
	n.log.Info("stopping")
	n.drain(working)
	return failure
}

func (n *node) drain(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, drainFor)
	defer cancel()
	var draining sync.WaitGroup
	for _, s := range n.servers {
		draining.Go(func() {
			if err := s.shutdown(ctx); err != nil {
				n.log.Warn("transfers were cut off", "listener", s.name, "error", err)
			}
		})
	}
	draining.Wait()
}

func (n *node) close() error {
	var errs []error
	for _, closer := range slices.Backward(n.closers) {
		errs = append(errs, closer())
	}
	return errors.Join(errs...)
}
