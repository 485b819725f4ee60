package sftp

import (
	"cmp"
	"errors"
	"io"
	"sync"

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
	defer s.answer(&err)
	p, err := locate(r.Filepath)
	if err != nil {
		return nil, err
	}
	if p.isFolder() {
		return nil, failure("that is a folder, not a file")
	}
	return withHandle(s, func() (*download, error) { return s.beginDownload(p) })
}

func (s *session) beginDownload(p place) (*download, error) {
	file, err := s.box.Stat(s.ctx, p.folder, p.name)
	if err != nil {
		return nil, err
	}
	content, err := s.box.Open(s.ctx, file)
	if err != nil {
		return nil, err
	}
	if p.folder == mailbox.DownloadFolder {
		key := reading{s.identity.User, p.name}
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
// Some clients read on one connection and remove on another.
func (s *session) collect(name string) error {
	key := reading{s.identity.User, name}
	read := cmp.Or(s.readings.get(key), s.server.readings.get(key))
	current, err := s.box.Stat(s.ctx, mailbox.DownloadFolder, name)
	if err != nil {
		return err
	}
	id := cmp.Or(read, current.ID)
	// A file that was collected long ago may have been purged since.
	if err := s.box.Collect(s.ctx, id); err != nil && !errors.Is(err, mailbox.ErrNotFound) {
		return err
	}
	s.readings.put(key, id) // so that a repeated request takes nothing more
	s.server.readings.forget(key, id)
	if id != current.ID {
		s.stderr.tell(name+": the file that you read is collected; a newer one of that name waits in download", "")
	}
	return nil
}

// maxReadings bounds the memory of clients that read and never collect.
const maxReadings = 50_000

// readings remembers which file a user last read under each name.
type readings struct {
	mu    sync.Mutex
	files map[reading]mailbox.FileID
}

type reading struct{ user, name string }

func (r *readings) put(key reading, id mailbox.FileID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.files == nil || len(r.files) >= maxReadings {
		r.files = map[reading]mailbox.FileID{}
	}
	r.files[key] = id
}

// get returns 0 for a name that was not read.
func (r *readings) get(key reading) mailbox.FileID {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.files[key]
}

func (r *readings) forget(key reading, id mailbox.FileID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.files[key] == id {
		delete(r.files, key)
	}
}
