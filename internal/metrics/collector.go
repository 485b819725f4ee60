package metrics

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"aligw/internal/auth"
	"aligw/internal/health"
	"aligw/internal/health/monitor"
	"aligw/internal/msag"
	"aligw/internal/store"
	"aligw/mailbox"
	"aligw/sequencing"
)

type collector struct {
	Options
	totals totals
}

// Describe is empty, which tells the registry that the series come and go with the companies.
func (*collector) Describe(chan<- *prometheus.Desc) {}

func (c *collector) Collect(out chan<- prometheus.Metric) {
	s := &scrape{out: out, descs: map[string]*prometheus.Desc{}, now: c.Office.Now()}
	s.gauge("build_info", "The version of aligw, as a label.", 1, label{"version", c.Version})
	report := c.Health(context.Background())
	s.node(report)
	err := report.Node.ReadErr
	if err == nil {
		err = c.collectStored(s, report)
	}
	s.gauge("database_up", "1 if the database answered this scrape. If not, what comes from it is left out.", flag(err == nil))
	if err != nil {
		c.Log.Warn("metrics could not be read", "error", err)
	}
}

func (c *collector) collectStored(s *scrape, report monitor.Report) error {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeWithin)
	defer cancel()
	companies, err1 := c.Office.Health(ctx)
	totals, err2 := c.totals.read(ctx, c.Store)
	unaccepted, err3 := c.Store.UnacceptedBytes(ctx, "")
	if err := cmp.Or(err1, err2, err3); err != nil {
		return err
	}
	for _, h := range companies {
		s.intake(h, totals[h.Company])
		s.processing(h)
		s.gauge("uncollected_files", "Files in the download folder.", float64(h.Uncollected), companyLabel(h.Company))
		s.undelivered(h.Undelivered)
	}
	for _, company := range report.Stored.Companies {
		s.share(company, unaccepted[company.ID], c.Connections.Usage(company.ID))
	}
	s.undelivered(report.Stored.AlertMail)
	s.msag(report.MSAG, companies)
	return nil
}

// node writes what needs no database.
func (s *scrape) node(report monitor.Report) {
	s.gauge("ready", "1 if this node can take files.", flag(health.Ready(report.Findings)))
	if space := report.Node.Space; space != nil {
		s.gauge("disk_free_bytes", "Free space on the disk of data_dir.", float64(space.Free))
		s.gauge("disk_size_bytes", "The size of the disk of data_dir.", float64(space.Size))
	}
	for listener, expires := range report.Node.Certificates {
		s.gauge("certificate_expiry_timestamp_seconds", "When the listener's TLS certificate expires.", timestamp(expires), label{"listener", listener})
	}
	if report.Node.ALI != nil {
		s.ali(report.Node.ALI)
	}
	concerns := map[store.FindingKey]bool{}
	for _, f := range report.Findings {
		s.gauge("finding", "1 for each thing that is wrong.", 1, label{"rule", string(f.Rule)}, label{"severity", string(f.Severity)},
			companyLabel(f.Company), label{"subject", f.Subject}, label{"node", f.Node}, label{"text", f.Text})
		if health.IsConcern(f.Rule) && !concerns[f.FindingKey] {
			concerns[f.FindingKey] = true
			s.gauge("concern", "1 for each finding about a folder, an MSAG or orphaned files. aligw_finding has them all.", 1,
				companyLabel(f.Company), label{"trouble", string(f.Rule)})
		}
	}
}

func (s *scrape) ali(a *health.ALI) {
	for by, count := range a.Queries {
		s.counter("ali_queries_total", "ALI queries that this node has answered.", int64(count), label{"psap", by.PSAP}, label{"type", by.Type}, label{"outcome", by.Outcome})
	}
	for psap, count := range a.Links {
		s.gauge("ali_links", "The PSAP's open links to this node.", float64(count), label{"psap", psap})
	}
	s.counter("ali_refusals_total", "Clients that this node has turned away, as they are no PSAP.", int64(a.Refused))
	s.gauge("ali_unlogged_queries", "Queries that wait in this node's memory to be logged.", float64(a.Unlogged))
	s.counter("ali_dropped_queries_total", "Queries that this node has answered but could not log.", int64(a.Dropped))
}

func (s *scrape) share(c health.Company, stored store.Unaccepted, connections auth.Usage) {
	company := companyLabel(c.ID)
	for kind, bytes := range map[string]int64{"open": c.Share.Open, "staged": stored.Staged, "rejected": stored.Rejected} {
		s.gauge("unaccepted_bytes", "What counts toward the company's share of the disk.", float64(bytes), company, label{"kind", kind})
	}
	s.gauge("unaccepted_limit_bytes", "The company's share of the disk.", float64(c.Share.Limit), company)
	s.gauge("connections", "The company's connections to this node.", float64(connections.Open), company)
	for limit, refusals := range map[string]int{"unaccepted_bytes": c.Share.Refusals, "connections": connections.Refused} {
		s.counter("share_refusals_total", "Uploads and connections that this node refused for a limit.", int64(refusals), company, label{"limit", limit})
	}
}

