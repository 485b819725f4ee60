package handoff

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"
	"time"

	"aligw/internal/outbound/httppost"
	"aligw/internal/worker"
)

const quotedBytes = 200

// HTTP is a [Processor] that posts each file to a URL, which must answer 200 with a report.
type HTTP struct {
	URL     string
	TLS     *tls.Config   // nil trusts the system's authorities
	Token   string        // sent as a bearer token, if set
	Timeout time.Duration // for the whole exchange; 0 is none
}

// Process implements [Processor].
func (h HTTP) Process(ctx context.Context, job Job) (Result, error) {
	var report *Report
	err := worker.Within(ctx, h.Timeout, func(ctx context.Context) (err error) {
		report, err = h.post(ctx, job)
		return err
	})
	if err != nil {
		return nil, err
	}
	return report, nil
}

func (h HTTP) post(ctx context.Context, job Job) (*Report, error) {
	size, err := job.copyTo(io.Discard)
	if err != nil {
		return nil, err
	}
	file, err := job.Open()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	header := http.Header{}
	for name, value := range job.facts() {
		header.Set("Aligw-"+name, value)
	}
	header.Set("Idempotency-Key", header.Get("Aligw-Submission"))
	if h.Token != "" {
		header.Set("Authorization", "Bearer "+h.Token)
	}
	var sent atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		WroteRequest: func(w httptrace.WroteRequestInfo) { sent.Store(w.Err == nil) },
	})
	response, err := httppost.Request{URL: h.URL, TLS: h.TLS, Header: header, Body: file, Size: size}.Send(ctx)
	if err != nil && sent.Load() {
		return nil, unknownOutcome{err}
	}
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	report, err := readResponse(response, job)
	// A proxy answers these two when it has lost track of a request that it passed on.
	status := response.StatusCode
	if err != nil && (status/100 == 2 || status == http.StatusBadGateway || status == http.StatusGatewayTimeout) {
		return nil, unknownOutcome{err}
	}
	return report, err
}

func readResponse(response *http.Response, job Job) (*Report, error) {
	if response.StatusCode == http.StatusOK {
		return readReport(response.Body, job.Records)
	}
	err := httppost.Refusal(response.StatusCode)
	if words, _ := io.ReadAll(io.LimitReader(response.Body, quotedBytes)); len(words) > 0 {
		return nil, fmt.Errorf("%w: %q", err, words)
	}
	return nil, err
}
