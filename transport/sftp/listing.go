package sftp

import (
	"cmp"
	"io"
	"io/fs"
	"slices"
	"time"

	"github.com/pkg/sftp"

	"aligw/mailbox"
)

// Filelist implements sftp.FileLister.
func (s *session) Filelist(r *sftp.Request) (_ sftp.ListerAt, err error) {
	if err := s.lost(r.Filepath, sftp.ErrSSHFxNoSuchFile); err != nil {
		return nil, err
	}
	defer s.answer(&err)
	p, err := locate(r.Filepath)
	if err != nil {
		return nil, err
	}
	switch r.Method {
	case "List":
		return withHandle(s, func() (*listing, error) { return s.beginListing(p) })
	case "Stat":
		return s.stat(p)
	default:
		return nil, failure("that is not a link")
	}
}

// LookupUserName implements sftp.NameLookupFileLister, for long listings.
func (s *session) LookupUserName(string) string { return string(s.identity.Company) }

// LookupGroupName implements sftp.NameLookupFileLister.
func (s *session) LookupGroupName(string) string { return string(s.identity.Company) }

func (s *session) stat(p place) (entry, error) {
	if p.isFolder() || s.isUserFolder(p) {
		return s.folderEntry(p.folder), nil
	}
	if u := s.uploads[p.name]; u != nil && p.folder == mailbox.UploadFolder {
		return fileEntry(mailbox.File{Name: p.name, Size: u.file.Size(), Created: s.server.office.Now()}), nil
	}
	file, err := s.find(p)
	return fileEntry(file), err
}

// A listing is an open folder. Download and archive are read a page at a time.
type listing struct {
	session *session
	folder  mailbox.Folder
	ready   []entry
	after   mailbox.FileID
	paged   bool
}

func (s *session) beginListing(p place) (*listing, error) {
	l := &listing{session: s, folder: p.folder}
	switch {
	case s.isUserFolder(p):
	case !p.isFolder():
		return nil, mailbox.ErrNotFound
	case p.folder == "":
		for _, folder := range folders() {
			l.ready = append(l.ready, s.folderEntry(folder))
		}
	case p.folder == mailbox.UploadFolder:
		if err := l.fetch(0); err != nil {
			return nil, err
		}
	default:
		l.paged = true
	}
	return l, nil
}

func (l *listing) fetch(limit int) error {
	files, err := l.session.box.List(l.session.ctx, l.folder, mailbox.Page{After: l.after, Limit: limit})
	for _, file := range files {
		l.ready, l.after = append(l.ready, fileEntry(file)), file.ID
	}
	return err
}

// ListAt implements sftp.ListerAt. The protocol cannot seek in a folder, so the offset is always the next.
func (l *listing) ListAt(page []fs.FileInfo, _ int64) (n int, err error) {
	defer l.session.answer(&err)
	if l.paged {
		if err := l.fetch(len(page)); err != nil {
			return 0, err
		}
	}
	if n = min(len(page), len(l.ready)); n == 0 {
		return 0, io.EOF
	}
	for i := range n {
		page[i] = l.ready[i]
	}
	l.ready = slices.Delete(l.ready, 0, n)
	return n, nil
}

// Close implements io.Closer.
func (l *listing) Close() error {
	l.session.closeHandle()
	return nil
}

// An entry is an fs.FileInfo, and the answer to a stat.
type entry struct {
	name     string
	size     int64
	mode     fs.FileMode
	modified time.Time
}

func fileEntry(file mailbox.File) entry {
	// Clients copy the mode, and cannot fetch a file again over a read-only copy.
	return entry{name: file.Name, size: file.Size, mode: 0o644, modified: file.Created}
}

// folderEntry gives the present time, so that no client trusts a listing that it has cached.
func (s *session) folderEntry(folder mailbox.Folder) entry {
	return entry{name: cmp.Or(string(folder), "/"), mode: fs.ModeDir | 0o755, modified: s.server.office.Now()}
}

func (e entry) Name() string       { return e.name }
func (e entry) Size() int64        { return e.size }
func (e entry) Mode() fs.FileMode  { return e.mode }
func (e entry) ModTime() time.Time { return e.modified }
func (e entry) IsDir() bool        { return e.mode.IsDir() }
func (e entry) Sys() any           { return nil }

// ListAt implements sftp.ListerAt.
func (e entry) ListAt(page []fs.FileInfo, _ int64) (int, error) {
	page[0] = e
	return 1, io.EOF
}
