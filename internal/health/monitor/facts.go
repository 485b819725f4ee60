package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"aligw/internal/backup"
	"aligw/internal/deadline"
	"aligw/internal/disk"
	"aligw/internal/health"
	"aligw/internal/msag"
	"aligw/internal/store"
	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

// ownReport returns this node's findings, and the alerts that all nodes have stored.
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

// A storedState is all that a report takes from the database.
type storedState struct {
	facts  *health.Stored
	msag   msag.Status
	alerts []store.Alert
}

func (m *Monitor) ping(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return m.dbGuard.Within(pingWithin, func() error { return m.Data.Store.Ping(ctx) })
}

// read gives up sooner than the database's own limit would.
func (m *Monitor) read(ctx context.Context, s *Settings) (storedState, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if err := m.ping(ctx); err != nil {
		return storedState{}, err
	}
	var r storedState
	err := m.dbGuard.Within(readWithin, func() (err error) {
		r, err = m.readStored(ctx, s)
		return err
	})
	if err != nil {
		return storedState{}, err
	}
	return r, nil
}

func (m *Monitor) readStored(ctx context.Context, s *Settings) (r storedState, err error) {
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

const (
	// answerWithin is for a dead network mount, into which a call never returns.
	answerWithin = 5 * time.Second
	// The modes of access(2).
	mayRead, mayWrite = 4, 2
)

// lookAtFolders probes all the folders side by side.
func (m *Monitor) lookAtFolders(s *Settings) health.Folders {
	byDir := map[string]dropdir.Folder{}
	for _, folder := range s.Folders {
		byDir[folder.Dir] = folder
	}
	dirs := slices.Collect(maps.Keys(byDir))
	found := deadline.ForEach(&m.guards, dirs, func(dir string) (dropdir.Contents, error) { return probe(byDir[dir]) })
	folders := health.Folders{}
	for id, folder := range s.Folders {
		contents, err := found[folder.Dir].Value, found[folder.Dir].Err
		if errors.Is(err, deadline.ErrExceeded) {
			err = errors.New("the folder does not answer")
		}
		folders[id] = health.Folder{
			Dir: folder.Dir, AbandonAfter: folder.AbandonAfter, Err: err,
			Waiting: contents.Waiting, Oldest: contents.Oldest, Rejected: contents.Rejected,
		}
	}
	return folders
}

// probe lists a folder, and checks the permissions that taking its files needs. Its error names no file, since a carrier chose the names.
func probe(folder dropdir.Folder) (dropdir.Contents, error) {
	contents, err := folder.Inspect()
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return contents, pathErr.Err
	}
	if err != nil || contents.Waiting == 0 {
		return contents, err
	}
	if err := syscall.Access(folder.Dir, mayWrite); err != nil {
		return contents, fmt.Errorf("it cannot be written in: %w", err)
	}
	entries, err := os.ReadDir(folder.Dir)
	for _, entry := range entries {
		name := entry.Name()
		if !entry.Type().IsRegular() || strings.HasPrefix(name, ".") || folder.Temporary != nil && folder.Temporary(name) {
			continue
		}
		if err := syscall.Access(filepath.Join(folder.Dir, name), mayRead); errors.Is(err, fs.ErrPermission) {
			return contents, fmt.Errorf("a file in it cannot be read: %w", err)
		}
	}
	return contents, err
}
