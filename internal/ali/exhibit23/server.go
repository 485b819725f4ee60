package exhibit23

import (
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"sync"
	"time"

	"aligw/internal/ali"
	"aligw/internal/auth"
)

// Options are fixed for a Server's life.
type Options struct {
	Service *ali.Service
	// Certificate is asked at each handshake. Nil serves without TLS.
	Certificate func(*tls.ClientHelloInfo) (*tls.Certificate, error)
	// Timeout is the limit for a handshake, for a query from its first byte to its last, and for writing a response. The default is 5 s.
	Timeout time.Duration
	Log     *slog.Logger
}

// A Server answers PSAPs' links.
type Server struct {
	Options
	connections *auth.Connections // apart from the carriers', who must not be able to shut PSAPs out
	stopping    context.Context
	warn        context.CancelFunc
	closing     context.Context
	close       context.CancelFunc
	mu          sync.Mutex // orders a new link and Close
	links       sync.WaitGroup
}

// NewServer returns a Server that is ready to Serve.
func NewServer(o Options) *Server {
	o.Timeout = cmp.Or(o.Timeout, 5*time.Second)
	s := &Server{Options: o, connections: auth.NewConnections(auth.Limits{})}
	s.stopping, s.warn = context.WithCancel(context.Background())
	s.closing, s.close = context.WithCancel(context.Background())
	return s
}

// Serve takes TCP connections from l until Close, and closes it.
func (s *Server) Serve(l net.Listener) error {
	defer context.AfterFunc(s.closing, func() { _ = l.Close() })()
	for {
		conn, err := l.Accept()
		switch {
		case err == nil:
			s.start(conn)
		case s.closing.Err() != nil:
			return l.Close()
		default: // as when descriptors run out, which passes
			s.Log.Warn("an ALI link could not be accepted", "error", err)
			select {
			case <-s.closing.Done():
			case <-time.After(time.Second):
			}
		}
	}
}

// Warn tells every link, and any that comes later, that this node is going out of service. It is still answered until Close.
func (s *Server) Warn() { s.warn() }

// Close warns every link, lets it finish the query that it is on, and closes it.
func (s *Server) Close() {
	s.Warn()
	s.mu.Lock()
	s.close()
	s.mu.Unlock()
	s.links.Wait()
}

func (s *Server) start(conn net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closing.Err() != nil {
		_ = conn.Close()
		return
	}
	s.links.Go(func() {
		defer conn.Close()
		slot, err := s.connections.Admit(conn)
		if err != nil {
			return
		}
		defer slot.Release()
		if l := s.admit(conn, slot); l != nil {
			l.serve()
		}
	})
}

// admit returns a PSAP's link, and nil for anyone else.
func (s *Server) admit(raw net.Conn, slot *auth.ConnSlot) *link {
	l := &link{Server: s, raw: raw, conn: raw, calls: map[callID]earlierCall{}, peer: ali.PeerOf(raw.RemoteAddr().String(), nil)}
	if s.Certificate != nil {
		config := &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: s.Certificate}
		if s.Service.WantsCertificates() {
			config.ClientAuth = tls.RequestClientCert // certificates are pinned, so no authority is consulted
		}
		secured := tls.Server(raw, config)
		ctx, cancel := context.WithTimeout(s.closing, s.Timeout)
		defer cancel()
		if err := secured.HandshakeContext(ctx); err != nil {
			s.Service.NoteRefusal(l.peer, "its TLS handshake failed: "+err.Error())
			return nil
		}
		l.conn, l.peer = secured, ali.PeerOf(raw.RemoteAddr().String(), new(secured.ConnectionState()))
	}
	psap, ok := s.Service.Identify(l.peer)
	if !ok {
		return nil
	}
	if err := slot.Claim(&auth.Identity{User: psap.ID}); err != nil {
		s.Service.NoteRefusal(l.peer, psap.ID+" has too many links")
		return nil
	}
	l.busy.Lock() // a broadcast may come at once
	defer l.busy.Unlock()
	l.Link = s.Service.Connect(psap, l.peer, func(text string) error { return l.announce(generalMessage, text) }, func() { _ = raw.Close() })
	return l
}
