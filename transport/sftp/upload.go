package sftp

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/pkg/sftp"

	"aligw/internal/auth"
	"aligw/mailbox"
)

// An upload is a file that is open for writing.
type upload struct {
	session   *session
	file      *mailbox.Upload
	name      string
	began     time.Time
	temporary bool
	appending bool
	dropped   bool  // the session ended with the file open
	failed    error // as the client was told; most go on to write and close regardless
}

// Filewrite implements sftp.FileWriter.
func (s *session) Filewrite(r *sftp.Request) (io.WriterAt, error) { return s.OpenFile(r) }

// OpenFile implements sftp.OpenFileWriter.
func (s *session) OpenFile(r *sftp.Request) (_ sftp.WriterAtReaderAt, err error) {
	if err := s.markedFileLost(r.Filepath); err != nil {
		return nil, err
	}
	var name string
	defer func() { s.noteLoss(name, s.server.office.Now(), err) }()
	defer s.answer(&err)
	if name, err = uploadName(r.Filepath); err != nil {
		return nil, err
	}
	return withHandle(s, func() (*upload, error) { return s.beginUpload(name, r.Pflags()) })
}

func (s *session) beginUpload(name string, flags sftp.FileOpenFlags) (u *upload, err error) {
	u = &upload{session: s, name: name, began: s.server.office.Now(), temporary: s.server.office.IsTemporary(name)}
	if u.temporary {
		u.appending = flags.Append
		u.file, err = s.box.BeginStaged(s.ctx, name, !flags.Trunc)
	} else {
		u.file, err = s.box.Begin(s.ctx, name)
	}
	if err != nil {
		return nil, err
	}
	if u.temporary {
		s.server.staged.begin(u)
	}
	s.uploads[name] = u
	s.forgetLoss(name)
	return u, nil
}

// WriteAt implements io.WriterAt.
func (u *upload) WriteAt(p []byte, offset int64) (n int, err error) {
	if !u.session.stream.Writing() {
		// The library turns a READ of a write-only handle into a write of zeros.
		return 0, denial("the file is not open for reading")
	}
	err = u.change(func() (err error) {
		if u.appending {
			n, err = u.file.Write(p)
		} else {
			n, err = u.file.WriteAt(p, offset)
		}
		return err
	})
	return n, err
}

// change remembers a failure, so that it is explained once however many requests were in flight.
func (u *upload) change(apply func() error) (err error) {
	if u.failed != nil {
		return u.failed
	}
	defer func() { u.failed = err }()
	defer u.session.answer(&err)
	return apply()
}

// ReadAt implements io.ReaderAt.
func (u *upload) ReadAt(p []byte, offset int64) (_ int, err error) {
	defer u.session.answer(&err)
	return u.file.ReadAt(p, offset)
}

// TransferError implements sftp.TransferError. Close follows it.
func (u *upload) TransferError(error) { u.dropped = true }

// Close submits the file, or stages it if its name is temporary.
func (u *upload) Close() error {
	s := u.session
	defer s.closeHandle()
	defer u.file.Discard()
	if s.uploads[u.name] == u {
		delete(s.uploads, u.name)
	}
	latest := u.temporary && s.server.staged.end(u)
	defer func() { s.noteLoss(u.name, u.began, u.failed) }()
	return u.change(func() error {
		switch {
		case errors.Is(context.Cause(s.ctx), auth.ErrRevoked):
			return auth.ErrRevoked
		case u.dropped && !u.temporary:
			s.log.Info("upload ended without a close", "file", u.name, "bytes", u.file.Size())
			return u.file.Abandon()
		case u.dropped && (!latest || u.file.Size() == 0):
			s.log.Info("unfinished upload discarded", "file", u.name, "bytes", u.file.Size())
			return nil
		case u.temporary:
			return u.file.Stage()
		default:
			_, err := u.file.Submit()
			return err
		}
	})
}

// stagedUploads has the latest upload under each temporary name. A client whose
// link fails starts again long before we notice; when we do, the half that came
// over the dead connection must not replace what it has staged since.
type stagedUploads struct {
	mu     sync.Mutex
	latest map[stagedName]*upload
}

type stagedName struct {
	company mailbox.CompanyID
	name    string
}

func (s *stagedUploads) begin(u *upload) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.latest == nil {
		s.latest = map[stagedName]*upload{}
	}
	s.latest[stagedName{u.session.identity.Company, u.name}] = u
}

// end reports whether u was still the latest.
func (s *stagedUploads) end(u *upload) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := stagedName{u.session.identity.Company, u.name}
	if s.latest[key] != u {
		return false
	}
	delete(s.latest, key)
	return true
}
