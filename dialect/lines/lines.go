// Package lines splits a file into records, however they are separated, in bounded memory. A [Scanner] takes decoded
// text and numbers its lines as an editor does, so that a problem can point at one. No record may exceed [MaxLength].
package lines

import (
	"bytes"
	"errors"
	"io"

	"aligw/dialect/charset"
)

// MaxLength is the most bytes that a record may have.
const MaxLength = 64 << 10

// ErrTooLong ends a scan at a record of more than MaxLength bytes. The scanner then holds that record's start.
var ErrTooLong = errors.New("a record is longer than 64 KiB")

const (
	lookahead = 4 << 10 // kept in the buffer past a record, to see its whole separator and a final Ctrl-Z
	ctrlZ     = "\x1a"
)

// Scanner reads records that end in LF, CRLF, CR or CR CR LF, or in nothing at all (fixed blocks).
// It skips blank lines and a final Ctrl-Z, and allocates nothing for a record.
type Scanner struct {
	r       io.Reader
	buf     []byte
	rest    []byte // the unread part of buf
	eof     bool   // r has no more
	err     error
	block   int  // 0 unless the file is in blocks
	starred bool // its blocks end in an asterisk
	record  []byte
	line    int
}

// NewScanner scans decoded text; see [charset.NewReader]. A block above 0 is the length of a fixed-width record:
// a file whose first line could hold two of them is cut into blocks.
func NewScanner(r io.Reader, block int) *Scanner {
	s := &Scanner{r: r, buf: make([]byte, MaxLength+2*lookahead)}
	s.fill()
	first := bytes.TrimLeft(s.rest, "\r\n")
	if block > 0 && separator(first) >= 2*block-block/8 { // with room for a record that is a little short
		s.block, s.starred = block, first[block-1] == '*'
	}
	return s
}

// Scan moves to the next record and reports whether there is one.
func (s *Scanner) Scan() bool {
	for s.err == nil {
		if len(s.rest) < lookahead {
			s.fill()
		}
		n := s.length()
		if len(s.rest)-n < lookahead && s.fill() {
			n = s.length()
		}
		if s.err != nil || len(s.rest) == 0 {
			break
		}
		s.line++
		if n > MaxLength {
			s.record, s.err = s.rest[:MaxLength], ErrTooLong
			break
		}
		s.record, s.rest = s.rest[:n], skipSeparator(s.rest[n:])
		if n > 0 && (s.record[n-1] != ' ' || len(bytes.TrimLeft(s.record, " ")) > 0) {
			return true
		}
	}
	return false
}

// Bytes returns the record without its separator. The caller may change it; it is valid until the next Scan.
func (s *Scanner) Bytes() []byte { return s.record }

// Line returns the number of the record's line, from 1, as an editor counts them. Each block is a line.
func (s *Scanner) Line() int { return s.line }

// Err returns what ended the scan: nil at the end of the file, ErrTooLong, or the reader's error.
func (s *Scanner) Err() error { return s.err }

// fill tops the buffer up and reports whether it could.
func (s *Scanner) fill() bool {
	if s.eof || s.err != nil {
		return false
	}
	kept := copy(s.buf, s.rest)
	n, err := charset.Fill(s.r, s.buf[kept:])
	s.rest = s.buf[:kept+n]
	if err == io.EOF { //nolint:errorlint // a wrapped EOF is a failure, not the end
		s.rest, s.eof = bytes.TrimRight(s.rest, "\r\n"+ctrlZ), true
	} else {
		s.err = err
	}
	return true
}

// length measures the record at the start of the buffer.
func (s *Scanner) length() int {
	if s.block == 0 {
		return separator(s.rest)
	}
	reach := s.block / 8
	n := separator(s.rest[:min(len(s.rest), s.block+reach)])
	if n <= s.block || !s.starred || s.rest[s.block-1] == '*' {
		return min(n, s.block)
	}
	// One block of the wrong length would shift all that follow. Ending it at a nearby
	// asterisk keeps the fault in one place, where the caller finds it by the length.
	for off := 1; off < reach && s.block+off <= n; off++ {
		for _, end := range [...]int{s.block + off, s.block - off} {
			if s.rest[end-1] == '*' && s.rest[end-2] == ' ' {
				return end
			}
		}
	}
	return s.block
}

// separator returns the place of the first CR or LF, or len(text).
func separator(text []byte) int {
	const step = 640 // so that the search for LF does not run far ahead in a file of CRs
	for from := 0; from < len(text); from += step {
		part := text[from:min(len(text), from+step)]
		lf := bytes.IndexByte(part, '\n')
		if lf >= 0 {
			part = part[:lf]
		}
		if cr := bytes.IndexByte(part, '\r'); cr >= 0 {
			return from + cr
		}
		if lf >= 0 {
			return from + lf
		}
	}
	return len(text)
}

func skipSeparator(text []byte) []byte {
	for _, separator := range [...]string{"\r\n", "\n", "\r\r\n", "\r"} {
		if len(text) >= len(separator) && string(text[:len(separator)]) == separator {
			return text[len(separator):]
		}
	}
	return text
}
