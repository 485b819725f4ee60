package daemon

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"runtime"
	"sync"
	"time"

	"aligw/dialect"
	"aligw/internal/ali"
	"aligw/internal/ali/exhibit23"
	"aligw/internal/ali/held"
	"aligw/internal/config"
	"aligw/internal/database"
	"aligw/internal/keys"
	"aligw/internal/records"
	"aligw/transport/https"
)

// aliTimeout limits the wait for a HELD client and, at a stop, for the last queries to be logged.
const aliTimeout = 5 * time.Second

// spareThreads keep a call from waiting its turn behind a load. While all of Go's threads are busy it
// looks at the network only every 10 ms, whereas the kernel runs a thread that has been asleep at once.
const spareThreads = 4

// startALI answers calls for as long as it can: a stop warns the PSAPs at once, but closes their links
// only after the carriers' transfers have drained.
func (n *Node) startALI(ctx context.Context) error {
	started := n.Config.ALI
	if started == nil {
		return nil
	}
	service, err := ali.Open(ctx, n.Data, nodeName(n.Config), n.log)
	if err != nil {
		return fmt.Errorf("ali: %w", err)
	}
	n.onClose(service.Close)
	n.Records.Serve(service)
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + spareThreads)
	}
	var cert keys.Certificate
	var certificate func(*tls.ClientHelloInfo) (*tls.Certificate, error)
	if started.TLS {
		certificate = cert.Get
	}
	err = n.follow(func(cfg *config.Config) error {
		if cfg.ALI == nil { // it listens until a restart, but lets nobody in
			service.Configure(ali.Settings{LocationFor: started.LocationFor})
			return nil
		}
		if cfg.ALI.TLS != started.TLS { // the new PSAPs' settings assume the other kind of listener
			return errors.New("ali.tls has changed, so nothing under ali does until a restart")
		}
		service.Configure(aliSettings(cfg))
		if !started.TLS {
			return nil
		}
		return cert.Use(cfg.DataDir, cfg.ALI.Certificate())
	})
	if err != nil {
		return fmt.Errorf("ali: %w", err)
	}
	links := exhibit23.NewServer(exhibit23.Options{Service: service, Certificate: certificate, Log: n.log})
	requests := https.NewServer(https.ServerOptions{
		Handler: held.Handler(service), Certificate: certificate, WantClientCert: service.WantsCertificates,
		Timeouts: https.Timeouts{Login: aliTimeout, Idle: aliTimeout}, Log: n.log.With("listener", "held"),
	})
	if err := n.serveCalls("ali", started.Listen, links.Serve, links.Warn); err != nil {
		return err
	}
	if err := n.serveCalls("held", started.HELDListen, requests.Serve, func() {}); err != nil {
		return err
	}
	n.work(func(ctx context.Context) {
		service.Run(ctx)
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), aliTimeout)
		defer cancel()
		var closing sync.WaitGroup
		closing.Go(links.Close)
		_ = requests.Shutdown(ctx) // only a very slow client is cut off
		closing.Wait()
		if err := service.Flush(database.WithLimit(context.WithoutCancel(ctx), aliTimeout)); err != nil {
			n.log.Error("the last ALI queries could not be logged", "queries", service.Figures().Unlogged, "error", err)
		}
	})
	return nil
}

// serveCalls adds a server that goes on through the drain, at whose start it only calls warn.
func (n *Node) serveCalls(name, address string, serve func(net.Listener) error, warn func()) error {
	if address == "" {
		return nil
	}
	listener, err := n.listen(name, address)
	if err != nil {
		return err
	}
	n.serve(server{name: name, serve: func() error { return serve(listener) }, shutdown: func(context.Context) error {
		warn()
		return nil
	}})
	return nil
}

func aliSettings(cfg *config.Config) ali.Settings {
	a := cfg.ALI
	s := ali.Settings{
		RouterID: a.RouterID, PSAPs: a.PSAPs, LocationFor: a.LocationFor, SilentAfter: a.SilentAfter, Phones: map[dialect.CompanyID]string{},
	}
	for _, c := range cfg.Companies {
		s.Phones[c.ID] = c.Phone
	}
	return s
}

func expectedLinks(a *config.ALI) *records.ALISettings {
	if a == nil {
		return nil
	}
	s := &records.ALISettings{SilentAfter: a.SilentAfter}
	for _, psap := range a.PSAPs {
		s.PSAPs = append(s.PSAPs, psap.ID)
	}
	return s
}
