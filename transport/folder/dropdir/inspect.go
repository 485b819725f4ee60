package dropdir

import (
	"errors"
	"io/fs"
	"path"
	"strings"
	"time"

	"aligw/internal/deadline"
)

// Contents is what lies in a folder.
type Contents struct {
	Waiting  int       // files that are still to be taken
	Oldest   time.Time // when the oldest of them was last written to
	Rejected int
}

// Inspect looks into a folder and changes nothing. It needs no Watcher, and
// takes as long as the folder does to answer.
func (f Folder) Inspect() (Contents, error) {
	var c Contents
	d, err := openDir(&deadline.Guard{}, f.Dir)
	if err != nil {
		return c, err
	}
	defer d.Close()
	found, err := d.list()
	if err != nil {
		return c, err
	}
	for name, info := range found {
		if !info.Mode().IsRegular() || f.isTemporary(path.Base(name)) {
			continue
		}
		if c.Waiting++; c.Waiting == 1 || info.ModTime().Before(c.Oldest) {
			c.Oldest = info.ModTime()
		}
	}
	rejected, err := d.names(rejectedDir)
	if c.Rejected = len(rejected); errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return c, err
}

func (f Folder) isTemporary(name string) bool {
	return strings.HasPrefix(name, ".") || f.Temporary != nil && f.Temporary(name)
}
