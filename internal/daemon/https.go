package daemon

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/keys"
	"aligw/internal/metrics"
	"aligw/internal/web"
	"aligw/internal/web/carrier"
	"aligw/internal/web/console"
	"aligw/transport/https"
)

func (n *Node) startHTTPS(context.Context) error {
	if n.Config.HTTPS == nil {
		return nil
	}
	return n.serveTLS("https", func(cfg *config.Config) *config.TLSListener { return cfg.HTTPS }, https.ServerOptions{
		Handler:        https.NewAPI(https.APIOptions{Office: n.Office, Auth: n.auth, Records: n.Records, Pages: n.carrierSite(), Log: n.log}),
		WantClientCert: func() bool { return n.auth.WantsCertificates(auth.HTTPS) },
		Connections:    n.auth.Connections(),
	})
}

// serveTLS adds the listener that pick finds in the config. Its certificate and
// its timeouts follow each reload.
func (n *Node) serveTLS(name string, pick func(*config.Config) *config.TLSListener, options https.ServerOptions) error {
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
	listener, err := n.listen(name, pick(n.Config).Listen)
	if err != nil {
		return err
	}
	n.serve(server{name: name, serve: func() error { return s.Serve(listener) }, shutdown: s.Shutdown})
	return nil
}

func (n *Node) webOptions() web.Options {
	return web.Options{
		Store: n.Store, Office: n.Office, Records: n.Records, Auth: n.auth, Log: n.log,
		Host: func() web.Host { return web.Host(n.current.Load().Host) },
	}
}

// carrierSite returns the pages for the HTTPS listener.
func (n *Node) carrierSite() http.Handler {
	return carrier.New(carrier.Options{Options: n.webOptions(), SpoolDir: n.spoolDir()})
}

func (n *Node) spoolDir() string { return filepath.Join(n.Config.DataDir, "spool") }

func (n *Node) startAdmin(context.Context) error {
	if n.Config.Admin == nil {
		return nil
	}
	uploads := filepath.Join(n.spoolDir(), "msag")
	if err := os.RemoveAll(uploads); err != nil {
		n.log.Warn("an uploaded MSAG is left over", "error", err)
	}
	mux := http.NewServeMux()
	mux.Handle("/", console.New(console.Options{
		Options: n.webOptions(), Skip: n.Skip, Health: n.monitor.Report, Guide: n.guide, SpoolDir: uploads,
		Users: func() []auth.User { return n.current.Load().Logins().Users },
		Zone:  func() *time.Location { return n.current.Load().Location },
	}))
	metrics.Handle(mux, metrics.Options{
		Store: n.Store, Office: n.Office, Version: Version(), Health: n.monitor.Report, Connections: n.auth.Connections(), Log: n.log,
	})
	// Its connections are counted apart from the carriers', who must not be able to shut operators out.
	return n.serveTLS("admin", func(cfg *config.Config) *config.TLSListener { return cfg.Admin }, https.ServerOptions{
		Handler: mux, WantClientCert: func() bool { return n.auth.WantsCertificates(auth.Console) },
	})
}
