// Package returned marks a stream as an error reply. Given a [File], a dialect's Records method yields the orders that the
// reply returns, and leaves the [Verdict] on each in the File. So replies are read from the tables that write them, without
// a new exported name in package dialect, where it could never be changed.
package returned

import (
	"fmt"
	"io"
)

// A File is the decoded text of an error reply, and what has been learned of it so far.
type File struct {
	io.Reader
	Verdict         // on the order that was yielded last
	Recognized bool // it begins as the dialect's replies do, whatever follows
	Stripped   bool // its last line is short, and only a line break after it would show that it is whole
}

// A Verdict is what a reply says of one order.
type Verdict struct {
	Codes          []string
	Field          string   // the name of the first field at fault, if the reply gives it
	Cut            []string // the fields that fill a column which is narrower than the order's
	Applied, Waits bool
}

// A Fault is why a file is no error reply. It quotes no record.
type Fault struct {
	Line    int
	Message string
}

func (f *Fault) Error() string { return fmt.Sprintf("line %d: %s", f.Line, f.Message) }
