// Package metrics answers those who monitor the gateway: /metrics, /healthz and /readyz.
//
// Companies' figures are read from the database when they are asked for, so each node
// gives the same answer and a restart resets nothing.
package metrics

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"aligw/internal/store"
	"aligw/mailbox"
)

const (
	// A probe or a scrape must get its answer before whoever asked gives up.
	readyWithin  = 2 * time.Second
	scrapeWithin = 5 * time.Second
	// scrapesAtOnce bounds the work that a caller without a login can cause.
	scrapesAtOnce = 4
)

// Options say what is monitored.
type Options struct {
	Store   *store.Store
	Office  *mailbox.Office
	Version string
	// Certificates returns when each TLS listener's certificate expires, by the listener's name. It may be nil.
	Certificates func() map[string]time.Time
	// Concerns returns the troubles that this node sees outside the queues. It may be nil.
	Concerns func() []mailbox.Concern
	Log      *slog.Logger
}

// Handle adds the three routes to mux. They need no login, and tell of no customer.
func Handle(mux *http.ServeMux, opts Options) {
	opts.Log = cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		&collector{Options: opts},
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: scrapesAtOnce}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { answer(w, http.StatusOK, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), readyWithin)
		defer cancel()
		if err := opts.Store.Ping(ctx); err != nil {
			if r.Context().Err() == nil {
				opts.Log.Warn("not ready: the database does not answer", "error", err)
			}
			answer(w, http.StatusServiceUnavailable, "the database does not answer")
			return
		}
		answer(w, http.StatusOK, "ok")
	})
}

func answer(w http.ResponseWriter, status int, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, text+"\n") // a prober that has left needs no answer
}
