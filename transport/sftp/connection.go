package sftp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"runtime/debug"
	"strings"
	"sync"

	"golang.org/x/crypto/ssh"

	"aligw/internal/auth"
	"aligw/mailbox"
	"aligw/transport/sftp/internal/paced"
)

// channelsAtOnce is OpenSSH's MaxSessions, which clients that share a connection are used to.
const channelsAtOnce = 10

const noCommands = "aligw: this gateway offers SFTP only, and runs no shell or command. " +
	"Use sftp, or scp without -O (before OpenSSH 9.0, with -s).\n"

// A connection is a client that has logged in.
type connection struct {
	// ctx ends when the client is cut off, but not when it hangs up: a file that it
	// has sent whole and closed goes in.
	ctx         context.Context
	server      *Server
	wire        *paced.Conn
	identity    *auth.Identity
	box         *mailbox.Mailbox
	log         *slog.Logger
	lastRead    nameCache[mailbox.FileID]
	lastRemoved nameCache[mailbox.FileID]
	lastLoss    string // a name in upload
	*activity
}

func (s *Server) serveConn(conn net.Conn) {
	defer conn.Close()
	from := auth.From(auth.SFTP, conn.RemoteAddr().String())
	log := s.log.With("address", from.Address())
	defer recoverPanic(log)

	slot, err := s.auth.Connections().Admit(conn)
	if err != nil {
		s.fullWarning.Do(func() { log.Warn("connection refused", "error", err) })
		s.refuseFull(conn)
		return
	}
	defer slot.Release()

	limits, wire := s.limits.Load(), paced.New(conn)
	hangUp := func() { _ = conn.Close() } // the SSH library reports it
	loggingIn, cancel := context.WithTimeout(s.accepting, limits.LoginTimeout)
	defer cancel()
	stopLoginTimer := context.AfterFunc(loggingIn, hangUp)
	l := &login{ctx: loggingIn, auth: s.auth, log: log, conn: conn, from: from, slot: slot, keys: s.auth.KeyOffers(from)}
	greeted := greet(wire)
	client, channels, requests, err := ssh.NewServerConn(greeted, l.configure(s.algorithms.configFor(greeted.offer)))
	stopLoginTimer()
	if err != nil {
		l.keys.Fail(loggingIn)
		s.logHandshake(log, greeted, err)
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
	defer context.AfterFunc(s.accepting, c.drain)()
	c.serveChannels(channels)
}

// logHandshake keeps port scans and failed logins, which are audited, out of the ordinary log.
func (s *Server) logHandshake(log *slog.Logger, client *greetedConn, err error) {
	mismatch, ok := errors.AsType[*ssh.AlgorithmNegotiationError](err)
	if !ok {
		log.Debug("connection ended before a login", "error", err)
		return
	}
	advice := "the client must be set to one of ours, or be updated"
	if s.algorithms.legacyWouldHelp(client.offer, mismatch) {
		advice = "sftp.legacy_algorithms would let it in"
	}
	log.Info("client has no algorithm in common; "+advice, "kind", mismatch.What, "client", client.version,
		"offered", fmt.Sprintf("%.1000s", strings.Join(mismatch.RequestedAlgorithms, ",")),
		"ours", strings.Join(mismatch.SupportedAlgorithms, ","))
}

func (c *connection) serveChannels(channels <-chan ssh.NewChannel) {
	var sessions sync.WaitGroup
	defer sessions.Wait()
	slots := make(chan struct{}, channelsAtOnce)
	// An error in answering means that the connection has ended, and so will the loop.
	for asked := range channels {
		if asked.ChannelType() != "session" {
			_ = asked.Reject(ssh.Prohibited, errOnlySFTP.Error())
			continue
		}
		if len(slots) == cap(slots) {
			_ = asked.Reject(ssh.ResourceShortage, "this connection has too many sessions; close some")
			continue
		}
		channel, requests, err := asked.Accept()
		if err != nil {
			continue
		}
		slots <- struct{}{}
		sessions.Go(func() {
			defer func() { <-slots }()
			c.serveChannel(channel, requests)
		})
	}
}

// serveChannel refuses every request but the one for SFTP (RFC 4254, section 6.5).
func (c *connection) serveChannel(channel ssh.Channel, requests <-chan *ssh.Request) {
	defer channel.Close()
	defer recoverPanic(c.log)
	for request := range requests {
		var subsystem struct{ Name string }
		isSFTP := request.Type == "subsystem" && ssh.Unmarshal(request.Payload, &subsystem) == nil && subsystem.Name == "sftp"
		// A command is accepted and then fails: a refusal cannot say why, and some clients hang on one.
		isCommand := request.Type == "exec" || request.Type == "shell"
		_ = request.Reply(isSFTP || isCommand, nil) // if the channel has ended, so will the loop
		if !isSFTP && !isCommand {
			continue
		}
		go ssh.DiscardRequests(requests)
		status := uint32(1)
		if isSFTP {
			status = c.serveSession(channel)
		} else {
			_, _ = io.WriteString(channel.Stderr(), noCommands) // if this is lost, the exit status still tells
		}
		// Without a status scp exits 1 (RFC 4254, section 6.10). Other clients may have gone by now.
		_ = channel.CloseWrite()
		_, _ = channel.SendRequest("exit-status", false, ssh.Marshal(struct{ Status uint32 }{status}))
		return
	}
}

// Received implements lockstep.Meter, with the activity's Began and Ended.
func (c *connection) Received(n int) { c.wire.Consumed(n) }

// recoverPanic, when deferred, keeps a panic to one connection.
func recoverPanic(log *slog.Logger) {
	if cause := recover(); cause != nil {
		log.Error("connection failed", "error", panicError(cause))
	}
}

func panicError(cause any) error { return fmt.Errorf("panic: %v\n%s", cause, debug.Stack()) }
