package dropdir

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
	"syscall"

	"aligw/internal/deadline"
)

const (
	// claimedDir holds a folder for each claim, and in it the file under its own name. No
	// path is used twice, so a node that wakes from a pause cannot remove a later file.
	claimedDir  = ".claimed"
	rejectedDir = "rejected"
	dirMode     = 0o770
	// stemBytes leaves room for a suffix within a file system's 255.
	stemBytes = 240
)

// A dir is an open folder. Whoever writes into it may plant links, so nothing
// is done by a path that could lead outside. Every call goes through the guard.
type dir struct {
	root  *os.Root
	guard *deadline.Guard
}

func openDir(guard *deadline.Guard, path string) (dir, error) {
	root, err := deadline.Open(guard, func() (*os.Root, error) { return os.OpenRoot(path) })
	return dir{root, guard}, err
}

func (d dir) Close() error { return d.guard.Close(d.root) }

func (d dir) Lstat(name string) (fs.FileInfo, error) {
	return deadline.Get(d.guard, func() (fs.FileInfo, error) { return d.root.Lstat(name) })
}

func (d dir) Open(name string, flag int) (*deadline.File, error) {
	return deadline.OpenFile(d.guard, func() (*os.File, error) { return d.root.OpenFile(name, os.O_RDONLY|flag, 0) })
}

func (d dir) MkdirAll(name string) error {
	return d.guard.Do(func() error { return d.root.MkdirAll(name, dirMode) })
}

func (d dir) Rename(from, to string) error {
	return d.guard.Do(func() error { return d.root.Rename(from, to) })
}

func (d dir) Link(from, to string) error {
	return d.guard.Do(func() error { return d.root.Link(from, to) })
}

func (d dir) Remove(name string) error {
	return d.guard.Do(func() error { return d.root.Remove(name) })
}

func (d dir) names(folder string) ([]string, error) {
	f, err := d.Open(folder, syscall.O_DIRECTORY)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return f.Names()
}

// errChanged means only that the last scan is out of date.
var errChanged = errors.New("the file changed while it was being read")

// goneIsChanged is for a file that its writer or another node has taken away.
func goneIsChanged(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return errChanged
	}
	return err
}

// list returns all but the subfolders, and the claimed files, by path.
func (d dir) list() (map[string]fs.FileInfo, error) {
	found := map[string]fs.FileInfo{}
	return found, d.walk(".", found)
}

func (d dir) walk(folder string, found map[string]fs.FileInfo) error {
	names, err := d.names(folder)
	if folder != "." && errors.Is(err, fs.ErrNotExist) {
		return nil // another node has finished with it
	}
	for _, name := range names {
		name = path.Join(folder, name)
		info, err := d.Lstat(name)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return err
		case !info.IsDir():
			found[name] = info
		case name == claimedDir || folder == claimedDir:
			if err := d.walk(name, found); err != nil {
				return err
			}
		}
	}
	return err
}

// unchanged reports whether two stats show the same bytes of the same file.
func unchanged(a, b fs.FileInfo) bool {
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

// confirm returns errChanged unless the file is as it was seen.
func (d dir) confirm(name string, seen fs.FileInfo) error {
	info, err := d.Lstat(name)
	if err == nil && !unchanged(seen, info) {
		return errChanged
	}
	return goneIsChanged(err)
}

// read calls use with the open file. Reading it to the end fails if it is no longer as it was seen.
func (d dir) read(name string, seen fs.FileInfo, use func(File) error) error {
	// Without O_NONBLOCK, a FIFO that had just taken the name would hang us.
	f, err := d.Open(name, syscall.O_NONBLOCK)
	if err != nil {
		return goneIsChanged(err)
	}
	defer f.Close()
	content := unchangedFile{f, seen}
	if err := content.check(); err != nil {
		return err
	}
	return use(File{path.Base(name), io.NewSectionReader(content, 0, seen.Size())})
}

// An unchangedFile gives its last bytes only if it has not changed.
type unchangedFile struct {
	file *deadline.File
	seen fs.FileInfo
}

func (f unchangedFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	if err != nil || offset+int64(n) >= f.seen.Size() {
		if err := f.check(); err != nil {
			return 0, err
		}
	}
	return n, err
}

func (f unchangedFile) check() error {
	info, err := f.file.Stat()
	if err == nil && !unchanged(f.seen, info) {
		return errChanged
	}
	return err
}

func isClaimed(name string) bool { return strings.HasPrefix(name, claimedDir+"/") }

// claim moves a file out of its writer's way, and returns its new path.
func (d dir) claim(name string) (string, error) {
	if info, err := d.Lstat(claimedDir); err == nil && !info.IsDir() {
		return "", errors.New(claimedDir + " is not a folder; remove it")
	}
	claimed := path.Join(claimedDir, rand.Text(), name)
	if err := d.MkdirAll(path.Dir(claimed)); err != nil {
		return "", err
	}
	return claimed, goneIsChanged(d.Rename(name, claimed))
}

// putBack undoes a claim, unless another file has taken the name.
func (d dir) putBack(claimed string) error {
	err := d.guard.Do(func() error { return renameToVacant(d.root, claimed, path.Base(claimed)) })
	if !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	// A link does not replace a file either.
	if err := d.Link(claimed, path.Base(claimed)); err != nil {
		return err
	}
	return d.Remove(claimed)
}

// reject moves a claimed file to rejected, beside any earlier one of its name.
func (d dir) reject(claimed string) error {
	if err := d.MkdirAll(rejectedDir); err != nil {
		return err
	}
	name := path.Base(claimed)
	if _, err := d.Lstat(path.Join(rejectedDir, name)); err == nil {
		name = name[:min(len(name), stemBytes)] + "." + rand.Text()[:8]
	}
	return d.Rename(claimed, path.Join(rejectedDir, name))
}

// removeEmptyClaims removes the folders of finished claims. Remove fails on one that still holds a file.
func (d dir) removeEmptyClaims() {
	if !d.isDir(claimedDir) {
		return
	}
	claims, _ := d.names(claimedDir) // what is left is removed next time
	for _, claim := range claims {
		if claim = path.Join(claimedDir, claim); d.isDir(claim) {
			_ = d.Remove(claim)
		}
	}
	_ = d.Remove(claimedDir)
}

func (d dir) isDir(name string) bool {
	info, err := d.Lstat(name)
	return err == nil && info.IsDir()
}
