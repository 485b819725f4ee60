package protocol

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"time"
)

// longestReply bounds the text that a server may send in answer to one command.
const longestReply = 16 << 20

// A Client gives commands to a Kermit server. What the server refuses comes
// back as a [PeerError]. It is not safe for concurrent use.
type Client struct {
	link *link
}

// NewClient starts reading from rw. To release it, close both the Client and rw.
func NewClient(rw io.ReadWriter, opts Options) *Client {
	return &Client{link: newLink(rw, opts, false)}
}

// Close stops the Client. It does not close the stream.
func (c *Client) Close() { c.link.stream.close() }

// Send sends files, to a server or to a Kermit that waits to receive. With a nil
// error, the receiver has acknowledged every one of them.
func (c *Client) Send(ctx context.Context, files ...File) error {
	c.begin(ctx)
	return c.link.sendFiles(ctx, packet{}, kindFile, files)
}

// Get fetches the files that match a name or pattern.
func (c *Client) Get(ctx context.Context, pattern string, create CreateFunc) error {
	p, err := c.request(ctx, kindGet, pattern)
	if err != nil {
		return err
	}
	return c.link.receiveFiles(ctx, p, create, nil)
}

// Login logs in.
func (c *Client) Login(ctx context.Context, user, password string) error {
	_, err := c.Do(ctx, Login, user, password)
	return err
}

// Do gives any command but [Send] and [Get], and returns the text of the reply.
func (c *Client) Do(ctx context.Context, verb Verb, args ...string) (string, error) {
	if verb == Logout {
		verb, args = Login, nil
	}
	text, err := Command{verb, args}.generic()
	if err != nil {
		return "", err
	}
	p, err := c.request(ctx, kindGeneric, text)
	if err != nil {
		return "", err
	}
	if p.kind == kindAck {
		return c.link.terms.in.text(p.data)
	}
	var reply replyText
	err = c.link.receiveFiles(ctx, p, nil, &reply)
	return strings.ReplaceAll(reply.String(), "\r\n", "\n"), err
}

// begin drops what is left of earlier transactions, which would pass for an answer (6.2.2).
func (c *Client) begin(ctx context.Context) {
	l := c.link
	l.unread = nil
	for range sequences {
		if _, err := l.nextFrame(ctx, time.Time{}); err != nil {
			break
		}
	}
	l.forgetTerms()
}

// request exchanges parameters (6.2.8), gives a command, and returns its answer: an acknowledgement or an S packet.
func (c *Client) request(ctx context.Context, k kind, text string) (packet, error) {
	c.begin(ctx)
	l := c.link
	ours := l.offer().fit(l.terms.peer.shortLength)
	info, err := c.ask(ctx, packet{kind: kindInfo, data: ours}, func(p packet) bool { return p.kind == kindAck })
	if err == nil {
		l.terms = agree(parseParams(ours), parseParams(info.data))
	} else if _, refused := errors.AsType[PeerError](err); !refused { // a server need not know I packets
		return packet{}, err
	}
	data, whole := l.encodeText(text)
	if !whole {
		return packet{}, errTooLong
	}
	return c.ask(ctx, packet{kind: k, data: data}, func(p packet) bool {
		// A second answer to the I packet has the same number as the one that we want.
		return p.kind == kindSend || k == kindGeneric && p.kind == kindAck && !p.equal(info)
	})
}

// ask sends a packet until it is answered.
func (c *Client) ask(ctx context.Context, question packet, answers func(packet) bool) (packet, error) {
	l := c.link
	for range l.opts.Retries + 1 {
		if err := l.send(ctx, question); err != nil {
			return packet{}, err
		}
		if p, err := c.await(ctx, answers); !errors.Is(err, errTimeout) && !errors.Is(err, errDamaged) {
			return p, err
		}
	}
	return packet{}, ErrGaveUp
}

func (c *Client) await(ctx context.Context, answers func(packet) bool) (packet, error) {
	for deadline := c.link.deadline(); time.Now().Before(deadline); {
		switch p, err := c.link.receive(ctx, deadline); {
		case err != nil:
			return p, err
		case p.kind == kindError:
			return p, c.link.peerError(p)
		case p.kind == kindNak:
			return p, errDamaged
		case p.seq == 0 && answers(p):
			return p, nil
		}
	}
	return packet{}, errTimeout
}

type replyText struct{ bytes.Buffer }

func (t *replyText) Write(p []byte) (int, error) {
	if t.Len()+len(p) > longestReply {
		return 0, Refusal("the reply is too long")
	}
	return t.Buffer.Write(p)
}
