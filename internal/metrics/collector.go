package metrics

import (
	"cmp"
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"aligw/internal/store"
	"aligw/mailbox"
	"aligw/msag"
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
	if c.Certificates != nil {
		for listener, expires := range c.Certificates() {
			s.gauge("certificate_expiry_timestamp_seconds", "When the listener's TLS certificate expires.", timestamp(expires), label{"listener", listener})
		}
	}

	ctx, cancel := context.WithTimeout(context.Background(), scrapeWithin)
	defer cancel()
	health, err1 := c.Office.Health(ctx)
	totals, err2 := c.totals.read(ctx, c.Store)
	guide, err3 := msag.ReadStatus(ctx, c.Store, 1)
	err := cmp.Or(err1, err2, err3)
	s.gauge("database_up", "1 if the database answered this scrape. If not, what comes from it is left out.", flag(err == nil))
	if err != nil {
		c.Log.Warn("metrics could not be read", "error", err)
		return
	}
	for _, h := range health {
		s.intake(h, totals[h.Company])
		s.processing(h)
		s.delivery(h)
	}
	s.msag(guide, health)
	if c.Concerns != nil {
		for _, concern := range c.Concerns() {
			s.gauge("concern", "1 for each trouble that no queue shows.", 1, companyLabel(concern.Company), label{"trouble", string(concern.Trouble)})
		}
	}
}

func (s *scrape) intake(h mailbox.Health, t store.Totals) {
	company := companyLabel(h.Company)
	s.counter("files_accepted_total", "Files accepted.", t.Accepted, company)
	s.counter("files_rejected_total", "Files rejected, as far as they were stored.", t.Rejected, company)
	s.counter("records_total", "Records in accepted files.", t.Records, company)
	s.counter("record_errors_total", "Records that the processor reported errors in.", t.RecordErrors, company)
	s.gauge("next_sequence", "The number that is expected next.", float64(h.NextSequence), company)
	s.gauge("files_today", "Files that count toward the current day.", float64(h.FilesToday), company)
	if h.FilesPerDay > 0 {
		s.gauge("files_allowed", "The current day's limit, with what was granted.", float64(h.FilesPerDay+h.Granted), company)
	}
	s.gauge("at_limit", "1 if the day's allowance is used.", flag(h.AtLimit), company)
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
	s.gauge("stalled", "1 if the processor has failed five times or is overdue.", flag(h.Stalled), company)
}

func (s *scrape) delivery(h mailbox.Health) {
	company := companyLabel(h.Company)
	s.gauge("uncollected_files", "Files in the download folder.", float64(h.Uncollected), company)
	for _, b := range h.Undelivered {
		to := label{"destination", string(b.Destination)}
		s.gauge("undelivered_items", "Pushes or mails that have still to go to a destination.", float64(b.Waiting), company, to)
		s.gauge("undelivered_age_seconds", "How long the oldest of them has waited.", s.since(b.Since), company, to)
	}
}

func (s *scrape) msag(guide msag.Status, health []mailbox.Health) {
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
	for _, h := range health {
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
