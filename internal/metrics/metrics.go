// Package metrics answers those who monitor the gateway: /metrics, /healthz and /readyz.
//
// [Handle] adds the routes. Companies' figures are read from the database at each scrape, so
// every node gives the same answer and a restart resets nothing. What is wrong, and whether
// the node is ready, is decided in package health and only shown here.
package metrics

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/sync/singleflight"

	"aligw/internal/auth"
	"aligw/internal/health"
	"aligw/internal/health/monitor"
	"aligw/internal/store"
	"aligw/mailbox"
)

const (
	// A scrape must get its answer before whoever asked gives up.
	scrapeWithin = 5 * time.Second
	// scrapesAtOnce bounds the work that a caller without a login can cause.
	scrapesAtOnce = 4
)

// Options say what is monitored.
type Options struct {
	Store       *store.Store
	Office      *mailbox.Office
	Version     string
	Health      func(context.Context) monitor.Report
	Connections *auth.Connections // the carriers'
	Log         *slog.Logger
}

// Handle adds the three routes to mux. They need no login, and show no customer's details.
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
	var probes singleflight.Group // so that a crowd of them cannot slow the database down
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		report, _, _ := probes.Do("", func() (any, error) { return opts.Health(context.WithoutCancel(r.Context())), nil })
		findings := report.(monitor.Report).Findings
		status, lines := http.StatusOK, []string{"ok"}
		if !health.Ready(findings) {
			status, lines = http.StatusServiceUnavailable, []string{"not ready"}
		}
		for _, f := range findings {
			lines = append(lines, fmt.Sprintf("%s %s: %s", f.Severity, f.Rule, f.Text))
		}
		answer(w, status, strings.Join(lines, "\n"))
	})
}

func answer(w http.ResponseWriter, status int, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, text+"\n") // a prober that has left needs no answer
}
