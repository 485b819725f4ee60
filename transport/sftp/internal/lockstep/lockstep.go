// Package lockstep stands between an SSH channel and pkg/sftp's server, and
// hands it one request at a time.
//
// Left alone, that server runs nine requests at once and queues more, so they
// overtake each other, hold megabytes, and lose their replies if the client
// has finished sending. Clients still pipeline: their requests wait in the
// channel. The package also adds the extensions that the server cannot be given.
//
// Sections are those of draft-ietf-secsh-filexfer-02 unless they name OpenSSH's PROTOCOL.
package lockstep

import (
	"encoding/binary"
	"errors"
	"io"
	"sync/atomic"
)

// MaxData is the most that a client is told to read or write at a time. With its
// header it fits a 64 KiB allocation.
const MaxData = 63 << 10

// MaxRead is the most that a READ is answered with, as by OpenSSH.
// Some clients ask for more than they were told, and overlook a short answer.
const MaxRead = 255 << 10

// maxPacket is the most that pkg/sftp takes.
const maxPacket = 256 << 10

// Packet types (section 3).
const (
	typeInit          = 1
	typeVersion       = 2
	typeWrite         = 6
	typeFsetstat      = 10
	typeExtended      = 200
	typeExtendedReply = 201
)

const lengthBytes = 4

var errPacketLength = errors.New("an SFTP packet is empty or longer than 256 KiB")

// A Meter hears how a Stream is used.
type Meter interface {
	// Received is called for bytes taken from the channel.
	Received(n int)
	// Began is called when a request has arrived whole, and Ended when its reply is ready.
	Began()
	Ended()
}

// A Stream is what the server reads its requests from and writes its replies to.
type Stream struct {
	channel    io.ReadWriteCloser
	meter      Meter
	maxHandles int
	answered   chan struct{}
	writing    atomic.Bool

	// Only Read and Close use these.
	header  [lengthBytes + 1]byte
	head    []byte // of the request, taken from the channel and not yet handed on
	rest    int    // of the request, still in the channel
	awaited bool   // a reply is due

	reply []byte // only Write uses this
}

// New returns a Stream on a channel. Clients that ask are told maxHandles.
func New(channel io.ReadWriteCloser, meter Meter, maxHandles int) *Stream {
	return &Stream{channel: channel, meter: meter, maxHandles: maxHandles, answered: make(chan struct{}, 1)}
}

// Writing reports whether the request being served is a WRITE.
func (s *Stream) Writing() bool { return s.writing.Load() }

// Read gives the next request only once the last has been answered.
func (s *Stream) Read(p []byte) (n int, err error) {
	for len(s.head) == 0 && s.rest == 0 {
		if s.awaited {
			<-s.answered
			s.awaited = false
		}
		if err := s.next(); err != nil {
			return 0, err
		}
	}
	if len(s.head) > 0 {
		n = copy(p, s.head)
		s.head = s.head[n:]
	} else {
		n, err = s.channel.Read(p[:min(len(p), s.rest)])
		s.meter.Received(n)
		s.rest -= n
	}
	if len(s.head) == 0 && s.rest == 0 {
		s.awaited = true
		s.meter.Began()
	}
	return n, err
}

// next starts on a request. One that it answers itself leaves nothing to hand on.
func (s *Stream) next() error {
	if err := s.fill(s.header[:]); err != nil {
		return err
	}
	length, kind := binary.BigEndian.Uint32(s.header[:]), s.header[lengthBytes]
	if length == 0 || length > maxPacket {
		return errPacketLength
	}
	s.writing.Store(kind == typeWrite)
	if kind != typeInit && kind != typeExtended {
		s.head, s.rest = s.header[:], int(length)-1
		return nil
	}
	body := make([]byte, length-1)
	if err := s.fill(body); err != nil {
		return err
	}
	var reply []byte
	if kind == typeInit {
		reply = version()
	} else if s.head, reply = s.extended(body); reply == nil {
		return nil
	}
	_, err := s.channel.Write(reply)
	return err
}

func (s *Stream) fill(p []byte) error {
	for len(p) > 0 {
		n, err := s.channel.Read(p)
		s.meter.Received(n)
		if p = p[n:]; err != nil && len(p) > 0 {
			return err
		}
	}
	return nil
}

// Write takes a reply in pieces and sends it whole, which saves an SSH packet.
func (s *Stream) Write(p []byte) (int, error) {
	s.reply = append(s.reply, p...)
	if len(s.reply) < lengthBytes || len(s.reply)-lengthBytes < int(binary.BigEndian.Uint32(s.reply)) {
		return len(p), nil
	}
	s.meter.Ended()
	_, err := s.channel.Write(s.reply)
	if s.reply = s.reply[:0]; cap(s.reply) > 2*MaxData {
		s.reply = nil // or every idle session would keep it
	}
	s.answered <- struct{}{}
	return len(p), err
}

// Close settles a request that the server gave up on. The channel stays open,
// for its owner to send an exit status.
func (s *Stream) Close() error {
	if s.awaited && len(s.answered) == 0 {
		s.meter.Ended()
	}
	s.awaited = false
	return nil
}
