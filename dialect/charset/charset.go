// Package charset undoes the encodings in which carriers' files arrive: UTF-8 with a byte-order mark, UTF-16 and EBCDIC.
// [Detect] tells the [Encoding] from the first bytes, and its reader gives UTF-8. Nothing is rejected or repaired here,
// so that whoever checks the text can say where a character is outside ASCII.
package charset

import (
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Encoding is how a file's characters are stored.
type Encoding uint8

const (
	plain      Encoding = iota // ASCII, or anything that extends it
	markedUTF8                 // the same, after a byte-order mark
	utf16LE
	utf16BE
	ibmEBCDIC // code page 037 or 1047
)

const (
	headSize = 16
	utf8BOM  = "\xef\xbb\xbf"
	// ctrlZ is appended as this one byte by programs that know nothing of a file's encoding.
	ctrlZ = 0x1a
)

// Detect tells a file's encoding from its first bytes, which must be meant as ASCII characters, as every header is.
func Detect(head []byte) Encoding {
	head = head[:min(len(head), headSize)]
	switch {
	case bytes.HasPrefix(head, []byte(utf8BOM)):
		return markedUTF8
	case len(head) < 2:
		return plain
	case head[0] == 0xff && head[1] == 0xfe, isWide(head, 0):
		return utf16LE
	case head[0] == 0xfe && head[1] == 0xff, isWide(head, 1):
		return utf16BE
	case isEBCDIC(head):
		return ibmEBCDIC
	}
	return plain
}

// isWide recognizes UTF-16 without a byte-order mark; low is the place of each character's low byte.
func isWide(head []byte, low int) bool {
	return len(head) >= 4 && head[low] != 0 && head[1-low] == 0 && head[2+low] != 0 && head[3-low] == 0
}

// NewReader returns r's text without a byte-order mark. UTF-16 and EBCDIC become UTF-8; other bytes are left as they are,
// so nothing outside ASCII ever passes for ASCII. An error of r's reaches the caller unchanged.
func NewReader(r io.Reader) io.Reader {
	head := make([]byte, headSize)
	n, err := Fill(r, head)
	if err != nil {
		r = failed{err}
	}
	return Detect(head[:n]).NewReader(io.MultiReader(bytes.NewReader(head[:n]), r))
}

// NewReader decodes r, which may begin at any character of a file in this encoding.
func (e Encoding) NewReader(r io.Reader) io.Reader {
	switch e {
	case markedUTF8:
		return transform.NewReader(r, unicode.BOMOverride(transform.Nop))
	case utf16LE:
		return transform.NewReader(r, wide{unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()})
	case utf16BE:
		return transform.NewReader(r, wide{unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()})
	case ibmEBCDIC:
		return transform.NewReader(r, newEBCDIC())
	default:
		return r
	}
}

// wide decodes UTF-16, and drops a final Ctrl-Z of one byte.
type wide struct{ transform.Transformer }

func (w wide) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	if last := len(src) - 1; !atEOF || last%2 != 0 || src[last] != ctrlZ {
		return w.Transformer.Transform(dst, src, atEOF)
	}
	if written, read, err = w.Transformer.Transform(dst, src[:len(src)-1], true); err == nil {
		read++
	}
	return written, read, err
}

// Fill reads until buf is full or r fails. Unlike io.ReadFull it returns r's own error, so that the end of a file (io.EOF)
// is never confused with a broken transfer (io.ErrUnexpectedEOF).
func Fill(r io.Reader, buf []byte) (n int, err error) {
	for n < len(buf) && err == nil {
		var got int
		got, err = r.Read(buf[n:])
		n += got
	}
	return n, err
}

// failed repeats the error that ended the reading of a file's head.
type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }
