package sftp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"runtime/debug"
	"sync"

	"golang.org/x/crypto/ssh"

	"aligw/internal/auth"
	"aligw/mailbox"
	"aligw/transport/sftp/internal/paced"
)

// channelsAtOnce is OpenSSH's MaxSessions, which clients that share a connection are used to.
const channelsAtOnce = 10

// A connection is a client that has logged in.
type connection struct {
	// ctx ends when the client is cut off, but not when it hangs up: a file that it
	// has sent whole and closed goes in.
	ctx      context.Context
	server   *Server
	wire     *paced.Conn
	identity *auth.Identity
	box      *mailbox.Mailbox
	log      *slog.Logger
	readings readings
	*activity
}

func (s *Server) serveConn(conn net.Conn) {
	defer conn.Close()
	from := auth.From(auth.SFTP, conn.RemoteAddr().String())
	log := s.log.With("address", from.Address())
	defer survive(log)

	slot, err := s.auth.Connections().Admit(conn)
	if err != nil {
		s.fullWarning.Do(func() { log.Warn("connection refused", "error", err) })
		s.turnAway(conn)
		return
	}
	defer slot.Release()

	limits, wire := s.limits.Load(), paced.New(conn)
	hangUp := func() { _ = conn.Close() } // the SSH library reports it
	loggingIn, cancel := context.WithTimeout(s.open, limits.LoginTimeout)
	defer cancel()
	spare := context.AfterFunc(loggingIn, hangUp)
	l := &login{ctx: loggingIn, auth: s.auth, log: log, conn: conn, from: from, slot: slot}
	client, channels, requests, err := ssh.NewServerConn(wire, l.configure(s.config))
	spare()
	if err != nil {
		logHandshake(log, err)
		return
	}
	go ssh.DiscardRequests(requests) // which refuses forwarding

	id := client.Permissions.ExtraData[identityKey{}].(*auth.Identity)
	ctx, unwatch := id.Watch(s.alive)
	defer unwatch()
	c := &connection{
		ctx: ctx, server: s, wire: wire, identity: id, log: log.With("company", id.Company, "user", id.User),
		box: s.office.Mailbox(id.Company, mailbox.Actor{User: id.User, Address: from.Address(), Transport: mailbox.SFTP}),
	}
	drop := func(why error) {
		c.log.Info("connection closed", "why", why)
		hangUp()
	}
	c.activity = newActivity(*limits, drop)
	defer c.stopTimer()
	defer context.AfterFunc(ctx, func() { drop(context.Cause(ctx)) })()
	defer context.AfterFunc(s.open, c.drain)()
	c.serveChannels(channels)
}

// logHandshake keeps port scans and failed logins, which are audited, out of the ordinary log.
func logHandshake(log *slog.Logger, err error) {
	if mismatch, ok := errors.AsType[*ssh.AlgorithmNegotiationError](err); ok {
		log.Info("client has no algorithm in common; an old one needs sftp.legacy_algorithms", "kind", mismatch.What)
		return
	}
	log.Debug("connection ended before a login", "error", err)
}

func (c *connection) serveChannels(channels <-chan ssh.NewChannel) {
	var sessions sync.WaitGroup
	defer sessions.Wait()
	places := make(chan struct{}, channelsAtOnce)
	// An error in answering means that the connection has ended, and so will the loop.
	for asked := range channels {
		if asked.ChannelType() != "session" {
			_ = asked.Reject(ssh.Prohibited, errOnlySFTP.Error())
			continue
		}
		if len(places) == cap(places) {
			_ = asked.Reject(ssh.ResourceShortage, "this connection has too many sessions; close some")
			continue
		}
		channel, requests, err := asked.Accept()
		if err != nil {
			continue
		}
		places <- struct{}{}
		sessions.Go(func() {
			defer func() { <-places }()
			c.serveChannel(channel, requests)
		})
	}
}

// serveChannel refuses every request but the one for SFTP (RFC 4254, section 6.5).
func (c *connection) serveChannel(channel ssh.Channel, requests <-chan *ssh.Request) {
	defer channel.Close()
	defer survive(c.log)
	for request := range requests {
		var subsystem struct{ Name string }
		wanted := request.Type == "subsystem" && ssh.Unmarshal(request.Payload, &subsystem) == nil && subsystem.Name == "sftp"
		_ = request.Reply(wanted, nil) // if the channel has ended, so will the loop
		if wanted {
			go ssh.DiscardRequests(requests)
			c.serveSession(channel)
			return
		}
	}
}

// Received implements lockstep.Meter, with the activity's Began and Ended.
func (c *connection) Received(n int) { c.wire.Consumed(n) }

// survive, when deferred, keeps a panic to one connection.
func survive(log *slog.Logger) {
	if cause := recover(); cause != nil {
		log.Error("connection failed", "error", panicError(cause))
	}
}

func panicError(cause any) error { return fmt.Errorf("panic: %v\n%s", cause, debug.Stack()) }
