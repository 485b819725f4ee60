package main

import (
	"context"
	"fmt"

	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/keys"
	"aligw/transport/https"
)

func (n *node) startHTTPS(context.Context) error {
	if n.config.HTTPS == nil {
		return nil
	}
	return n.serveTLS("https", func(cfg *config.Config) *config.TLSListener { return cfg.HTTPS }, https.ServerOptions{
		Handler:        https.NewAPI(https.APIOptions{Office: n.office, Auth: n.auth, Pages: n.carrierSite(), Log: n.log}),
		WantClientCert: func() bool { return n.auth.WantsCertificates(auth.HTTPS) },
		Connections:    n.auth.Connections(),
	})
}

// serveTLS adds the listener that pick finds in the config. Its certificate and
// its timeouts follow each reload.
func (n *node) serveTLS(name string, pick func(*config.Config) *config.TLSListener, options https.ServerOptions) error {
	var cert keys.Certificate
	options.Certificate, options.Log = cert.Get, n.log.With("listener", name)
	s := https.NewServer(options)
	err := n.follow(func(cfg *config.Config) error {
		s.SetTimeouts(https.Timeouts{Login: cfg.Limits.LoginTimeout, Idle: cfg.Limits.IdleTimeout})
		if l := pick(cfg); l != nil { // one that was taken out runs on until a restart
			return cert.Use(cfg.DataDir, l.Certificate())
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	listener, err := n.listen(name, pick(n.config).Listen)
	if err != nil {
		return err
	}
	n.serve(server{name: name, serve: func() error { return s.Serve(listener) }, shutdown: s.Shutdown})
	return nil
}
