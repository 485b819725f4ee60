package protocol

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"
)

// A File is something to send.
type File struct {
	Name string
	// Size, unless 0, is announced, and the transfer fails if the content has another.
	Size     int64
	Modified time.Time // optional
	// Open is called when the file's turn comes.
	Open func() (io.Reader, error)
	// Delivered, if set, is called once the receiver has acknowledged the whole file.
	Delivered func()
}

// Bytes returns a File with the given content.
func Bytes(name string, content []byte) File {
	return File{
		Name: name,
		Size: int64(len(content)),
		Open: func() (io.Reader, error) { return bytes.NewReader(content), nil },
	}
}

const (
	discard = "D" // in a Z packet: the file is cancelled (6.4)
	// breakRetries is few, because a receiver whose answer to B was lost has left.
	breakRetries = 2
)

// A sender runs the sending side of one transaction.
type sender struct {
	window
	header   kind // kindFile, or kindText
	declined bool
}

// sendFiles runs a transaction from S to B, in answer to request if there is one.
func (l *link) sendFiles(ctx context.Context, request packet, header kind, files []File) error {
	s := sender{window: window{link: l, request: request, width: firstWindow, length: firstLength}, header: header}
	err := s.run(ctx, files)
	if err = l.finish(ctx, s.next.plus(sequences-1), err); err == nil && s.declined {
		return ErrDeclined
	}
	return err
}

func (s *sender) run(ctx context.Context, files []File) error {
	ours := s.offer().fit(s.terms.peer.shortLength)
	theirs, err := s.exchange(ctx, kindSend, ours)
	if err != nil {
		return err
	}
	s.terms, s.transferring = agree(parseParams(ours), parseParams(theirs)), true
	for _, f := range files {
		if err := s.sendFile(ctx, f); err != nil {
			return err
		}
		if s.cancelled == 'Z' {
			break
		}
	}
	s.sendBreak(ctx)
	return nil
}

// sendBreak cannot fail: every file has had its answer.
func (s *sender) sendBreak(ctx context.Context) {
	if s.sendNew(ctx, kindBreak, nil) == nil {
		s.inFlight[0].resends = max(s.opts.Retries-breakRetries, 0)
		_ = s.drain(ctx, 0)
	}
}

func (s *sender) sendFile(ctx context.Context, f File) error {
	content, err := f.Open()
	if err != nil {
		return fmt.Errorf("opening %s: %w", f.Name, err)
	}
	if err := s.announce(ctx, f); err != nil {
		return err
	}
	if err := s.sendData(ctx, f, content); err != nil {
		return err
	}
	if err := s.drain(ctx, 0); err != nil {
		return err
	}
	var eofData []byte
	if s.cancelled != 0 {
		eofData = []byte(discard)
	}
	if _, err := s.exchange(ctx, kindEOF, eofData); err != nil {
		return err
	}
	if s.cancelled != 0 {
		s.declined = true
	} else if f.Delivered != nil {
		f.Delivered()
	}
	return nil
}

func (s *sender) announce(ctx context.Context, f File) error {
	name, whole := s.encodeText(f.Name)
	if !whole && s.header == kindFile {
		return Refusal("a file's name does not fit in a packet; use longer packets")
	}
	if _, err := s.exchange(ctx, s.header, name); err != nil {
		return err
	}
	s.cancelled = 0
	if !s.terms.attributes {
		return nil
	}
	reply, err := s.exchange(ctx, kindAttributes, attributesOf(f, s.header == kindText, s.terms.room(s.terms.length)))
	if err == nil && len(reply) > 0 && reply[0] == 'N' {
		s.cancelled = 'X'
	}
	return err
}

func (s *sender) sendData(ctx context.Context, f File, content io.Reader) error {
	p := packer{source: bufio.NewReaderSize(content, 32<<10), coding: s.terms.out, sevenBit: s.sevenBit()}
	for {
		room, err := s.room(ctx)
		if err != nil || s.cancelled != 0 {
			return err
		}
		data, err := p.pack(room)
		switch {
		case err != nil:
			return fmt.Errorf("reading %s: %w", f.Name, err)
		case len(data) == 0 && f.Size != 0 && p.packed != f.Size:
			return fmt.Errorf("%s has %d bytes, not %d", f.Name, p.packed, f.Size)
		case len(data) == 0:
			return nil
		}
		if err := s.sendNew(ctx, kindData, data); err != nil {
			return err
		}
	}
}

// A packer cuts a file into the data of packets.
type packer struct {
	source   *bufio.Reader
	coding   coding
	sevenBit bool
	packed   int64
	data     []byte
}

// pack returns up to room bytes, which last until the next call; none at the end of the file.
func (p *packer) pack(room int) ([]byte, error) {
	for p.data = p.data[:0]; ; {
		// Looking a whole run ahead keeps the buffer's end from cutting one in two.
		_, err := p.source.Peek(2 * longestRun)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		src, _ := p.source.Peek(p.source.Buffered())
		stop := len(src)
		if err == nil {
			stop -= longestRun
		}
		var n int
		p.data, n = p.coding.encode(p.data, src, stop, room)
		if p.sevenBit && p.coding.eighth == 0 && hasEighthBit(src[:n]) {
			return nil, errEighthBit
		}
		p.packed += int64(n)
		_, _ = p.source.Discard(n) // n bytes are buffered
		switch {
		case len(p.data) == 0 && len(src) > 0:
			return nil, Refusal("the packets are too short to carry this file")
		case n < stop || len(src) == 0:
			return p.data, nil
		}
	}
}

func hasEighthBit(b []byte) bool {
	return slices.ContainsFunc(b, func(c byte) bool { return c >= 0x80 })
}
