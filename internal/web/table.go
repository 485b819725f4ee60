package web

import (
	"encoding/csv"
	"errors"
	"io"
)

// RowsShown is how many rows of a file a page has.
const RowsShown = 200

// A Table is the start of a file of rows.
type Table struct {
	Headings []string
	Rows     [][]string
	More     bool
}

// ReadTable reads the start of CSV that the gateway has written.
func ReadTable(r io.Reader) (t Table, err error) {
	rows := csv.NewReader(r)
	for t.Headings, err = rows.Read(); err == nil && !t.More; {
		var row []string
		if row, err = rows.Read(); err == nil {
			if t.More = len(t.Rows) == RowsShown; !t.More {
				t.Rows = append(t.Rows, row)
			}
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return t, err
}
