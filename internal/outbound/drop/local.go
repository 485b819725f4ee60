package drop

import (
	"cmp"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// fileMode lets the receiver in by its group, and nobody else: the files hold customers' details.
const fileMode = 0o640

// Local is the [Folder] at a path on this host. It is never created: a folder
// that is missing may be a share that is not mounted.
type Local string

// Path returns the path of a file in the folder.
func (l Local) Path(name string) string { return filepath.Join(string(l), name) }

// Write implements Folder.
func (l Local) Write(name string, content io.Reader) error {
	file, err := os.OpenFile(l.Path(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return err
	}
	_ = file.Chmod(fileMode) // whatever the umask; some shares have no modes
	_, err = io.Copy(file, content)
	return l.synced(cmp.Or(err, file.Sync(), file.Close()))
}

// Open implements Folder.
func (l Local) Open(name string) (io.ReadCloser, error) { return os.Open(l.Path(name)) }

// Stat implements Folder.
func (l Local) Stat(name string) (fs.FileInfo, error) {
	return os.Lstat(string(l) + "/" + name) // uncleaned, so that "." looks through a linked folder
}

// Rename implements Folder.
func (l Local) Rename(from, to string) error { return l.synced(os.Rename(l.Path(from), l.Path(to))) }

// Remove implements Folder.
func (l Local) Remove(name string) error { return l.synced(os.Remove(l.Path(name))) }

// Names implements Folder.
func (l Local) Names() ([]string, error) {
	dir, err := os.Open(string(l))
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	return dir.Readdirnames(0)
}

// synced puts the folder's entries on disk, if the change to them succeeded.
func (l Local) synced(change error) error {
	if change != nil {
		return change
	}
	dir, err := os.Open(string(l))
	if err != nil {
		return err
	}
	return cmp.Or(dir.Sync(), dir.Close())
}
