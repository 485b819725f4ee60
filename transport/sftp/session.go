package sftp

import (
	"errors"
	"io"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"aligw/transport/sftp/internal/lockstep"
)

// A session is one SFTP conversation. Its requests come one at a time, so it needs no lock.
type session struct {
	*connection
	stream  *lockstep.Stream
	stderr  stderr
	uploads map[string]*upload // open, by name: the library gives FSTAT and FSETSTAT a path, not a handle
}

var (
	_ sftp.OpenFileWriter   = (*session)(nil)
	_ sftp.StatVFSFileCmder = (*session)(nil)
)

// sessionsWithBuffers is how many sessions reuse their packets' memory. That halves
// an upload's garbage, but holds half a MiB while the session idles, so a crowd goes without.
const sessionsWithBuffers = 16

// serveSession returns the session's exit status.
func (c *connection) serveSession(channel ssh.Channel) uint32 {
	s := &session{
		connection: c,
		stream:     lockstep.New(channel, c, c.limits.OpenHandles),
		stderr:     stderr{to: atClientsPace{channel.Stderr(), c.activity}},
		uploads:    map[string]*upload{},
	}
	options := []sftp.RequestServerOption{sftp.WithRSMaxTxPacket(lockstep.MaxRead)}
	if c.server.sessions.Add(1) <= sessionsWithBuffers {
		options = append(options, sftp.WithRSAllocator())
	}
	defer c.server.sessions.Add(-1)
	handlers := sftp.Handlers{FileGet: s, FilePut: s, FileCmd: s, FileList: s}
	err := sftp.NewRequestServer(s.stream, handlers, options...).Serve()
	if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		c.log.Info("session ended by a malformed request", "error", err)
		return 1
	}
	return 0
}

// withHandle counts the handle that open makes, which must be given back by closeHandle.
func withHandle[T any](s *session, open func() (T, error)) (handle T, err error) {
	if err := s.openHandle(); err != nil {
		return handle, err
	}
	opened := false
	defer func() {
		if !opened {
			s.closeHandle()
		}
	}()
	handle, err = open()
	opened = err == nil
	return handle, err
}
