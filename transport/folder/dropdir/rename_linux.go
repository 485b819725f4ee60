package dropdir

import (
	"errors"
	"os"
	"path"

	"golang.org/x/sys/unix"
)

// renameToVacant renames a file into the folder itself, if no other has the name.
func renameToVacant(root *os.Root, from, name string) error {
	source, err := root.OpenFile(path.Dir(from), os.O_RDONLY|unix.O_DIRECTORY, 0)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := root.OpenFile(".", os.O_RDONLY|unix.O_DIRECTORY, 0)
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
