package exhibit23

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"time"

	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
	"aligw/internal/ali/xmldoc"
)

// ErrTurnedAway means that the server closed the link without a word, as it does to whoever is no PSAP.
var ErrTurnedAway = errors.New("the link was closed without an answer")

// A Client asks as a PSAP's equipment does. It is for one goroutine.
type Client struct {
	conn      net.Conn
	documents *xmldoc.Reader
	// Received is the XML of the latest exchange.
	Received bytes.Buffer
}

// Dial opens a link, with TLS unless config is nil. It must be closed.
func Dial(ctx context.Context, address string, config *tls.Config) (*Client, error) {
	dial := new(net.Dialer).DialContext
	if config != nil {
		dial = (&tls.Dialer{Config: config}).DialContext
	}
	conn, err := dial(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	c := &Client{conn: conn}
	c.documents = xmldoc.NewReader(io.TeeReader(conn, &c.Received), xmldoc.MostBytes)
	return c, nil
}

// Close closes the link.
func (c *Client) Close() error { return c.conn.Close() }

// From returns the address that the link comes from.
func (c *Client) From() netip.Addr { return ali.PeerOf(c.conn.LocalAddr().String(), nil).Address }

// Ask sends a query and returns its response, passing over broadcasts.
func (c *Client) Ask(ctx context.Context, call ali.Call) (Document, error) {
	defer context.AfterFunc(ctx, func() { _ = c.conn.SetDeadline(time.Unix(1, 0)) })()
	q := Document{Type: string(call.Type), Elements: []Element{{Tag: "KEY", Text: call.Key}, {Tag: "TID", Text: "0"}}}
	if call.ESRD != "" {
		q.Elements = append(q.Elements, Element{Tag: "ESD", Text: call.ESRD})
	}
	c.Received.Reset()
	_, err := c.conn.Write(q.encode("QYT"))
	for err == nil {
		var root *xmldoc.Element
		if root, err = c.documents.Next(); err != nil {
			break
		}
		switch response := documentOf(root); {
		case root.Local != "RSP":
			return Document{}, errors.New("what came back is no ALI response")
		case response.Type == "N":
			return Document{}, errors.New("the query was refused with a negative acknowledgement")
		case response.Type == q.Type:
			return response, nil
		}
	}
	switch {
	case ctx.Err() != nil:
		return Document{}, fmt.Errorf("no answer came: %w", context.Cause(ctx))
	case c.Received.Len() == 0:
		return Document{}, ErrTurnedAway
	}
	return Document{}, fmt.Errorf("read the response: %w", err)
}

// Outcome returns what a response amounts to.
func (d Document) Outcome() alistore.Outcome {
	switch message, remark := specialMessage(d.Get("SMI").Type), d.Get("CMT").Text; {
	case d.Get("CLS").Type != "":
		return alistore.Found
	case message == outOfService, remark == ali.DatabaseUnavailable:
		return alistore.Unavailable
	case message == manualDenied:
		return alistore.Denied
	case remark == noPosition:
		return alistore.NoPosition
	}
	return alistore.NoRecord
}
