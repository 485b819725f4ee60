package protocol

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"
)

// A Server takes commands from whoever is at the other end of a stream. Call
// [Server.Next], answer with exactly one of Receive, Send, Reply and Refuse, and
// go round again: it stays usable after any error but [ErrLineDown]. It is not
// safe for concurrent use.
//
// When a transfer's context ends, the client gets an error packet, with the
// context's cause if that is a [Refusal].
type Server struct {
	link     *link
	request  packet
	informed bool // an I packet has set the terms for the next command

	// The short reply to request, in case that comes again because the reply was lost.
	reply     []byte
	repliedAt time.Time
}

// NewServer starts reading from rw. To release it, close both the Server and rw.
func NewServer(rw io.ReadWriter, opts Options) *Server {
	return &Server{link: newLink(rw, opts, true)}
}

// Close stops the Server. It does not close the stream.
func (s *Server) Close() { s.link.stream.close() }

// Next waits for a command, for as long as ctx lasts.
func (s *Server) Next(ctx context.Context) (Command, error) {
	for {
		p, err := s.nextRequest(ctx)
		if err != nil {
			return Command{}, err
		}
		switch {
		case p.kind == kindInfo:
			s.informed, s.reply = true, nil
			err = s.link.send(ctx, s.link.answer(p))
		case s.reply != nil && p.equal(s.request) && time.Since(s.repliedAt) < 2*s.link.timeout():
			err = s.link.write(ctx, s.reply) // a one-time code would not work twice
		default:
			cmd, refusal := s.accept(p)
			if refusal == nil {
				return cmd, nil
			}
			err = s.Refuse(ctx, refusal)
		}
		if err != nil {
			return Command{}, err
		}
	}
}

func (s *Server) accept(p packet) (Command, error) {
	if !s.informed && !p.equal(s.request) {
		s.link.forgetTerms() // they may be another caller's
	}
	s.request, s.informed, s.reply = p, false, nil
	return parseCommand(p, s.link.terms.in)
}

// nextRequest returns the next packet that opens a transaction.
func (s *Server) nextRequest(ctx context.Context) (packet, error) {
	l := s.link
	if p := l.unread; p != nil {
		if l.unread = nil; p.opens() {
			l.ending = ending{}
			return *p, nil
		}
	}
	for {
		f, err := l.nextFrame(ctx, time.Now().Add(time.Hour))
		switch {
		case errors.Is(err, errTimeout):
			continue
		case err != nil:
		case !f.header().opens():
			err = l.answerStray(ctx, f)
		default:
			if p, damage := l.openCommand(f); damage == nil {
				l.ending = ending{}
				return p, nil
			}
			err = l.send(ctx, packet{kind: kindNak})
		}
		if err != nil {
			return packet{}, err
		}
	}
}

// Receive answers [Send] by taking files until the client has no more. A file
// that fails ends the transaction; those before it stay committed.
func (s *Server) Receive(ctx context.Context, create CreateFunc) error {
	return s.link.receiveFiles(ctx, s.request, create, nil)
}

// Send answers [Get]. If the client declines some files and takes the rest, it returns [ErrDeclined].
func (s *Server) Send(ctx context.Context, files ...File) error {
	s.link.skipRepeats(ctx, s.request)
	return s.link.sendFiles(ctx, s.request, kindFile, files)
}

// Reply answers any other command with text for the client's screen: in the
// acknowledgement if it is one short line, and otherwise as a transfer (6.2.5).
func (s *Server) Reply(ctx context.Context, text string) error {
	l := s.link
	l.skipRepeats(ctx, s.request)
	if data, whole := l.encodeText(text); whole && !strings.Contains(text, "\n") {
		err := l.end(ctx, packet{kind: kindAck, data: data})
		s.reply, s.repliedAt = l.ending.wire, time.Now()
		return err
	}
	lines := Bytes("", []byte(strings.ReplaceAll(text, "\n", "\r\n")))
	return l.sendFiles(ctx, s.request, kindText, []File{lines})
}

// Refuse answers a command with an error packet, which carries reason's text if it is a [Refusal].
func (s *Server) Refuse(ctx context.Context, reason error) error {
	l := s.link
	l.skipRepeats(ctx, s.request)
	return l.end(ctx, l.errorPacket(0, reason))
}
