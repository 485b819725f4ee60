// Package drop puts files into a folder that another program takes them from.
//
// A file goes in exactly once, whenever the gateway crashes: [Stage] it under a
// temporary name, commit that name to the database, then [Publish] it. After a
// restart, a recorded temporary file that the folder no longer [Has] was published.
package drop

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
)

// ErrOccupied means that a different file has the name.
var ErrOccupied = errors.New("a different file of that name has not been taken yet")

// ErrNotWithdrawn means that a file which was given up on could not be taken out of its folder.
var ErrNotWithdrawn = errors.New("its file may still be in the spool; it is removed before the company's next file goes there")

// A Folder is a folder here or on another host. An error for a file that is not there is [fs.ErrNotExist].
type Folder interface {
	// Write makes a new file, and returns once it is on disk.
	Write(name string, content io.Reader) error
	Open(name string) (io.ReadCloser, error)
	// Stat does not follow links.
	Stat(name string) (fs.FileInfo, error)
	Rename(from, to string) error
	Remove(name string) error
	Names() ([]string, error)
}

func temporaryPrefix(owner string) string { return ".aligw-" + owner + "-" }

// Stage writes content under a new temporary name, which says whose it is.
func Stage(folder Folder, owner string, content io.Reader) (temporary string, err error) {
	temporary = temporaryPrefix(owner) + rand.Text() + ".tmp"
	if err := folder.Write(temporary, content); err != nil {
		_ = folder.Remove(temporary) // or else Sweep will
		return "", err
	}
	return temporary, nil
}

// Sweep removes what it can of the owner's temporary files. The database must name none of them.
func Sweep(folder Folder, owner string) {
	names, _ := folder.Names() // a folder may allow writing only
	for _, name := range names {
		if strings.HasPrefix(name, temporaryPrefix(owner)) {
			_ = folder.Remove(name) // one that stays does no harm
		}
	}
}

// Has reports whether a file is there. A folder that has vanished is an error, since it may return with the file.
func Has(folder Folder, name string) (bool, error) {
	_, err := folder.Stat(name)
	if errors.Is(err, fs.ErrNotExist) {
		_, err = folder.Stat(".")
		return false, err
	}
	return err == nil, err
}

// Publish gives a staged file its name. It replaces nothing: an equal file of
// that name stands in for this one, and a different one is [ErrOccupied].
func Publish(folder Folder, temporary, name string) error {
	occupied, err := Has(folder, name)
	switch {
	case err != nil:
		return err
	case !occupied:
		return folder.Rename(temporary, name)
	case equal(folder, temporary, name):
		return folder.Remove(temporary)
	}
	return fmt.Errorf("%s: %w", name, ErrOccupied)
}

// equal takes what it cannot read to be different.
func equal(folder Folder, a, b string) bool {
	first, err1 := folder.Stat(a)
	second, err2 := folder.Stat(b)
	if err1 != nil || err2 != nil || !second.Mode().IsRegular() || first.Size() != second.Size() {
		return false
	}
	sum := digest(folder, a)
	return sum != nil && bytes.Equal(sum, digest(folder, b))
}

func digest(folder Folder, name string) []byte {
	file, err := folder.Open(name)
	if err != nil {
		return nil
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return nil
	}
	return hash.Sum(nil)
}
