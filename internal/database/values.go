package database

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"slices"
	"strings"
	"time"
)

// Into lists where a row's columns go.
type Into []any

// A Row is the current row of a query.
type Row struct{ rows *sql.Rows }

// Scan copies the row's columns into dest.
func (r Row) Scan(dest ...any) error {
	dest = slices.Clone(dest)
	for i, d := range dest {
		if t, ok := d.(*time.Time); ok {
			dest[i] = (*microseconds)(t)
		}
	}
	return r.rows.Scan(dest...)
}

type microseconds time.Time

func (m *microseconds) Scan(src any) error {
	var n sql.NullInt64
	err := n.Scan(src)
	*m = microseconds{}
	if n.Int64 != 0 {
		*m = microseconds(time.UnixMicro(n.Int64).UTC())
	}
	return err
}

func toColumns(args []any) []any {
	args = slices.Clone(args)
	for i, arg := range args {
		switch v := arg.(type) {
		case time.Time:
			args[i] = v.UnixMicro()
			if v.IsZero() {
				args[i] = int64(0)
			}
		case string:
			// PostgreSQL refuses these, and a sender's text must not be able to fail a commit.
			args[i] = strings.ReplaceAll(strings.ToValidUTF8(v, "\uFFFD"), "\x00", "\uFFFD")
		}
	}
	return args
}

// JSON stores and scans the value that V points at as a text column.
type JSON[T any] struct{ V *T }

// Value implements driver.Valuer.
func (j JSON[T]) Value() (driver.Value, error) {
	text, err := json.Marshal(j.V)
	return string(text), err
}

// Scan implements sql.Scanner.
func (j JSON[T]) Scan(src any) error {
	var text sql.NullString
	if err := text.Scan(src); err != nil {
		return err
	}
	return json.Unmarshal([]byte(text.String), j.V)
}
