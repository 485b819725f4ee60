// Package textfile reads a text file however an editor saved it, and writes it back the same way. A [File] shows its text
// as UTF-8 with LF, and remembers the encoding, the byte-order mark and each line's ending. So whatever is not replaced
// comes out byte for byte as it went in.
package textfile

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

const (
	byteOrderMark = "\ufeff"
	dosEnd        = "\x1a"
)

// A File is text in UTF-8 with LF, and what it takes to turn that back into the bytes that it came from.
type File struct {
	text          string
	encoding      encoding.Encoding
	before, after string   // a byte-order mark, and DOS's end of file
	endings       []string // of each line, since a file may mix them
}

// Decode reads UTF-8 or UTF-16, with any line ending.
func Decode(data []byte) (*File, error) {
	f := &File{encoding: encodingOf(data)}
	text, err := f.encoding.NewDecoder().String(string(data))
	if err != nil {
		return nil, err
	}
	if rest, ok := strings.CutPrefix(text, byteOrderMark); ok {
		f.before, text = byteOrderMark, rest
	}
	if rest, ok := strings.CutSuffix(text, dosEnd); ok {
		f.after, text = dosEnd, rest
	}
	f.text = regexp.MustCompile(`\r\r\n|\r\n|\r|\n`).ReplaceAllStringFunc(text, func(ending string) string {
		f.endings = append(f.endings, ending)
		return "\n"
	})
	for i, r := range f.text {
		if r == utf8.RuneError || r < ' ' && r != '\n' && r != '\t' {
			return nil, fmt.Errorf("line %d: this is not UTF-8 text; save the file as UTF-8", 1+strings.Count(f.text[:i], "\n"))
		}
	}
	return f, nil
}

// encodingOf knows UTF-16 by its byte-order mark, or by the zero byte of its first character (YAML 1.2, section 5.2).
func encodingOf(data []byte) encoding.Encoding {
	head := data[:min(len(data), 2)]
	switch zero := bytes.IndexByte(head, 0); {
	case zero == 0, string(head) == "\xfe\xff":
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case zero == 1, string(head) == "\xff\xfe":
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return encoding.Nop
}

// Text returns the text, in UTF-8 with LF.
func (f *File) Text() string { return f.text }

// Replace puts text in place of Text()[from:to]. Its lines end as the line before them does.
func (f *File) Replace(from, to int, text string) {
	first, last := strings.Count(f.text[:from], "\n"), strings.Count(f.text[:to], "\n")
	ending := "\n"
	if len(f.endings) > 0 {
		ending = f.endings[max(first-1, 0)]
	}
	f.endings = slices.Replace(f.endings, first, last, slices.Repeat([]string{ending}, strings.Count(text, "\n"))...)
	f.text = f.text[:from] + text + f.text[to:]
}

// Bytes returns the file. What was not replaced is as it was, byte for byte.
func (f *File) Bytes() ([]byte, error) {
	data := []byte(f.before)
	for i, line := range strings.Split(f.text, "\n") {
		if i > 0 {
			data = append(data, f.endings[i-1]...)
		}
		data = append(data, line...)
	}
	return f.encoding.NewEncoder().Bytes(append(data, f.after...))
}
