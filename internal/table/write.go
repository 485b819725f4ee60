package table

import (
	"bufio"
	"io"
)

// A Writer writes RFC 4180 in which text stays text. Its first error is kept for Flush.
type Writer struct {
	Kinds []Kind // of the columns; nil is Text for all
	// ForEditing also marks as text what a spreadsheet would save otherwise, for a table that is to come back from one.
	ForEditing bool

	out   *bufio.Writer
	cells *Cells
}

// NewWriter begins a table with its header.
func NewWriter(to io.Writer, header ...string) *Writer {
	w := &Writer{out: bufio.NewWriterSize(to, 64<<10), cells: NewCells()}
	w.Row(header...)
	return w
}

// Row adds a row.
func (w *Writer) Row(values ...string) {
	cell := w.cells.Write
	if w.ForEditing {
		cell = w.cells.writeForEditing
	}
	for i, value := range values {
		kind := Text
		if w.Kinds != nil {
			kind = w.Kinds[i]
		}
		if i > 0 {
			_ = w.out.WriteByte(',')
		}
		_, _ = w.out.WriteString(cell(kind, value))
	}
	_, _ = w.out.WriteString("\r\n")
}

// Flush ends the table.
func (w *Writer) Flush() error { return w.out.Flush() }
