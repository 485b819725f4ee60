package sftp

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"
)

const (
	greeting = serverVersion + "\r\n"
	// offerWithin is how long a client has to make its offer before we make ours. Nearly all make it at once.
	offerWithin = 2 * time.Second
	// RFC 4253, sections 4.2 and 6.1.
	longestVersion, longestPacket = 255, 35_000
)

// An offer is the algorithms in a KEXINIT packet (RFC 4253, section 7.1).
type offer struct {
	Cookie                                             [16]byte `sshtype:"20"`
	KeyExchanges, HostKeys, Ciphers, CiphersBack, MACs []string
	Rest                                               []byte `ssh:"rest"`
}

// A greetedConn is a connection on which we have sent our version and read the client's offer, so that the host
// keys can be chosen for it. The SSH library would not wait for that offer, so the connection must look unused to it.
type greetedConn struct {
	net.Conn
	version string
	offer   *offer // nil if none came in time

	replay      bytes.Buffer // what greet read, for the library to read again
	alreadySent int          // bytes of the library's greeting to skip
}

// greet leaves every failure for the library to meet again and report.
func greet(conn net.Conn) *greetedConn {
	c := &greetedConn{Conn: conn}
	c.alreadySent, _ = io.WriteString(conn, greeting)
	in, next := io.TeeReader(conn, &c.replay), []byte{0}
	for c.replay.Len() < longestVersion && next[0] != '\n' {
		if _, err := io.ReadFull(in, next); err != nil {
			return c
		}
	}
	c.version = fmt.Sprintf("%.100s", strings.TrimSpace(c.replay.String()))
	if strings.HasPrefix(c.version, "SSH-") && conn.SetReadDeadline(time.Now().Add(offerWithin)) == nil {
		c.offer = readOffer(in)
		_ = conn.SetReadDeadline(time.Time{})
	}
	return c
}

func readOffer(in io.Reader) *offer {
	var header struct {
		Length  uint32
		Padding uint8
	}
	if binary.Read(in, binary.BigEndian, &header) != nil || header.Length > longestPacket || header.Length <= uint32(header.Padding) {
		return nil
	}
	var o offer
	payload := make([]byte, header.Length-1-uint32(header.Padding))
	if _, err := io.ReadFull(in, payload); err != nil || ssh.Unmarshal(payload, &o) != nil {
		return nil
	}
	return &o
}

func (c *greetedConn) Read(p []byte) (int, error) {
	if c.replay.Len() > 0 {
		return c.replay.Read(p)
	}
	return c.Conn.Read(p)
}

func (c *greetedConn) Write(p []byte) (int, error) {
	if c.alreadySent == 0 {
		return c.Conn.Write(p)
	}
	skip := min(c.alreadySent, len(p))
	c.alreadySent -= skip
	n, err := c.Conn.Write(p[skip:])
	return skip + n, err
}
