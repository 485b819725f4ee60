// Package dropdir takes files from folders that other programs write into.
//
// Such a program may write in place, pause, and start again, so a file is taken
// only when it has been still for a while and its [Taker] finds it whole. It is
// first moved to a subfolder, so that a later file of that name cannot replace it
// midway, and is removed only after the Taker has committed it. A crash
// therefore loses nothing, but may offer the last file a second time.
//
// A [Watcher] runs one scanner for each [Folder]. The scanner keeps a fileState for
// each file, and offers those that are ready in the order of the Taker's [Turn]. Events
// only make it scan sooner, so a file system that sends none works too.
package dropdir

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"strings"
	"time"

	"aligw/internal/deadline"
)

// A Folder is one place to watch.
type Folder struct {
	// Name tells folders apart in the log and among nodes.
	Name string
	// Dir is made at the start if it is missing, but not if it vanishes later.
	Dir string
	// Settle is how long a whole file must have been still.
	Settle time.Duration
	// AbandonAfter is how long any other must have been, before it is taken as it is.
	AbandonAfter time.Duration
	// Temporary, if set, picks out names that are never taken. Dot-files never are.
	Temporary func(name string) bool
	Taker     Taker
}

// A Taker knows what a folder's files mean. It gets one call at a time. An
// error is a temporary failure: it is logged, and the call is made again later.
type Taker interface {
	// Peek reports the file number, or 0, and whether the file has arrived whole.
	Peek(f File) (sequence int, whole bool, err error)
	// Turn says which file is wanted. With the zero Turn the oldest goes first.
	Turn(ctx context.Context) (Turn, error)
	// Take decides on a file. It must read to the end before it commits: that read
	// fails if the file has changed meanwhile, and Take then returns the error.
	Take(ctx context.Context, f File) (Verdict, error)
}

// A File is a file in a folder, open for the length of one call.
type File struct {
	Name string
	*io.SectionReader
}

// A Turn is where a sequence of numbered files stands.
type Turn struct {
	Next    int // the file number wanted
	Highest int // the last file number, after which comes 1
	// Paused keeps the file with number Next, and all after it, in the folder.
	Paused bool
}

// ahead is how far a file number lies past the one wanted: negative if it has gone by, or is none.
func (t Turn) ahead(sequence int) int {
	if t.Highest == 0 || sequence <= 0 || sequence > t.Highest {
		return -1
	}
	if distance := (sequence - t.Next + t.Highest) % t.Highest; distance <= t.Highest/2 {
		return distance
	}
	return -1
}

// A Verdict says where a file goes.
type Verdict string

// The verdicts.
const (
	Taken    Verdict = "taken"    // committed: it is removed
	Rejected Verdict = "rejected" // it moves to the subfolder "rejected"
	Held     Verdict = "held"     // it goes back, and is offered again
)

// ErrBusy is returned by a Lock that another node holds.
var ErrBusy = errors.New("another node is working on the folder")

// A Lock gets the sole right to a folder that nodes share, or returns ErrBusy.
// The context ends if that right is lost. It is held only while files are taken.
type Lock func(ctx context.Context, name string) (held context.Context, release func(), err error)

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
