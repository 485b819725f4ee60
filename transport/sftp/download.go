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
	if p.isFolder() || s.isMade(p) {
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
		key := s.mine(file.Name)
		s.readings.put(key, file.ID)
		s.server.readings.put(key, file.ID)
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
// Some clients read on one connection and remove on another. If it has
// read none since, the one that it last removed stands in, so that a repeated request takes nothing more.
func (s *session) collect(name string, removed mailbox.FileID) (mailbox.FileID, error) {
	key := s.mine(name)
	here, _ := s.readings.get(key)
	anywhere, _ := s.server.readings.get(key)
	current, err := s.box.Stat(s.ctx, mailbox.DownloadFolder, name)
	if err != nil {
		return 0, err
	}
	id := cmp.Or(here, removed, anywhere, current.ID)
	// A file that was collected long ago may have been purged since.
	if err := s.box.Collect(s.ctx, id); err != nil && !errors.Is(err, mailbox.ErrNotFound) {
		return 0, err
	}
	s.readings.forget(key, id)
	s.server.readings.forget(key, id)
	if id != current.ID {
		s.stderr.tell(name+": the file that you read is collected; a newer one of that name waits in download", "")
	}
	return id, nil
}
