package monitor

import (
	"cmp"
	"context"
	"slices"
	"time"

	"aligw/internal/backup"
	"aligw/internal/deadline"
	"aligw/internal/disk"
	"aligw/internal/health"
	"aligw/internal/msag"
	"aligw/internal/store"
	"aligw/mailbox"
)

// ownReport returns this node's findings, and what has been announced by any.
func (m *Monitor) ownReport(ctx context.Context) (Report, []store.Alert) {
	s := m.settings.Load()
	node := &health.Node{DataDir: m.Data.DataDir, Certificates: s.Certificates, Failures: m.Records.Failures(), ALI: m.Records.ALIFigures()}
	stored, err := m.read(ctx, s)
	r := Report{Facts: health.Facts{Now: m.Office.Now(), Location: s.Location, Stored: stored.facts, Node: node}, MSAG: stored.msag}
	m.mu.Lock()
	node.ReadErr, node.WriteErr, node.ReloadErr, r.Folders = err, m.writeErr, m.reloadErr, m.folders
	m.mu.Unlock()
	if node.WriteErr == nil && (m.Data.Store.Database().FullWithin(fullFor) || m.Data.Ledger.DB().FullWithin(fullFor)) {
		node.WriteErr = disk.ErrFull
	}
	if space, err := deadline.Get(m.guards.Guard(node.DataDir), func() (disk.Space, error) { return disk.Measure(node.DataDir) }); err == nil {
		node.Space = &space
	} else {
		node.SpaceErr = err
	}
	r.Findings = r.Find(m.Node)
	return r, stored.alerts
}

// A reading is all that a report takes from the database.
type reading struct {
	facts  *health.Stored
	msag   msag.Status
	alerts []store.Alert
}

func (m *Monitor) ping(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return m.reading.Within(pingWithin, func() error { return m.Data.Store.Ping(ctx) })
}

// read gives up sooner than the database's own limit would.
func (m *Monitor) read(ctx context.Context, s *Settings) (reading, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if err := m.ping(ctx); err != nil {
		return reading{}, err
	}
	var r reading
	err := m.reading.Within(readWithin, func() (err error) {
		r, err = m.readStored(ctx, s)
		return err
	})
	if err != nil {
		return reading{}, err
	}
	return r, nil
}

func (m *Monitor) readStored(ctx context.Context, s *Settings) (r reading, err error) {
	st := m.Data.Store
	if r.facts, err = m.Office.Facts(ctx); err != nil {
		return r, err
	}
	if r.msag, err = msag.ReadStatus(ctx, st, 1); err != nil {
		return r, err
	}
	r.facts.RefusedMSAG, r.facts.DeltaOwed = r.msag.Refused, map[mailbox.CompanyID]time.Time{}
	if s.Scheduled {
		r.facts.DeltasDue = r.msag.NextRun
	}
	for _, feed := range r.msag.Feeds {
		if !feed.Owed.IsZero() && slices.Contains(s.Fed, feed.Company) {
			r.facts.DeltaOwed[feed.Company] = feed.Owed
		}
	}
	if err := m.Records.AddFacts(ctx, r.facts); err != nil {
		return r, err
	}
	const mostRefusals = 50
	refused, err1 := st.Events(ctx, store.EventFilter{Action: store.MailRefused, Limit: mostRefusals})
	failed, err2 := st.Events(ctx, store.EventFilter{Action: backup.Failed, Limit: 1})
	done, err3 := st.Events(ctx, store.EventFilter{Action: backup.Done, Limit: 1})
	r.facts.RefusedMail = slices.DeleteFunc(refused, func(e store.Event) bool { return st.Now().Sub(e.At) > health.RefusedMailFor })
	if len(failed) > 0 && (len(done) == 0 || done[0].ID < failed[0].ID) {
		r.facts.FailedBackup = &failed[0]
	}
	r.alerts, err = st.Alerts(ctx)
	return r, cmp.Or(err1, err2, err3, err)
}
