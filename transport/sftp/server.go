// Package sftp serves the companies' mailboxes over SFTP.
//
// A client sees three folders: upload, download and archive. Closing a file in
// upload submits it, and the close succeeds only once the file is committed. A
// file with a temporary name is submitted by its rename instead. Removing a
// file from download, or renaming it out of there, collects it.
//
// A [Server] runs a connection for each client that logs in, and a connection runs
// a session for each SFTP channel. A session gets its requests one at a time (see
// package lockstep), turns each path into a place and calls the company's mailbox.
// Every error passes through session.answer, so that a client reads only text that
// is meant for it. The server remembers a little about each user's names (failed
// uploads, files read, aliases) to suit common clients; a restart may lose all that.
package sftp

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/time/rate"

	"aligw/internal/auth"
	"aligw/mailbox"
)

// Options are fixed for a Server's life.
type Options struct {
	Office   *mailbox.Office
	Auth     *auth.Authenticator
	HostKeys []ssh.Signer
	// LastResortKey, if set, is shown only to clients that can use none of the HostKeys. Any
	// other client might prefer it to the key that it has saved, and then report a changed host key.
	LastResortKey ssh.Signer
	// LegacyAlgorithms adds ssh-rsa, the SHA-1 exchanges, hmac-sha1 and aes128-cbc for old clients.
	LegacyAlgorithms bool
	Log              *slog.Logger
}

// Limits bound each connection. A zero field takes its default.
type Limits struct {
	LoginTimeout time.Duration // default 30 s
	IdleTimeout  time.Duration // without a request; default 10 minutes
	OpenHandles  int           // default 32
}

// A Server is an SSH server whose only service is SFTP.
type Server struct {
	office     *mailbox.Office
	auth       *auth.Authenticator
	algorithms algorithms
	log        *slog.Logger
	limits     atomic.Pointer[Limits]

	accepting     context.Context // ends when Shutdown begins
	alive         context.Context // ends when Shutdown's own context does
	stopAccepting context.CancelFunc
	cutOff        context.CancelCauseFunc
	mu            sync.Mutex // keeps a connection from starting once Shutdown waits
	connections   sync.WaitGroup

	// What users have done lately, on any of their connections.
	lastRead nameCache[mailbox.FileID] // the file last read under a name in download
	losses   nameCache[loss]
	aliases  nameCache[mailbox.FileID] // by path: where a collected file was moved to, or 0 for a folder that was made

	staged   stagedUploads
	sessions atomic.Int32

	refusals    chan struct{} // one for each connection that is being turned away
	fullWarning rate.Sometimes
}

// New returns a Server with the default limits.
func New(o Options) (*Server, error) {
	algorithms, err := newAlgorithms(o)
	if err != nil {
		return nil, err
	}
	s := &Server{
		office:      o.Office,
		auth:        o.Auth,
		algorithms:  algorithms,
		log:         cmp.Or(o.Log, slog.New(slog.DiscardHandler)).With("transport", mailbox.SFTP),
		refusals:    make(chan struct{}, refusalsAtOnce),
		fullWarning: rate.Sometimes{Interval: time.Minute},
	}
	s.accepting, s.stopAccepting = context.WithCancel(context.Background())
	s.alive, s.cutOff = context.WithCancelCause(context.Background())
	s.SetLimits(Limits{})
	return s, nil
}

// SetLimits applies to connections to come.
func (s *Server) SetLimits(l Limits) {
	s.limits.Store(&Limits{
		LoginTimeout: cmp.Or(l.LoginTimeout, 30*time.Second),
		IdleTimeout:  cmp.Or(l.IdleTimeout, 10*time.Minute),
		OpenHandles:  cmp.Or(l.OpenHandles, 32),
	})
}

// Serve takes connections until Shutdown, and then returns an error that wraps net.ErrClosed.
func (s *Server) Serve(listener net.Listener) error {
	defer context.AfterFunc(s.accepting, func() { _ = listener.Close() })() // Accept reports it
	for {
		conn, err := listener.Accept()
		switch {
		case err == nil:
			s.start(conn)
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			// Out of file descriptors, most likely, until some connection ends.
			s.log.Error("cannot accept a connection", "error", err)
			select {
			case <-time.After(time.Second):
			case <-s.accepting.Done():
			}
		}
	}
}

func (s *Server) start(conn net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.accepting.Err() != nil {
		_ = conn.Close() // nothing was said on it
		return
	}
	s.connections.Go(func() { s.serveConn(conn) })
}

// Shutdown closes the listener and the idle connections, and waits for open
// files to finish. If ctx ends first, it cuts them off and returns ctx's error.
func (s *Server) Shutdown(ctx context.Context) error {
	s.mu.Lock()
	s.stopAccepting()
	s.mu.Unlock()
	inTime := context.AfterFunc(ctx, func() { s.cutOff(errStopping) })
	s.connections.Wait()
	if !inTime() {
		return ctx.Err()
	}
	return nil
}
