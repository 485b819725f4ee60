package config

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"aligw/internal/deadline"
)

const maxFileBytes = 64 << 20

// A fileSystem keeps a dead mount from holding up a start, a command or a reload.
type fileSystem struct {
	files deadline.Folders
	links deadline.Guard // one for all, so that many folders on a dead mount cost its limit once
}

func newFileSystem() *fileSystem {
	return &fileSystem{links: deadline.Guard{Name: "a folder", Limit: time.Second}}
}

// realPath sees through links, where the path exists and answers.
func (fsys *fileSystem) realPath(path string) string {
	if path == "" {
		return ""
	}
	resolved, _ := deadline.Get(&fsys.links, func() (string, error) { return filepath.EvalSymlinks(path) })
	return cmp.Or(resolved, path)
}

// sources are the files that a Load read, each with the digest of what it held:
// zero for one that could not be read.
type sources map[string][sha256.Size]byte

// read returns a file's text, however an editor saved it.
func (s sources) read(fsys *fileSystem, path string) (string, error) {
	data, err := s.note(fsys, path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // the caller names the file
	}
	if err != nil {
		return "", err
	}
	return decode(data)
}

func (s sources) note(fsys *fileSystem, path string) ([]byte, error) {
	s[path] = [sha256.Size]byte{}
	data, err := deadline.Get(fsys.files.Guard(path), func() ([]byte, error) {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		return io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	})
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("the file is over %d MiB", maxFileBytes>>20)
	}
	s[path] = sha256.Sum256(data)
	return data, nil
}

// now returns the same files as they are at present.
func (s sources) now(fsys *fileSystem) sources {
	present := sources{}
	for path := range s {
		_, _ = present.note(fsys, path) // being unreadable is a state like any other
	}
	return present
}

// decode returns UTF-8 with LF. Without a byte-order mark, UTF-16 is known by the
// zero byte of its first character (YAML 1.2, section 5.2).
func decode(data []byte) (string, error) {
	var unmarked transform.Transformer = transform.Nop
	switch bytes.IndexByte(data[:min(len(data), 2)], 0) {
	case 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	case 1:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(unmarked), data)
	if err != nil {
		return "", err
	}
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(string(data))
	text = strings.TrimSuffix(text, "\x1a") // DOS's end of file
	for i, r := range text {
		if r == utf8.RuneError || r < ' ' && r != '\n' && r != '\t' {
			return "", fmt.Errorf("line %d: this is not UTF-8 text; save the file as UTF-8", 1+strings.Count(text[:i], "\n"))
		}
	}
	return text, nil
}
