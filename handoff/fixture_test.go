package handoff

import (
	"bytes"
	"context"
	"io"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

type processorFunc func(context.Context, Job) (Result, error)

func (f processorFunc) Process(ctx context.Context, job Job) (Result, error) { return f(ctx, job) }

func allApplied(_ context.Context, job Job) (Result, error) {
	var report Report
	report.Done(job.Records)
	return &report, nil
}

// carrierFile has three records.
func carrierFile(company string, sequence int) testenv.CarrierFile {
	return testenv.CarrierFile{Company: company, Sequence: sequence, Records: 3}
}

// looseJob is file 7 of EXTEL, outside any queue.
func looseJob() Job {
	return Job{
		Submission: 42, Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL"}, Sequence: 7, Records: 3,
		Open: func() (io.ReadCloser, error) {
			return io.NopCloser(bytes.NewReader(carrierFile("EXTEL", 7).Bytes())), nil
		},
	}
}

// A gateway is a real office, with a clock that moves only when told to.
type gateway struct {
	*mailbox.Office
	t     *testing.T
	clock *testenv.Clock
}

func newGateway(t *testing.T) *gateway {
	t.Helper()
	clock := testenv.NewClock(time.Date(2026, 12, 18, 12, 0, 0, 0, time.UTC))
	office := mailbox.New(storetest.New(t, clock.Now), mailbox.Options{}, mailbox.Settings{Companies: []mailbox.Company{
		{Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL"}},
		{Sender: dialect.Sender{Dialect: dialect.MTS, ID: "OTHER"}},
		{Sender: dialect.Sender{Dialect: dialect.Bell, ID: "EXWL", Code: "EW"}},
	}})
	return &gateway{office, t, clock}
}

// run starts a queue, which lasts until stop is called or the test ends.
func (g *gateway) run(processors Processors) (queue *Queue, stop func()) {
	queue = NewQueue(g.Office, Options{}, processors)
	ctx, cancel := context.WithCancel(g.t.Context())
	var running sync.WaitGroup
	running.Go(func() { queue.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	g.t.Cleanup(stop)
	return queue, stop
}

func (g *gateway) send(company string, sequence int) mailbox.SubmissionID {
	g.t.Helper()
	file := carrierFile(company, sequence)
	return g.submit(mailbox.CompanyID(company), file.Name(), file.Bytes())
}

func (g *gateway) submit(company mailbox.CompanyID, name string, content []byte) mailbox.SubmissionID {
	g.t.Helper()
	s, err := g.Mailbox(company, mailbox.Actor{}).Submit(g.t.Context(), name, bytes.NewReader(content))
	testenv.Must(g.t, err)
	return s.ID
}

func (g *gateway) await(id mailbox.SubmissionID, what string, reached func(mailbox.Submission) bool) (s mailbox.Submission) {
	g.t.Helper()
	testenv.Eventually(g.t, what, func() bool {
		var err error
		s, err = g.Submission(g.t.Context(), id)
		return err == nil && reached(s)
	})
	return s
}

func (g *gateway) awaitDone(id mailbox.SubmissionID) mailbox.Submission {
	g.t.Helper()
	return g.await(id, "the file to be done", func(s mailbox.Submission) bool { return s.State == mailbox.Done })
}

func (g *gateway) awaitFailures(id mailbox.SubmissionID, failures int) mailbox.Submission {
	g.t.Helper()
	return g.await(id, "the file to fail", func(s mailbox.Submission) bool { return s.Failures == failures })
}

func (g *gateway) retry(id mailbox.SubmissionID) {
	g.t.Helper()
	testenv.Must(g.t, g.Retry(g.t.Context(), mailbox.Order{}, id))
}

func (g *gateway) reply(company mailbox.CompanyID, name string) string {
	g.t.Helper()
	box := g.Mailbox(company, mailbox.Actor{})
	file, err := box.Stat(g.t.Context(), mailbox.DownloadFolder, name)
	testenv.Must(g.t, err)
	content, err := box.Open(g.t.Context(), file)
	testenv.Must(g.t, err)
	text, err := io.ReadAll(content.Stream())
	testenv.Must(g.t, err)
	return string(text)
}

func wantError(tb testing.TB, err error, words string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		tb.Errorf("error = %v, want one that says %q", err, words)
	}
}
