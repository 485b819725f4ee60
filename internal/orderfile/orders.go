package orderfile

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"hash"
	"io"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
)

const (
	// MostOrders is how many can be sent together without a file in the dialect. They are held in memory.
	MostOrders = 10_000
	// mostOrderBytes bounds the bytes that they come in.
	mostOrderBytes = 16 << 20

	referenceColumn = "error_ref"
	tooMany         = "it has more than %d orders; split it, or make a file of it with aligw convert"
)

// errorColumns stand beside the fields in a table of errors, and are passed over when it comes back.
func errorColumns() []string {
	return []string{"error_codes", "problem", "how_to_fix", "suggestions", referenceColumn}
}

// An Order is one that was given field by field.
type Order struct {
	Record   dialect.Record    // as it would be sent; its Line is its row, or its place in a list
	Raised   []dialect.Field   // those that had lower case
	Problems []dialect.Problem // why it cannot be sent
	// Reference names the error that the order corrects. This package only carries it.
	Reference string
}

// Orders are those of one form, request or table.
type Orders struct {
	List     []Order
	Warnings []string

	filler  *filler
	columns []dialect.Field // of a table
	given   hash.Hash       // of the input, before any default is filled in
}

// NewOrders begins a sender's orders of one day.
func NewOrders(sender dialect.Sender, today time.Time) *Orders {
	return &Orders{filler: newFiller(Options{Sender: sender, Today: today, Orders: true}), given: sha256.New()}
}

// Add adds an order from its values.
func (all *Orders) Add(values map[dialect.Field]string, reference string) {
	var fields []dialect.Field
	var texts []string
	for f := dialect.FunctionCode; f < dialect.NPA; f++ {
		if value := strings.TrimSpace(values[f]); value != "" {
			fields, texts = append(fields, f), append(texts, value)
		}
	}
	var o Order
	all.filler.fill(&o, len(all.List)+1, fields, texts)
	for _, f := range fields {
		if !slices.Contains(all.filler.dialectFields, f) {
			o.addProblem(f, "%s has no place in the dialect %s; leave it out", f, all.filler.options.Sender.Dialect)
		}
	}
	o.Reference = reference
	all.List = append(all.List, o)
	fmt.Fprintf(all.given, "%d %q %q\n", fields, texts, reference)
}

// Read adds the orders of CSV, a workbook or JSON. A fault of the whole is a *Refusal, and one of an order is in its Problems.
func (all *Orders) Read(name string, r io.Reader) error {
	refusal, bounded := &Refusal{Name: name}, &io.LimitedReader{R: r, N: mostOrderBytes + 1}
	text, err := io.ReadAll(bounded)
	switch start := bytes.TrimLeft(text, "\uFEFF \t\r\n"); {
	case err != nil:
		return err
	case bounded.N == 0:
		refusal.Addf(0, "it is larger than %d MiB; split it, or make a file of it with aligw convert", mostOrderBytes>>20)
	case bytes.HasPrefix(start, []byte("{")), bytes.HasPrefix(start, []byte("[")):
		all.readJSON(start, refusal)
	default:
		if err := all.readTable(text, refusal); err != nil {
			return err
		}
	}
	if refusal.Err() == nil && len(all.List) == 0 {
		refusal.Addf(0, "it has no orders")
	}
	return refusal.Err()
}

func (all *Orders) readTable(text []byte, refusal *Refusal) error {
	all.given.Write(text)
	o := all.filler.options
	o.Required = []dialect.Field{dialect.FunctionCode}
	inDialect := func(f *File, _ *dialect.Record) error {
		refusal.Addf(0, "this is a file in the dialect %s, and no table; upload it as a file", f.Dialect)
		return refusal
	}
	file, err := readFile(refusal.Name, bytes.NewReader(text), o, inDialect, func(in *csvReader, order *Order) error {
		if len(all.List) == MostOrders {
			refusal.Addf(0, tooMany, MostOrders)
			return refusal
		}
		all.List, all.columns = append(all.List, *order), in.columns
		return nil
	})
	if err == nil {
		all.Warnings = file.Warnings
	}
	return err
}

// Column returns the column of a table that has a field, from 1, or else 0.
func (all *Orders) Column(f dialect.Field) int {
	if f == 0 {
		return 0
	}
	return slices.Index(all.columns, f) + 1
}

// SHA256 tells the orders from others by what was given, and so is the same on another day.
func (all *Orders) SHA256() string { return fmt.Sprintf("%x", all.given.Sum(nil)) }

// OrderFields returns the fields of a dialect that a person fills in: all but the dates of the order's making.
func OrderFields(d dialect.Dialect) []dialect.Field {
	return slices.DeleteFunc(Fields(d), func(f dialect.Field) bool { return f == dialect.ExtractDate || f == dialect.ExpandedDate })
}
