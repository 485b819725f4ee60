package orderfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"aligw/dialect"
	"aligw/dialect/charset"
	"aligw/dialect/returned"
	"aligw/internal/filekind"
	"aligw/internal/table"
)

// Returned is an order as an error reply gives it back.
type Returned struct {
	// Record is good only during the visit. Its Number and Line are its place in the reply, not in the file that was sent.
	// MTS returns only some of an order's fields, and Bell puts its codes in place of the location.
	Record  *dialect.Record
	Codes   []dialect.Code  // the main one first; there may be none
	Field   dialect.Field   // the first at fault, or zero; only MTS names it
	Cut     []dialect.Field // those that fill a column narrower than the order's, and so may have lost their end
	Applied bool            // any codes only inform
	Waits   bool            // for its date, or in Bell's waiting file
}

// ReadReply visits the orders in a dialect's error reply, of which there are none if the file had no errors.
// A file that is no such reply, or the E-file of a rejected file, is a *Refusal, which voids the orders visited.
func ReadReply(r io.Reader, d dialect.Dialect, visit func(Returned) error) error {
	refusal := &Refusal{Name: "the reply"}
	raw := bufio.NewReader(r)
	head, err := raw.Peek(raw.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if kind, other := filekind.Of(head); other {
		refusal.Addf(0, "this is %s, not an error reply. %s", kind.Name, kind.Remedy)
		return refusal
	}
	text := &table.EndWatcher{Reader: charset.NewReader(raw)}
	file := &returned.File{Reader: text}
	for record, err := range d.Records(file) {
		if fault, ok := errors.AsType[*returned.Fault](err); ok {
			refusal.Addf(fault.Line, "%s", fault.Message)
			return refusal
		}
		if err == nil {
			err = visit(returnedOrder(record, file.Verdict))
		}
		if err != nil {
			return err
		}
	}
	if file.Stripped && text.MayBeCutOff() {
		refusal.Addf(0, "the last line is cut off; fetch the reply again")
	}
	return refusal.Err()
}

func returnedOrder(record *dialect.Record, v returned.Verdict) Returned {
	field := func(name string) (f dialect.Field) {
		_ = f.UnmarshalText([]byte(name)) // the dialect's own name for it
		return f
	}
	order := Returned{Record: record, Field: field(v.Field), Applied: v.Applied, Waits: v.Waits}
	for _, code := range v.Codes {
		order.Codes = append(order.Codes, dialect.Code(code))
	}
	for _, name := range v.Cut {
		order.Cut = append(order.Cut, field(name))
	}
	return order
}

// beginsReply reports whether a file's first bytes are those of a dialect's error reply.
func beginsReply(head []byte, d dialect.Dialect) bool {
	file := &returned.File{Reader: charset.NewReader(bytes.NewReader(head))}
	for range d.Records(file) { //nolint:errcheck // the head may end anywhere
		break
	}
	return file.Recognized
}
