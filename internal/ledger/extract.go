package ledger

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"

	"aligw/dialect"
	"aligw/internal/orderfile"
)

// An Input is a file of a company's records, in any dialect or as CSV.
type Input struct {
	Name    string
	Open    func() (io.ReadCloser, error)
	Dialect dialect.Dialect // "" guesses
}

// ErrTooMany is in the error for an extract with more records than it may have.
var ErrTooMany = errors.New("there are too many records")

// An extract is the records of some files, all read and checked for their form before any is used, and sorted by number.
type extract struct {
	*spool
	files    []*orderfile.File
	sha256   string
	warnings []string
}

type extractOptions struct {
	required  []dialect.Field // columns of CSV
	most      int             // records; 0 is any number
	anyLength bool            // see orderfile.Options
}

// readExtract returns an extract that must be closed. A fault in a file is an *orderfile.Refusal.
func (l *Ledger) readExtract(ctx context.Context, c Company, inputs []Input, o extractOptions) (_ *extract, err error) {
	if len(inputs) > mostFiles {
		return nil, fmt.Errorf("%d files are more than the %d that can be taken together", len(inputs), mostFiles)
	}
	x := new(extract)
	if x.spool, err = l.newSpool(); err != nil {
		return nil, err
	}
	hash := sha256.New()
	for _, in := range inputs {
		if err == nil {
			err = l.addToExtract(ctx, x, c, in, o, hash)
		}
	}
	if err == nil {
		err = x.sort()
	}
	if err != nil {
		x.close()
		return nil, err
	}
	x.sha256 = fmt.Sprintf("%x", hash.Sum(nil))
	return x, nil
}

func (l *Ledger) addToExtract(ctx context.Context, x *extract, c Company, in Input, o extractOptions, hash io.Writer) error {
	content, err := in.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	rules, refusal := l.rulesFor(c.Sender, c.Switches), orderfile.Refusal{Name: in.Name}
	options := orderfile.Options{Sender: c.Sender, Dialect: in.Dialect, Required: o.required, AnyLength: o.anyLength, Today: l.now().In(rules.Location)}
	file, err := orderfile.Read(in.Name, io.TeeReader(content, hash), options, func(f *orderfile.File, r *dialect.Record) error {
		if o.most > 0 && len(x.items) == o.most {
			return fmt.Errorf("%w: the limit is %d", ErrTooMany, o.most)
		}
		if err := checkExtracted(c.Sender, r); err != nil {
			refusal.Addf(0, "%s: %v", f.Place(r.Number), err)
		}
		number, main := r.Get(dialect.TelephoneNumber), r.Get(dialect.MainNumber)
		it := item{key: rules.key(number), number: uint32(r.Number), file: uint8(len(x.files)), subline: main != "" && main != number}
		if it.key == 0 {
			it.key = malformedKey(numberAsSent(r))
		}
		if err := x.add(it, storedForm(r)); err != nil {
			return err
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	if profileOf(file.Dialect).text != rules.text {
		refusal.Addf(0, "it is a file in the dialect %s, and %s has %s; text registrations and other records are kept apart",
			file.Dialect, c.ID, c.Dialect)
	}
	x.files, x.warnings = append(x.files, file), append(x.warnings, file.Warnings...)
	return refusal.Err()
}

func (x *extract) place(it item) string { return x.files[it.file].Place(int(it.number)) }

// dropRepeats keeps the last record for each number, and calls differ for each earlier one that says something else.
func (x *extract) dropRepeats(differ func(earlier, later item)) error {
	kept := x.items[:0]
	for i, it := range x.items {
		if i+1 == len(x.items) || x.items[i+1].key != it.key {
			kept = append(kept, it)
			continue
		}
		earlier, err1 := x.read(it)
		later, err2 := x.read(x.items[i+1])
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		if !earlier.saysTheSame(later) {
			differ(it, x.items[i+1])
		}
	}
	x.items = kept
	return nil
}

// checkExtracted refuses what has no place in a company's extract, and fills in a missing company ID. Another's
// record must not become an open error, where the company would read its address.
func checkExtracted(company dialect.Sender, r *dialect.Record) error {
	if f := functionOf(r); f.removes() || f == unlock || f == removeError {
		return fmt.Errorf("its function code is %c, but an extract holds only records that are in service; leave it out", f)
	}
	if r.Get(dialect.Company) == "" {
		own, _ := orderfile.OwnID(company)
		r.Set(dialect.Company, string(own))
	}
	if owner := ownerOf(r); !slices.Contains(ownersOf(company), owner) {
		return fmt.Errorf("its company ID is %q, and %s sends records only for %v; see that this is the right company's file",
			owner, company.ID, ownersOf(company))
	}
	return nil
}
