package orderfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"aligw/dialect"
)

// A tableConverter writes a table's rows as a dialect's files.
type tableConverter struct {
	*converter
	function string          // the code for a row that has none
	writer   *dialect.Writer // of the last file
	problems []dialect.Problem
	missing  []dialect.Field // columns that have been warned of
}

func (c *converter) toDialect(in io.Reader) error {
	t := &tableConverter{converter: c}
	if err := t.checkOptions(); err != nil {
		return err
	}
	inDialect := func(f *File, _ *dialect.Record) error {
		message := fmt.Sprintf("the workbook holds the lines of a file in the dialect %s, and no table; use that file itself", f.Dialect)
		return &Refusal{Name: c.Input, Problems: []dialect.Problem{{Message: message}}}
	}
	file, err := readFile(c.Input, in, Options{Sender: c.Sender, Today: c.Now, Orders: true}, inDialect, t.row)
	refusal, refused := errors.AsType[*Refusal](err)
	switch {
	case refused:
		refusal.Problems = append(t.problems, refusal.Problems...)
		return refusal
	case err != nil:
		return err
	case t.problems != nil:
		return &Refusal{Name: c.Input, Problems: t.problems}
	case t.writer == nil:
		return &Refusal{Name: c.Input, Problems: []dialect.Problem{{Message: "it has no orders"}}}
	}
	c.Warnings = append(c.Warnings, file.Warnings...)
	if err := cmp.Or(t.writer.Close(), c.end()); err != nil {
		return err
	}
	summary, err := c.Sender.Check(c.Sender.UploadName(c.Sequence), c.content(c.Files[0]), io.Discard)
	if summary.Warnings() != nil {
		c.warnf(`the header lacks a name or a contact; give one as in --name "JO DOE 416-555-0100"`)
	}
	return err
}

// checkOptions finds what is missing or wrong in the call, before the input is read.
func (t *tableConverter) checkOptions() (err error) {
	s := &t.Sender
	s.ID, s.Code = dialect.CompanyID(upper(string(s.ID))), upper(s.Code)
	rules, name := s.Dialect.Rules(), filepath.Base(t.Output)
	named := t.Stdout == nil && !t.intoFolder()
	inName, misnamed := s.ParseName(name)
	if named && misnamed == nil {
		t.Sequence = cmp.Or(t.Sequence, inName)
	}
	switch {
	case s.Dialect == "" || s.ID == "":
		return optionErrorf("%s is a table; to make a file of it, give --dialect, --company and --sequence", t.Input)
	case !regexp.MustCompile(`^[A-Z0-9]{1,5}$`).MatchString(string(s.ID)):
		return optionErrorf("--company takes a company ID of up to five letters or digits, not %q", s.ID)
	case isMTS(s.Dialect) && len(s.ID) != 5:
		return optionErrorf("--company must have five characters in the dialect %s, and %s has %d", s.Dialect, s.ID, len(s.ID))
	case s.Dialect == dialect.Bell && !regexp.MustCompile(`^[A-Z0-9]{2}$`).MatchString(s.Code):
		return optionErrorf("the dialect bell needs --code, the two letters that your files' names begin with")
	case t.Sequence < 1 || t.Sequence > rules.Highest:
		return optionErrorf("--sequence must give the file number that your host expects next, from 1 to %d", rules.Highest)
	case named && rules.NumberInName && (misnamed != nil || inName != t.Sequence):
		return optionErrorf("the dialect %s needs the name %s, not %s; give --output a folder, or that name",
			s.Dialect, s.UploadName(t.Sequence), name)
	case named && strings.EqualFold(filepath.Ext(name), ".csv"):
		return optionErrorf("%s is a table, and becomes a file in the dialect %s, so --output cannot be CSV", t.Input, s.Dialect)
	case t.Function == "":
		return nil
	}
	if t.function, err = functionCode(s.Dialect, upper(t.Function)); err != nil {
		return optionErrorf("--function is %q, %v", t.Function, err)
	}
	return nil
}

// row writes an order, or notes its problems. It moves the reader's problems to its own list, which has no limit.
func (t *tableConverter) row(in *csvReader, o *Order) error {
	t.problems, in.refusal.Problems = append(t.problems, in.refusal.Problems...), nil
	if o.Record.Get(dialect.FunctionCode) == "" && t.function != "" {
		o.Record.Set(dialect.FunctionCode, t.function)
		o.Problems = slices.DeleteFunc(o.Problems, func(p dialect.Problem) bool { return p.Field == dialect.FunctionCode.String() })
		if len(o.Problems) == 0 {
			o.Problems = nil
			in.checkFit(o)
		}
	} else if !slices.Contains(in.Fields, dialect.FunctionCode) {
		in.refusal.Addf(in.Line, "the column function_code is missing; add it, or say what all the rows do, as in --function insert")
		return &in.refusal
	}
	for _, p := range o.Problems {
		p.Column = cmp.Or(p.Column, in.columnOf(p))
		t.problems = append(t.problems, p)
	}
	if t.problems != nil {
		return nil
	}
	t.warnOfMissingColumns(in, &o.Record)
	if t.writer == nil || t.Files[len(t.Files)-1].Orders == t.PerFile {
		if err := t.nextFile(); err != nil {
			return err
		}
	}
	t.Files[len(t.Files)-1].Orders++
	return t.writer.Write(&o.Record)
}

// warnOfMissingColumns does not refuse the table, since the host's own DBMS may need less.
func (t *tableConverter) warnOfMissingColumns(in *csvReader, order *dialect.Record) {
	if t.Lacks == nil {
		return
	}
	for _, f := range t.Lacks(t.Sender.Dialect, order) {
		if !slices.Contains(in.Fields, f) && !slices.Contains(t.missing, f) {
			t.missing = append(t.missing, f)
			t.warnf("the column %s is missing, so the order on line %d, and any like it, will probably fail", f, order.Line)
		}
	}
}

func (t *tableConverter) nextFile() error {
	if t.writer != nil {
		if t.Stdout != nil || !t.intoFolder() {
			return fmt.Errorf("%s has more than the %d orders that fit one file; give --output a folder, and it becomes several",
				t.Input, t.PerFile)
		}
		if err := cmp.Or(t.writer.Close(), t.end()); err != nil {
			return err
		}
	}
	sequence := (t.Sequence+len(t.Files)-1)%t.Dialect.Rules().Highest + 1
	t.begin(t.Sender.UploadName(sequence), sequence)
	t.writer = t.Sender.NewWriter(t.spool, dialect.Header{Sequence: sequence, Date: t.Now})
	return nil
}
