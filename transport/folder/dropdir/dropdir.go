// Package dropdir takes files from folders that other programs write into.
//
// Such a program may write in place, pause, and start again, so a file is taken
// only when it has been still for a while and its [Taker] finds it whole. It is
// first moved to a subfolder, so that a later file of that name cannot replace it
// midway, and is removed only after the Taker has committed it. A crash
// therefore loses nothing, but may offer the last file a second time.
package dropdir

import (
	"context"
	"errors"
	"io"
	"time"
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
	// Peek reports a file's sequence number, or 0, and whether it has arrived whole.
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
	Next    int // the number wanted
	Highest int // after which comes 1
	// Paused keeps the file with that number, and all after it, in the folder.
	Paused bool
}

// ahead is how far a number lies past the one wanted: negative if it has gone by, or is none.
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
