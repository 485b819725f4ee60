package main

import (
	"context"
	"net/http"
	"path/filepath"
	"sync/atomic"
	"time"

	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/metrics"
	"aligw/internal/web"
	"aligw/internal/web/carrier"
	"aligw/internal/web/console"
	"aligw/transport/https"
)

func (n *node) webOptions() web.Options {
	return web.Options{Store: n.store, Office: n.office, Auth: n.auth, Log: n.log}
}

// carrierSite returns the pages for the HTTPS listener.
func (n *node) carrierSite() http.Handler {
	return carrier.New(carrier.Options{Options: n.webOptions(), SpoolDir: filepath.Join(n.config.DataDir, "spool")})
}

func (n *node) startAdmin(context.Context) error {
	concerns := n.startLookout() // with no listener too, for its alerts
	if n.config.Admin == nil {
		return nil
	}
	var current atomic.Pointer[config.Config]
	_ = n.follow(func(cfg *config.Config) error { // it cannot fail
		current.Store(cfg)
		return nil
	})
	mux := http.NewServeMux()
	mux.Handle("/", console.New(console.Options{
		Options: n.webOptions(), Skip: n.skip, Concerns: concerns,
		Zone: func() *time.Location { return current.Load().Location },
	}))
	metrics.Handle(mux, metrics.Options{
		Store: n.store, Office: n.office, Version: version(), Concerns: concerns, Log: n.log,
		Certificates: func() map[string]time.Time { return certificateExpiries(current.Load()) },
	})
	// Its connections are counted apart from the carriers', who must not be able to shut operators out.
	return n.serveTLS("admin", func(cfg *config.Config) *config.TLSListener { return cfg.Admin }, https.ServerOptions{
		Handler: mux, WantClientCert: func() bool { return n.auth.WantsCertificates(auth.Console) },
	})
}

// certificateExpiries covers the certificates that the config names, which someone has to renew.
func certificateExpiries(cfg *config.Config) map[string]time.Time {
	expiries := map[string]time.Time{}
	for name, listener := range map[string]*config.TLSListener{"https": cfg.HTTPS, "admin": cfg.Admin} {
		if listener == nil {
			continue
		}
		if cert := listener.Certificate(); cert != nil && cert.Leaf != nil {
			expiries[name] = cert.Leaf.NotAfter
		}
	}
	return expiries
}
