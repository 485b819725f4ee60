package monitor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

const (
	// answerWithin is for a dead network mount, into which a call never returns.
	answerWithin = 5 * time.Second
	// The modes of access(2).
	mayRead, mayWrite = 4, 2
)

// A finding is what one folder showed.
type finding struct {
	company mailbox.CompanyID
	dropdir.Contents
	err error
}

func (l *Monitor) folders(ctx context.Context, s *Settings) (concerns []mailbox.Concern, err error) {
	for id, found := range l.probeAll(ctx, s.Folders) {
		folder, why := s.Folders[id], ""
		switch {
		case found.err != nil:
			why = fmt.Sprintf("%v. Put the folder back, and let the gateway's user read its files and write in it.", found.err)
		case found.Waiting > 0 && l.office.Now().Sub(found.Oldest) > folder.AbandonAfter+patience:
			if id != "" {
				health, err := l.office.HealthOf(ctx, id)
				if err != nil {
					return nil, err
				}
				if health.AtLimit {
					continue // they go in when the allowance renews
				}
			}
			why = fmt.Sprintf("one has been there since %s. See that the gateway is running, and what its log says.", s.clock(found.Oldest))
		default:
			continue
		}
		concerns = append(concerns, mailbox.Concern{
			Company: id, Trouble: BlockedFolder, Text: fmt.Sprintf("Files are not being taken from %s: %s", folder.Dir, why),
		})
	}
	return concerns, ctx.Err()
}

// probeAll keeps at most one call waiting on each folder.
func (l *Monitor) probeAll(ctx context.Context, folders map[mailbox.CompanyID]dropdir.Folder) map[mailbox.CompanyID]finding {
	findings, answers, awaited := map[mailbox.CompanyID]finding{}, make(chan finding, len(folders)), 0
	for id, folder := range folders {
		findings[id] = finding{err: errors.New("the folder does not answer")}
		if _, hung := l.probing.LoadOrStore(folder.Dir, nil); hung {
			continue
		}
		awaited++
		go func() {
			contents, err := probe(folder)
			l.probing.Delete(folder.Dir)
			answers <- finding{id, contents, err}
		}()
	}
	ctx, cancel := context.WithTimeout(ctx, answerWithin)
	defer cancel()
	for ; awaited > 0; awaited-- {
		select {
		case found := <-answers:
			findings[found.company] = found
		case <-ctx.Done():
			return findings
		}
	}
	return findings
}

// probe also finds what lets a folder be listed but not emptied. It names no file, since a carrier chose the names.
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
		if !entry.Type().IsRegular() || strings.HasPrefix(name, ".") || mailbox.IsTemporary(name) {
			continue
		}
		if err := syscall.Access(filepath.Join(folder.Dir, name), mayRead); errors.Is(err, fs.ErrPermission) {
			return contents, fmt.Errorf("a file in it cannot be read: %w", err)
		}
	}
	return contents, err
}
