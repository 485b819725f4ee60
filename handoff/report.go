package handoff

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/mailbox"
)

const codeBytes = 3

// What became of a record that is in a report.
const (
	failed byte = iota
	applied
	waits
)

var errNotDone = errors.New(`the report has no "done" line`)

// A Report lists the records that had errors and then counts all the records.
// The zero value is an empty report that is not yet done. A failed record costs
// it about 16 bytes. It is for one goroutine.
type Report struct {
	entries []entry
	packed  []byte // each entry's details: field, status, codes, existing
	earlier []dialect.RecordError
	records int
	done    bool
	err     error // the first misuse
}

type entry struct{ record, offset uint32 }

// Add notes one record's errors. Records may come in any order, each once.
// Add keeps nothing that e points to. A mistake shows in [Report.Check].
func (r *Report) Add(e dialect.RecordError) {
	if r.err == nil {
		r.err = r.add(e)
	}
}

func (r *Report) add(e dialect.RecordError) error {
	switch {
	case r.done:
		return fmt.Errorf(`record %d comes after "done"`, e.Record)
	case e.Earlier != nil:
		r.earlier = append(r.earlier, dialect.RecordError{Codes: slices.Clone(e.Codes), Earlier: new(*e.Earlier)})
		return nil
	case e.Record < 1 || e.Record > math.MaxInt32:
		return fmt.Errorf("there is no record %d: records count from 1", e.Record)
	case len(e.Codes) == 0 && !e.Waits:
		return fmt.Errorf("record %d has no codes: leave out a record that has no errors", e.Record)
	case len(r.packed) > math.MaxInt32:
		return errors.New("the report is too large")
	}
	for _, code := range e.Codes {
		if len(code) != codeBytes || strings.Trim(string(code), "0123456789") != "" {
			return fmt.Errorf("record %d has the code %.20q: a code is three digits", e.Record, code)
		}
	}
	r.entries = append(r.entries, entry{uint32(e.Record), uint32(len(r.packed))})
	status := failed
	if e.Applied {
		status = applied
	} else if e.Waits {
		status = waits
	}
	r.packed = binary.AppendUvarint(append(r.packed, byte(e.Field), status), uint64(len(e.Codes)*codeBytes))
	for _, code := range e.Codes {
		r.packed = append(r.packed, code...)
	}
	r.packed = append(binary.AppendUvarint(r.packed, uint64(len(e.Existing))), e.Existing...)
	return nil
}

// Done ends the report with the number of records that were dealt with, with
// or without errors. Count them: the gateway compares the number with its own.
func (r *Report) Done(records int) { r.records, r.done = records, true }

// Check says why the report is not a whole answer to a file of so many records, if it is not.
func (r *Report) Check(records int) error {
	switch {
	case r.err != nil:
		return r.err
	case !r.done:
		return errNotDone
	case r.records != records:
		return fmt.Errorf("the report counts %d records as done, but the file has %d", r.records, records)
	}
	return r.checkEntries(records)
}

func (r *Report) checkEntries(records int) error {
	r.sort()
	for i, e := range r.entries {
		if int(e.record) > records {
			return fmt.Errorf("the report lists record %d, but the file has only %d", e.record, records)
		}
		if i > 0 && r.entries[i-1].record == e.record {
			return fmt.Errorf("the report lists record %d twice: put all its codes on one line", e.record)
		}
	}
	return nil
}

// Errors yields what was added, in record order.
func (r *Report) Errors() iter.Seq[dialect.RecordError] {
	return func(yield func(dialect.RecordError) bool) {
		r.sort()
		for _, e := range r.earlier {
			if !yield(e) {
				return
			}
		}
		for _, e := range r.entries {
			if !yield(r.unpack(e)) {
				return
			}
		}
	}
}

func (r *Report) sort() {
	slices.SortFunc(r.entries, func(a, b entry) int { return cmp.Compare(a.record, b.record) })
}

func (r *Report) unpack(e entry) dialect.RecordError {
	packed := r.packed[e.offset:]
	codes, rest := cutCounted(packed[2:])
	existing, _ := cutCounted(rest)
	unpacked := dialect.RecordError{
		Record: int(e.record), Field: dialect.Field(packed[0]), Existing: existing,
		Applied: packed[1] == applied, Waits: packed[1] == waits,
	}
	for ; codes != ""; codes = codes[codeBytes:] {
		unpacked.Codes = append(unpacked.Codes, dialect.Code(codes[:codeBytes]))
	}
	return unpacked
}

// cutCounted splits off a text that follows its length.
func cutCounted(packed []byte) (text string, rest []byte) {
	length, n := binary.Uvarint(packed)
	return string(packed[n:][:length]), packed[n:][length:]
}

func (r *Report) commit(claim *mailbox.Claim) error {
	if err := r.Check(claim.Submission.Records); err != nil {
		return err
	}
	return claim.Answer(r.Errors())
}