func (s *scrape) intake(h mailbox.Health, t store.Totals) {
	company := companyLabel(h.Company)
	s.counter("files_accepted_total", "Files accepted.", t.Accepted, company)
	s.counter("files_rejected_total", "Files rejected. Those past the daily cap on stored rejections are not counted.", t.Rejected, company)
	s.counter("records_total", "Orders in accepted files.", t.Records, company)
	s.counter("record_errors_total", "Orders in which the processor reported errors.", t.RecordErrors, company)
	s.gauge("next_sequence", "The file number that is expected next.", float64(h.NextSequence), company)
	s.gauge("files_today", "Files that count toward the current day.", float64(h.FilesToday), company)
	if h.FilesPerDay > 0 {
		s.gauge("files_allowed", "The current day's limit, with what was granted.", float64(h.FilesPerDay+h.Granted), company)
	}
	s.gauge("at_limit", "1 if the daily limit is used up.", flag(h.AtLimit), company)
	s.gauge("last_file_rejected", "1 if the latest verdict was a rejection.", flag(h.Rejected != ""), company)
	s.gauge("silent", "1 if no file has come for longer than expect_every.", flag(h.Silent), company)
	s.gauge("last_upload_timestamp_seconds", "When the latest file came, or 0.", timestamp(h.LastUpload), company)
	s.gauge("waiting_files", "Early files that wait for their turn.", float64(h.Waiting), company)
}

func (s *scrape) processing(h mailbox.Health) {
	company, head := companyLabel(h.Company), cmp.Or(h.Processing, &store.Queue{Received: s.now})
	s.gauge("queued_files", "Files accepted and not yet answered.", float64(h.Queued), company)
	s.gauge("queue_age_seconds", "How long ago the file whose turn it is arrived, or 0.", s.since(head.Received), company)
	s.gauge("processor_failures", "How often the processor has failed on that file.", float64(head.Failures), company)
	s.gauge("stalled", "1 if the company has the finding stalled.", flag(h.Stalled), company)
}

func (s *scrape) undelivered(backlogs []store.Backlog) {
	for _, b := range backlogs {
		company, to := companyLabel(b.Company), label{"destination", string(b.Destination)}
		s.gauge("undelivered_items", "Pushes or mails that have still to go to a destination.", float64(b.Waiting), company, to)
		s.gauge("undelivered_age_seconds", "How long the oldest of them has waited.", s.since(b.Since), company, to)
	}
}

func (s *scrape) msag(guide msag.Status, companies []mailbox.Health) {
	var current msag.Version
	if len(guide.Versions) > 0 {
		current = guide.Versions[0]
	}
	s.gauge("msag_ranges", "Address ranges in the MSAG.", float64(current.Ranges))
	s.gauge("msag_loaded_timestamp_seconds", "When the MSAG's current version was made, or 0.", timestamp(current.At))
	feeds := map[mailbox.CompanyID]msag.Feed{}
	for _, feed := range guide.Feeds {
		feeds[feed.Company] = feed
	}
	for _, h := range companies {
		if feed, ok := feeds[h.Company]; ok {
			company := companyLabel(h.Company)
			s.gauge("msag_delta_timestamp_seconds", "When the company's latest delta was posted, or 0.", timestamp(feed.Sent), company)
			s.gauge("msag_delta_owed", "1 if a scheduled delta has not been posted.", flag(!feed.Owed.IsZero()), company)
		}
	}
}

// A scrape writes out the samples of one request.
type scrape struct {
	out   chan<- prometheus.Metric
	descs map[string]*prometheus.Desc
	now   time.Time
}

type label struct{ name, value string }

func companyLabel(id mailbox.CompanyID) label { return label{"company", string(id)} }

func (s *scrape) gauge(name, help string, value float64, labels ...label) {
	s.sample(name, help, prometheus.GaugeValue, value, labels)
}

func (s *scrape) counter(name, help string, value int64, labels ...label) {
	s.sample(name, help, prometheus.CounterValue, float64(value), labels)
}

func (s *scrape) sample(name, help string, kind prometheus.ValueType, value float64, labels []label) {
	names, values := make([]string, len(labels)), make([]string, len(labels))
	for i, l := range labels {
		names[i], values[i] = l.name, l.value
	}
	if s.descs[name] == nil {
		s.descs[name] = prometheus.NewDesc("aligw_"+name, help, names, nil)
	}
	metric, err := prometheus.NewConstMetric(s.descs[name], kind, value, values...)
	if err != nil {
		metric = prometheus.NewInvalidMetric(s.descs[name], err)
	}
	s.out <- metric
}

// since is never negative, though nodes' clocks differ.
func (s *scrape) since(t time.Time) float64 { return max(0, s.now.Sub(t).Seconds()) }

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

func timestamp(t time.Time) float64 {
	if t.IsZero() {
		return 0
	}
	return float64(t.Unix())
}

// totals adds up all of each company's days. A day that is over in every time
// zone no longer changes, so those are read once and a scrape reads only the last few.
type totals struct {
	mu     sync.Mutex
	until  sequencing.Day
	closed map[mailbox.CompanyID]store.Totals // the days before until
}

func (t *totals) read(ctx context.Context, st *store.Store) (map[mailbox.CompanyID]store.Totals, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if until := sequencing.DayOf(st.Now().UTC().AddDate(0, 0, -2)); until > t.until {
		closed, err := t.plusDays(ctx, st, until)
		if err != nil {
			return nil, err
		}
		t.until, t.closed = until, closed
	}
	return t.plusDays(ctx, st, "")
}

// plusDays returns the closed days plus those that follow them, up to a day or with "" to the end.
func (t *totals) plusDays(ctx context.Context, st *store.Store, until sequencing.Day) (map[mailbox.CompanyID]store.Totals, error) {
	sums, err := st.TotalsByCompany(ctx, t.until, until)
	for company, closed := range t.closed {
		sums[company] = sums[company].Plus(closed)
	}
	return sums, err
}
