package config

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"aligw/internal/config/textfile"
	"aligw/internal/deadline"
)

const maxFileBytes = 64 << 20

// A fileSystem keeps a dead mount from holding up a start, a command or a reload.
type fileSystem struct {
	files   deadline.Folders
	links   deadline.Guard    // one for all, so that many folders on a dead mount cost its limit once
	unsaved map[string][]byte // read in place of what is on disk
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
	data, err := s.readAndHash(fsys, path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // the caller names the file
	}
	if err != nil {
		return "", err
	}
	file, err := textfile.Decode(data)
	if err != nil {
		return "", err
	}
	return file.Text(), nil
}

func (s sources) readAndHash(fsys *fileSystem, path string) ([]byte, error) {
	s[path] = [sha256.Size]byte{}
	data, err := deadline.Get(fsys.files.Guard(path), func() ([]byte, error) {
		if data, ok := fsys.unsaved[path]; ok {
			return data, nil
		}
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

// current returns the same files as they are at present.
func (s sources) current(fsys *fileSystem) sources {
	present := sources{}
	for path := range s {
		_, _ = present.readAndHash(fsys, path) // being unreadable is a state like any other
	}
	return present
}
