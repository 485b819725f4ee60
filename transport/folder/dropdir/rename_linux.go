package dropdir

import (
	"errors"
	"path"

	"golang.org/x/sys/unix"
)

// renameToVacant renames a file into the folder itself, if no other has the name.
func (d dir) renameToVacant(from, name string) error {
	source, err := d.openDir(path.Dir(from))
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := d.openDir(".")
	if err != nil {
		return err
	}
	defer target.Close()
	err = unix.Renameat2(int(source.Fd()), path.Base(from), int(target.Fd()), name, unix.RENAME_NOREPLACE)
	if errors.Is(err, unix.EINVAL) {
		return errors.ErrUnsupported // NFS, for one
	}
	return err
}
