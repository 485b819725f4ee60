package protocol

import "errors"

// A Refusal is an error whose text is meant for the peer. When any other error
// ends a transfer, the peer hears only that it should try again.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// A PeerError is the text of the error packet with which the peer ended a transaction.
type PeerError string

func (e PeerError) Error() string { return "the other Kermit says: " + string(e) }

var (
	// ErrLineDown wraps the error of a stream that can no longer be read or written.
	ErrLineDown = errors.New("the line is down")
	// ErrGaveUp means that the retries ran out: the peer is gone, or the line is too noisy.
	ErrGaveUp error = Refusal("too many retries: the line is silent or too noisy")
	// ErrInterrupted means that a new command came in the middle of a transfer,
	// perhaps from another caller. [Server.Next] returns that command.
	ErrInterrupted = errors.New("a new command interrupted the transfer")
	// ErrDeclined means that the receiver refused or cancelled a file.
	ErrDeclined = errors.New("the receiver declined a file")
)

const (
	errTemporary  Refusal = "temporary failure; try again later"
	errCancelled  Refusal = "the transfer was cancelled"
	errNoTransfer Refusal = "no transfer is in progress; start again"
	errStreamGap  Refusal = "data was lost while streaming; use SET STREAMING OFF on this line"
	errEighthBit  Refusal = "the file has 8-bit bytes, the line has 7 bits, and 8th-bit prefixing was refused"
	errBadPrefix  Refusal = "a packet ends in the middle of a prefix, or has a bad repeat count"
	errTooLong    Refusal = "a name or command is too long"
)

// The results of a wait that brings no good packet. Neither leaves the package.
var (
	errTimeout = errors.New("no packet in time")
	errDamaged = errors.New("damaged packet")
)
