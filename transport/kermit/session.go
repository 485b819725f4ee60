package kermit

import (
	"context"
	"errors"
	"hash/crc32"
	"io"
	"log/slog"
	"runtime/debug"

	"aligw/internal/auth"
	"aligw/mailbox"
	"aligw/transport/kermit/protocol"
)

const errNotLoggedIn protocol.Refusal = "log in first, with REMOTE LOGIN user password"

const help = `SEND FILE...               submit files
GET NAME                   fetch from download, which collects; * and ? are wildcards
GET archive/NAME           fetch a collected file again
REMOTE DIRECTORY [NAME]    list download, archive or upload
REMOTE DELETE NAME         collect without fetching
REMOTE CD FOLDER, REMOTE PWD
REMOTE LOGIN USER PASSWORD, REMOTE LOGOUT
FINISH, BYE
`

// A call is the use of a line by what is taken to be one caller.
type call struct {
	io.ReadWriter
	origin auth.Origin
	slot   *auth.ConnSlot // nil on a device
	// permanent says that there is nothing to hang up: where a call would end, only its login does.
	permanent bool
}

// A session answers the commands of one call.
type session struct {
	call
	server *Server
	kermit *protocol.Server
	log    *slog.Logger

	ctx    context.Context // the call's
	access access
}

// An access is what the caller may reach now. It is replaced whole, so nothing carries over.
type access struct {
	ctx     context.Context // also ends when the login is withdrawn, or overdue
	release context.CancelFunc
	user    string
	box     *mailbox.Mailbox // nil until a login, on a shared line
	folder  mailbox.Folder   // where names without one are looked for
}

// answer serves a call until it should be hung up. The error is the line's, if that failed.
func (s *Server) answer(ctx context.Context, c call) error {
	options := s.line.protocolOptions()
	options.Ceiling = &s.ceilings[int(crc32.ChecksumIEEE([]byte(c.origin.Address())))%len(s.ceilings)]
	x := &session{
		call: c, server: s, ctx: ctx,
		kermit: protocol.NewServer(c, options),
		log:    s.log.With("address", c.origin.Address()),
	}
	defer x.kermit.Close()
	defer x.release()
	defer func() {
		if cause := recover(); cause != nil {
			x.log.Error("kermit session failed", "panic", cause, "stack", string(debug.Stack()))
		}
	}()
	for x.logout(); ctx.Err() == nil && s.accepting.Err() == nil; {
		over, err := x.serveCommand()
		switch {
		case errors.Is(err, protocol.ErrLineDown):
			return err
		case over && !c.permanent:
			return nil
		case over:
			x.logout()
		}
	}
	return nil
}

// serveCommand waits for a command and answers it. It reports whether the caller is done, or gone.
func (x *session) serveCommand() (over bool, err error) {
	cmd, err := x.await()
	if err != nil {
		return true, err
	}
	err = x.execute(cmd)
	if err != nil && !errors.Is(err, errRejected) {
		x.log.Warn("kermit command failed", "command", cmd.Verb, "error", err)
	}
	if errors.Is(err, protocol.ErrInterrupted) && x.access.box != nil {
		x.logout() // the new command may be the next caller's
	}
	gone := errors.Is(err, protocol.ErrGaveUp) || x.access.ctx.Err() != nil
	return gone || cmd.Verb == protocol.Bye || cmd.Verb == protocol.Finish, err
}

func (x *session) await() (protocol.Command, error) {
	ctx, cancel := context.WithTimeout(x.access.ctx, x.server.timeouts.Load().Idle)
	defer cancel()
	defer context.AfterFunc(x.server.accepting, cancel)()
	return x.kermit.Next(ctx)
}

func (x *session) execute(cmd protocol.Command) error {
	switch cmd.Verb {
	case protocol.Login:
		return x.reply("Logged in", x.login(unquote(cmd.Arg(0)), unquote(cmd.Arg(1))))
	case protocol.Logout, protocol.Finish, protocol.Bye:
		if x.access.box != nil {
			x.logout()
		}
		return x.reply("", nil)
	case protocol.Help:
		return x.reply(help, nil)
	default:
		if x.access.box == nil {
			return x.reply("", errNotLoggedIn)
		}
		return x.useMailbox(cmd)
	}
}

func (x *session) useMailbox(cmd protocol.Command) error {
	switch cmd.Verb {
	case protocol.Send:
		return x.kermit.Receive(x.access.ctx, x.create)
	case protocol.Get:
		files, err := x.offer(cmd.Arg(0))
		if err != nil {
			return x.reply("", err)
		}
		return x.kermit.Send(x.access.ctx, files...)
	case protocol.Directory:
		return x.reply(x.directory(cmd.Arg(0)))
	case protocol.Delete:
		return x.reply(x.collect(cmd.Arg(0)))
	case protocol.ChangeDir:
		return x.reply(x.changeFolder(cmd.Arg(0)))
	default:
		return x.reply("/"+string(x.access.folder), nil)
	}
}

// reply answers with text, or with a failure. It returns a failure that is no Refusal, for the log.
func (x *session) reply(text string, failure error) error {
	if failure == nil {
		return x.kermit.Reply(x.access.ctx, text)
	}
	err := x.kermit.Refuse(x.access.ctx, failure)
	if _, meant := errors.AsType[protocol.Refusal](failure); meant {
		return err
	}
	return errors.Join(failure, err)
}

func (x *session) login(user, password string) error {
	if x.access.box != nil {
		x.logout() // a failed login must not leave the last one standing
	}
	id, err := x.server.opts.Auth.Password(x.ctx, x.origin, user, password)
	if company := x.server.line.Company; err == nil && company != "" && id.Company != company {
		return protocol.Refusal("this line is dedicated to another company")
	}
	if err == nil && x.slot != nil {
		err = x.slot.Claim(id)
	}
	if auth.IsRefusal(err) {
		return protocol.Refusal(err.Error())
	}
	if err != nil {
		return err
	}
	x.release()
	x.access.ctx, x.access.release = id.Watch(x.ctx)
	x.access.user, x.access.box = id.User, x.mailbox(id.Company, id.User)
	return nil
}

// logout leaves the caller with a dedicated line's company, or else with no mailbox.
func (x *session) logout() {
	x.release()
	x.access = access{ctx: x.ctx, folder: mailbox.DownloadFolder}
	if company := x.server.line.Company; company != "" {
		x.access.box = x.mailbox(company, "")
	} else if !x.permanent {
		// The time covers our answers too, or an unauthenticated caller could hold a modem by being slow to take one.
		x.access.ctx, x.access.release = context.WithTimeout(x.ctx, x.server.timeouts.Load().Login)
	}
}

// release ends the access, before it is replaced or the call is over.
func (x *session) release() {
	if x.access.release != nil {
		x.access.release()
	}
	if x.access.user != "" {
		x.log.Info("kermit login ended", "user", x.access.user)
	}
}

func (x *session) mailbox(company mailbox.CompanyID, user string) *mailbox.Mailbox {
	return x.server.opts.Office.Mailbox(company, mailbox.Actor{User: user, Address: x.origin.Address(), Transport: mailbox.Kermit})
}
