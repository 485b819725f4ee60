package sftp

import (
	"cmp"
	"errors"
	"io"

	"github.com/pkg/sftp"

	"aligw/mailbox"
)

// A download is a file that is open for reading.
type download struct {
	session *session
	content *mailbox.Content
}

// Fileread implements sftp.FileReader.
func (s *session) Fileread(r *sftp.Request) (_ io.ReaderAt, err error) {
	if err := s.lost(r.Filepath, sftp.ErrSSHFxNoSuchFile); err != nil {
		return nil, err
	}
	defer s.answer(&err)
	p, err := locate(r.Filepath)
	if err != nil {
		return nil, err
	}
	if p.isFolder() || s.isUserFolder(p) {
		return nil, failure("that is a folder, not a file")
	}
	return withHandle(s, func() (*download, error) { return s.beginDownload(p) })
}

func (s *session) beginDownload(p place) (*download, error) {
	file, err := s.find(p)
	if err != nil {
		return nil, err
	}
	content, err := s.box.Open(s.ctx, file)
	if err != nil {
		return nil, err
	}
	if file.Folder == mailbox.DownloadFolder {
		key := s.key(file.Name)
		s.lastRead.put(key, file.ID)
		s.server.lastRead.put(key, file.ID)
	}
	return &download{s, content}, nil
}

// ReadAt implements io.ReaderAt.
func (d *download) ReadAt(p []byte, offset int64) (_ int, err error) {
	defer d.session.answer(&err)
	switch {
	case d.session.stream.Writing():
		return 0, denial("the file is not open for writing")
	case offset < 0:
		return 0, io.EOF // past 2^63
	}
	return d.content.ReadAt(p, offset)
}

// Close implements io.Closer.
func (d *download) Close() error {
	d.session.closeHandle()
	return nil
}

// collect archives the file that the client knows by a name. That is the one
// that it read: a newer file may have taken the name since, and must stay.
// It takes the first of: the file read on this connection; the one last removed on
// it, so that a repeated request collects nothing more; the one read on another
// connection, since some clients use two; the one that has the name now.
func (s *session) collect(name string, removed mailbox.FileID) (mailbox.FileID, error) {
	key := s.key(name)
	here, _ := s.lastRead.get(key)
	anywhere, _ := s.server.lastRead.get(key)
	current, err := s.box.Stat(s.ctx, mailbox.DownloadFolder, name)
	if err != nil {
		return 0, err
	}
	id := cmp.Or(here, removed, anywhere, current.ID)
	// A file that was collected long ago may have been purged since.
	if err := s.box.Collect(s.ctx, id); err != nil && !errors.Is(err, mailbox.ErrNotFound) {
		return 0, err
	}
	s.lastRead.dropIf(key, id)
	s.server.lastRead.dropIf(key, id)
	if id != current.ID {
		s.stderr.tell(name+": the file that you read is collected; a newer one of that name waits in download", "")
	}
	return id, nil
}
