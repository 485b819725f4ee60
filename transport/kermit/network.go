package kermit

import (
	"context"
	"io"
	"net"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"aligw/internal/auth"
	"aligw/transport/kermit/protocol"
)

const (
	acceptPause = 100 * time.Millisecond
	// A caller for whom there is no room is told so, but only so many at once and only briefly.
	refusalsAtOnce = 16
	refusalTime    = 3 * time.Second
	// lingerTime lets a caller who is still sending read our last packet before the reset.
	lingerTime = 500 * time.Millisecond
)

func (s *Server) serveNetwork() {
	var calls sync.WaitGroup
	defer calls.Wait()
	refusals := semaphore.NewWeighted(refusalsAtOnce)
	for s.accepting.Err() == nil {
		conn, err := s.line.Listener.Accept()
		if err != nil {
			if s.pause(acceptPause) {
				s.log.Error("kermit cannot accept a connection", "error", err)
			}
			continue
		}
		if !auth.From(auth.Kermit, conn.RemoteAddr().String()).AllowedBy(s.line.AllowFrom) {
			s.log.Warn("kermit connection refused by allow_from", "address", conn.RemoteAddr().String())
			_ = conn.Close()
			continue
		}
		switch slot, err := s.opts.Auth.Connections().Admit(conn); {
		case err == nil:
			calls.Go(func() { s.serveConn(conn, slot) })
		case refusals.TryAcquire(1):
			calls.Go(func() {
				defer refusals.Release(1)
				s.refuse(conn, err)
			})
		default:
			_ = conn.Close()
		}
	}
}

func (s *Server) serveConn(conn net.Conn, slot *auth.ConnSlot) {
	defer slot.Release()
	if s.line.Company != "" {
		// Nobody logs in here, so the line counts as one user, and is not evicted as unauthenticated.
		if err := slot.Claim(&auth.Identity{User: "kermit line " + s.line.name(), Company: s.line.Company}); err != nil {
			s.refuse(conn, err)
			return
		}
	}
	c := call{ReadWriter: s.wrapTelnet(conn), origin: auth.From(auth.Kermit, conn.RemoteAddr().String()), slot: slot}
	_ = s.answer(s.alive, c) // only says that the connection has ended
	hangUp(conn)
}

func (s *Server) refuse(conn net.Conn, reason error) {
	defer conn.Close()
	s.log.Warn("kermit connection refused", "address", conn.RemoteAddr().String(), "error", reason)
	ctx, cancel := context.WithTimeout(s.accepting, refusalTime)
	defer cancel()
	server := protocol.NewServer(s.wrapTelnet(conn), s.line.protocolOptions())
	defer server.Close()
	// Clients discard what comes before their first command.
	if _, err := server.Next(ctx); err == nil {
		_ = server.Refuse(ctx, protocol.Refusal(reason.Error())) // the connection is closed either way
	}
}

func (s *Server) wrapTelnet(conn net.Conn) io.ReadWriter {
	if s.line.Telnet {
		return &telnet{conn: conn}
	}
	return conn
}

func hangUp(conn net.Conn) {
	defer conn.Close()
	if tcp, ok := conn.(*net.TCPConn); ok && tcp.CloseWrite() == nil && conn.SetReadDeadline(time.Now().Add(lingerTime)) == nil {
		_, _ = io.Copy(io.Discard, conn)
	}
}
