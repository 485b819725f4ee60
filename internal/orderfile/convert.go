package orderfile

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/disk"
	"aligw/internal/table"
)

// A Conversion turns CSV or a workbook into a dialect's files, and a dialect's file or error reply into CSV.
type Conversion struct {
	Input string
	// Output is a new file, or a folder for files under their usual names. Stdout, if set, stands in for it.
	Output string
	Stdout io.Writer
	// Sender has the dialect to write. For the way to CSV it needs nothing, and its Dialect keeps that from being guessed.
	Sender dialect.Sender
	// HowToFix, if set, advises on the codes in an error reply.
	HowToFix func(dialect.Dialect, []dialect.Code, dialect.Field) string

	// For the way to a dialect:
	Sequence int    // the first file's number; 0 takes it from Output
	Function string // a code or a word, for the rows that have none
	PerFile  int    // the most orders in one file
	Now      time.Time
	// Lacks, if set, returns the fields that an order needs and leaves blank.
	Lacks func(dialect.Dialect, *dialect.Record) []dialect.Field
}

// Converted is what a conversion has written.
type Converted struct {
	Dialect  dialect.Dialect `json:"dialect"`
	Files    []ConvertedFile `json:"files"`
	Warnings []string        `json:"warnings"`
}

// A ConvertedFile is one file of the result.
type ConvertedFile struct {
	Path     string `json:"path"`
	Sequence int    `json:"sequence"` // 0 for CSV
	Orders   int    `json:"orders"`

	start, size int64 // in the spool
}

// An OptionError is a mistake in a Conversion, and not in its input.
type OptionError string

func (e OptionError) Error() string { return string(e) }

func optionErrorf(format string, args ...any) error { return OptionError(fmt.Sprintf(format, args...)) }

// A converter keeps its files in a spool until the whole input has proved sound.
type converter struct {
	Conversion
	Converted
	spool *os.File
}

// Run writes all its files or none, and overwrites nothing. A fault in the input is a *Refusal that lists every bad row.
func (c Conversion) Run(ctx context.Context) (Converted, error) {
	file, err := os.Open(c.Input)
	if err != nil {
		return Converted{}, err
	}
	defer file.Close()
	defer context.AfterFunc(ctx, func() { file.Close() })() // which ends the reading
	spool, err := disk.Nameless("")
	if err != nil {
		return Converted{}, err
	}
	defer spool.Close()
	run := &converter{Conversion: c, Converted: Converted{Dialect: c.Sender.Dialect, Warnings: []string{}}, spool: spool}
	if err := run.read(bufio.NewReaderSize(file, table.HeadSize)); err != nil {
		return Converted{}, cmp.Or(ctx.Err(), err)
	}
	return run.Converted, run.deliver()
}

// read tells the direction from what the input is.
func (c *converter) read(in *bufio.Reader) error {
	head, err := in.Peek(table.HeadSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	name, all, f := filepath.Base(c.Input), dialect.All(), formOf(head)
	reply := slices.IndexFunc(all, func(d dialect.Dialect) bool { return beginsReply(head, d) })
	switch {
	case reply >= 0:
		c.Dialect = cmp.Or(c.Dialect, all[reply])
	case f.blank && strings.EqualFold(filepath.Ext(name), ".ERR"): // how West and NENA say that there are no errors
		c.Dialect = cmp.Or(c.Dialect, dialect.West)
	case table.IsWorkbook(head), f.guess == "" && f.header.Known > 0:
		return c.toDialect(in)
	case f.guess == "": // Read says what it is instead
		_, err := Read(c.Input, in, Options{}, nil)
		return err
	default:
		guess, _ := dialect.Guess(name, head)
		c.Dialect = cmp.Or(c.Dialect, guess)
		return c.toCSV(in, c.writeOrders)
	}
	return c.toCSV(in, c.writeErrors)
}

func (c *converter) warnf(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}

func (c *converter) toCSV(in io.Reader, write func(io.Reader, *ConvertedFile) error) error {
	if c.Sequence != 0 || c.Function != "" {
		return optionErrorf("%s is in a dialect already, and so becomes CSV, which takes no --sequence or --function", c.Input)
	}
	c.begin(filepath.Base(c.Input)+".csv", 0)
	if err := write(in, &c.Files[0]); err != nil {
		return err
	}
	return c.end()
}

func (c *converter) writeOrders(in io.Reader, file *ConvertedFile) error {
	w := NewCSVWriter(c.spool, Fields(c.Dialect))
	err := ReadDialect(c.Input, in, c.Dialect, func(r *dialect.Record) error {
		file.Orders++
		return w.Write(r)
	})
	if _, refused := errors.AsType[*Refusal](err); refused && c.Sender.Dialect == "" {
		return fmt.Errorf("%w\nIt was taken for %s; if it is not, give --dialect", err, c.Dialect)
	}
	return cmp.Or(err, w.Close())
}

func (c *converter) writeErrors(in io.Reader, file *ConvertedFile) error {
	w, skipped := NewErrorWriter(c.spool, c.Dialect), 0
	err := ReadReply(in, c.Dialect, func(r Returned) error {
		if len(r.Codes) == 0 && (r.Applied || r.Waits) {
			skipped++
			return nil
		}
		file.Orders++
		for _, f := range r.Cut {
			c.warnf("row %d: %s fills its column in the reply, and may have lost its end", file.Orders+1, f)
		}
		w.Write(c.errorRow(r))
		return nil
	})
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		refusal.Name = c.Input
	}
	if skipped > 0 {
		c.warnf("orders that were left out, since they have no error and were applied or are waiting: %d", skipped)
	}
	if file.Orders > 0 && isMTS(c.Dialect) {
		c.warnf("an MTS reply does not return every field; " +
			"if the orders had a postal code, coordinates, a cell or an alternate number, fill those in again")
	}
	return cmp.Or(err, w.Flush())
}

