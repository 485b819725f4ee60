package sftp

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"aligw/mailbox"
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
// an upload's garbage, but holds half a MiB while the session idles, so further sessions go without.
const sessionsWithBuffers = 16

// serveSession returns the session's exit status.
func (c *connection) serveSession(channel ssh.Channel) uint32 {
	s := &session{
		connection: c,
		stream:     lockstep.New(channel, c, c.limits.OpenHandles),
		stderr:     stderr{to: idleWhileWriting{channel.Stderr(), c.activity}},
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

func folders() []mailbox.Folder {
	return []mailbox.Folder{mailbox.ArchiveFolder, mailbox.DownloadFolder, mailbox.UploadFolder}
}

// A place is what a path names: the root if it is zero, a folder if it has no name, or a file.
// Below download and archive, a name may have the client's own folders in it.
type place struct {
	folder mailbox.Folder
	name   string
}

func (p place) isFolder() bool { return p.name == "" }

func (p place) path() string { return string(p.folder) + "/" + p.name }

// locate reads a path that the library has made clean and absolute. A file in
// the root is in upload.
func locate(path string) (place, error) {
	first, name, nested := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	known := slices.Contains(folders(), mailbox.Folder(first))
	switch {
	case known && (!strings.Contains(name, "/") || mailbox.Folder(first) != mailbox.UploadFolder):
		return place{mailbox.Folder(first), name}, nil
	case nested:
		return place{}, mailbox.ErrNotFound
	case first == "":
		return place{}, nil
	default:
		return place{mailbox.UploadFolder, first}, nil
	}
}

// uploadName returns the name that a path gives to a file that is sent to it.
func uploadName(path string) (string, error) {
	p, err := locate(path)
	switch {
	case err != nil:
		return "", &status{sftp.ErrSSHFxNoSuchFile, "there is no such folder; send files to upload"}
	case p.isFolder():
		return "", failure("that is a folder; add the file's name")
	case p.folder != mailbox.UploadFolder:
		return "", errReadOnly
	}
	return p.name, nil
}
