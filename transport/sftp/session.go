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
	lost    *upload            // the latest upload, if it failed and no stat has asked for it since
}

var (
	_ sftp.OpenFileWriter   = (*session)(nil)
	_ sftp.StatVFSFileCmder = (*session)(nil)
)

// sessionsWithBuffers is how many sessions reuse their packets' memory. That halves
// an upload's garbage, but holds half a MiB while the session idles, so a crowd goes without.
const sessionsWithBuffers = 16

func (c *connection) serveSession(channel ssh.Channel) {
	s := &session{
		connection: c,
		stream:     lockstep.New(channel, c, c.limits.OpenHandles),
		stderr:     stderr{to: atClientsPace{channel.Stderr(), c.activity}},
		uploads:    map[string]*upload{},
	}
	options := []sftp.RequestServerOption{sftp.WithRSMaxTxPacket(lockstep.MaxData)}
	if c.server.sessions.Add(1) <= sessionsWithBuffers {
		options = append(options, sftp.WithRSAllocator())
	}
	defer c.server.sessions.Add(-1)
	handlers := sftp.Handlers{FileGet: s, FilePut: s, FileCmd: s, FileList: s}
	err := sftp.NewRequestServer(s.stream, handlers, options...).Serve()

	var exit struct{ Status uint32 }
	if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		c.log.Info("session ended by a malformed request", "error", err)
		exit.Status = 1
	}
	// Without this scp exits 1 (RFC 4254, section 6.10). Other clients have gone by now.
	_, _ = channel.SendRequest("exit-status", false, ssh.Marshal(exit))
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