func (c *converter) errorRow(r Returned) ErrorRow {
	var codes, problems []string
	for _, code := range r.Codes {
		codes = append(codes, string(code))
		problems = append(problems, cmp.Or(c.Dialect.Describe(code), "The code "+string(code)+" is your host's own; ask what it means"))
	}
	row := ErrorRow{Order: r.Record, Codes: strings.Join(codes, " ")}
	row.Problem = cmp.Or(strings.Join(problems, ". "), "The reply gives no code")
	if r.Field != 0 {
		row.Problem += " (" + r.Field.String() + ")"
	}
	switch {
	case r.Applied:
		row.Remedy = "The order was applied. Delete this row, unless it is to be sent again."
	case r.Waits:
		row.Remedy = "The order is waiting. Delete this row, unless it is to be sent again."
	case c.HowToFix != nil:
		row.Remedy = c.HowToFix(c.Dialect, r.Codes, r.Field)
	}
	return row
}

// begin starts the next file in the spool.
func (c *converter) begin(name string, sequence int) {
	file := ConvertedFile{Path: c.Output, Sequence: sequence}
	if c.Stdout == nil && c.intoFolder() {
		file.Path = filepath.Join(c.Output, name)
	}
	if n := len(c.Files); n > 0 {
		file.start = c.Files[n-1].start + c.Files[n-1].size
	}
	c.Files = append(c.Files, file)
}

func (c *converter) end() error {
	file := &c.Files[len(c.Files)-1]
	at, err := c.spool.Seek(0, io.SeekCurrent)
	file.size = at - file.start
	return err
}

func (c *converter) intoFolder() bool {
	info, err := os.Stat(cmp.Or(c.Output, "."))
	return err == nil && info.IsDir() || strings.HasSuffix(c.Output, "/")
}

func (c *converter) content(file ConvertedFile) io.Reader {
	return io.NewSectionReader(c.spool, file.start, file.size)
}

// deliver takes the files out of the spool. If one fails, it removes the others.
func (c *converter) deliver() error {
	if c.Stdout != nil {
		_, err := io.Copy(c.Stdout, c.content(c.Files[0]))
		return err
	}
	for _, file := range c.Files { // before any is written, since a folder may be watched
		if _, err := os.Lstat(file.Path); err == nil {
			return fmt.Errorf("%s exists already, and is not overwritten; remove it, or give another --output", file.Path)
		}
	}
	for i, file := range c.Files {
		if err := createFile(file.Path, c.content(file)); err != nil {
			for _, written := range c.Files[:i] {
				err = errors.Join(err, os.Remove(written.Path))
			}
			return err
		}
	}
	return nil
}

func createFile(path string, content io.Reader) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return disk.WriteNew(path, content, 0o600)
}
