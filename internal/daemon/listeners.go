package daemon

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/crypto/ssh"

	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/keys"
	"aligw/internal/metrics"
	"aligw/internal/store"
	"aligw/internal/web"
	"aligw/internal/web/carrier"
	"aligw/internal/web/console"
	"aligw/transport/https"
	"aligw/transport/kermit"
	"aligw/transport/sftp"
)

func (n *Node) startLogins() error {
	n.auth = auth.New(auth.Options{Codes: n.Store, Audit: n.auditLogin})
	return n.follow(func(cfg *config.Config) error { return n.auth.Reload(cfg.Logins()) })
}

func (n *Node) auditLogin(ctx context.Context, e auth.Event) {
	action, level := store.Action("login"), slog.LevelInfo
	if e.Failure != "" {
		action, level = "login-failed", slog.LevelWarn
	}
	log := n.log.With("company", e.Company, "user", e.User, "address", e.Address, "transport", e.Transport)
	log.Log(ctx, level, string(action), "detail", e.Detail())
	actor := store.Actor{User: e.User, Address: e.Address, Transport: store.Transport(e.Transport)}
	// A failed audit refuses no login: the log has it, and the carrier's next request gets a proper error.
	if err := n.Store.Audit(ctx, store.Event{Company: e.Company, Actor: actor, Action: action, Detail: e.Detail()}); err != nil {
		log.Error("login not audited", "error", err)
	}
}

func (n *Node) startSFTP() error {
	cfg := n.Config.SFTP
	if cfg == nil {
		return nil
	}
	hostKeys, lastResort, err := keys.HostKeys(n.Config.DataDir, cfg.HostKeys)
	if err != nil {
		return fmt.Errorf("sftp: %w", err)
	}
	s, err := sftp.New(sftp.Options{
		Office: n.Office, Auth: n.auth, HostKeys: hostKeys, LastResortKey: lastResort, LegacyAlgorithms: cfg.LegacyAlgorithms, Log: n.log,
	})
	if err != nil {
		return fmt.Errorf("sftp: %w", err)
	}
	listener, err := n.listen("sftp", cfg.Listen)
	if err != nil {
		return err
	}
	if lastResort != nil {
		hostKeys = append(hostKeys, lastResort)
	}
	for _, key := range hostKeys {
		n.log.Info("SSH host key", "type", key.PublicKey().Type(), "fingerprint", ssh.FingerprintSHA256(key.PublicKey()))
	}
	n.serve(server{name: "sftp", serve: func() error { return s.Serve(listener) }, shutdown: s.Shutdown})
	return n.follow(func(cfg *config.Config) error {
		s.SetLimits(sftp.Limits{
			LoginTimeout: cfg.Limits.LoginTimeout, IdleTimeout: cfg.Limits.IdleTimeout, OpenHandles: cfg.Limits.OpenHandles,
		})
		return nil
	})
}

func (n *Node) startHTTPS() error {
	if n.Config.HTTPS == nil {
		return nil
	}
	pages := carrier.New(carrier.Options{Options: n.webOptions(), SpoolDir: spoolDir(n.Config)})
	return n.serveTLS("https", func(cfg *config.Config) *config.TLSListener { return cfg.HTTPS }, https.ServerOptions{
		Handler:        https.NewAPI(https.APIOptions{Office: n.Office, Auth: n.auth, Records: n.Records, Pages: pages, Log: n.log}),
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

func (n *Node) startAdmin() error {
	if n.Config.Admin == nil {
		return nil
	}
	uploads := filepath.Join(spoolDir(n.Config), "msag")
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

func (n *Node) startKermit() error {
	for i, line := range n.Config.Kermit {
		name := "kermit"
		if i > 0 {
			name = fmt.Sprintf("kermit_%d", i+1)
		}
		if err := n.startKermitLine(name, line); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) startKermitLine(name string, c config.KermitLine) (err error) {
	line := kermit.Line{
		Device: c.Device, Baud: c.Baud, DataBits: c.DataBits, StopBits: c.StopBits,
		Parity: c.Parity, Flow: c.Flow, ModemInit: c.ModemInit,
		Telnet: c.Telnet, AllowFrom: c.AllowFrom,
		Company: c.Company, PacketLength: c.PacketLength, Window: c.Window,
	}
	if c.Listen != "" {
		if line.Listener, err = n.listen(name, c.Listen); err != nil {
			return err
		}
	}
	s := kermit.New(line, kermit.Options{Office: n.Office, Auth: n.auth, Log: n.log})
	n.serve(server{name: name, serve: s.Serve, shutdown: s.Shutdown})
	return n.follow(func(cfg *config.Config) error {
		timeouts := kermit.Timeouts{Login: cfg.Limits.LoginTimeout, Idle: c.IdleTimeout}
		same := func(l config.KermitLine) bool { return l.Device == c.Device && l.Listen == c.Listen }
		if i := slices.IndexFunc(cfg.Kermit, same); i >= 0 {
			timeouts.Idle = cfg.Kermit[i].IdleTimeout
		}
		s.SetTimeouts(timeouts)
		return nil
	})
}
