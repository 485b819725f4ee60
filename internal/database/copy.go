package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// One INSERT of a copy ends at this many values or bytes.
const (
	copyValues = 250
	copyBytes  = 4 << 20
)

// CopyOptions adjust a Copy.
type CopyOptions struct {
	Omit     []string       // tables whose rows mean nothing in a copy
	IDGap    int64          // generated ids in the copy go on this far past the original's
	Progress func(rows int) // may be nil
}

type table struct {
	name      string
	generated bool // it has an {{.ID}}, named id
	columns   []column
}

type column struct{ name, kind string }

// Copy replaces the rows of db's tables with those of a snapshot of the same
// schema, in one transaction. At least one of the two must be on SQLite, whose
// file tells which tables belong to the schema.
func (db *DB) Copy(ctx context.Context, from *Tx, opts CopyOptions) error {
	return db.Write(ctx, func(to *Tx) error {
		catalog := from
		if from.postgres {
			catalog = to
		}
		if catalog.postgres {
			return errors.New("cannot copy from PostgreSQL to PostgreSQL")
		}
		tables, err := listTables(ctx, catalog, append(slices.Clone(opts.Omit), db.schema+versionTableSuffix))
		if err != nil {
			return err
		}
		for _, t := range tables {
			if err := t.copy(ctx, to, from, opts); err != nil {
				return fmt.Errorf("copy table %s: %w", t.name, err)
			}
		}
		return nil
	})
}

func listTables(ctx context.Context, sqlite *Tx, omit []string) ([]table, error) {
	tables, err := All(ctx, sqlite.Querier, func(t *table) Into { return Into{&t.name, &t.generated} },
		`SELECT name, sql LIKE '%AUTOINCREMENT%' FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY name`)
	tables = slices.DeleteFunc(tables, func(t table) bool { return slices.Contains(omit, t.name) })
	for i := 0; err == nil && i < len(tables); i++ {
		tables[i].columns, err = All(ctx, sqlite.Querier, func(c *column) Into { return Into{&c.name, &c.kind} },
			`SELECT name, type FROM pragma_table_info($1)`, tables[i].name)
	}
	return tables, err
}

func (t table) copy(ctx context.Context, to, from *Tx, opts CopyOptions) error {
	if err := t.deleteRows(ctx, to); err != nil {
		return err
	}
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = `"` + c.name + `"`
	}
	columns := strings.Join(names, ", ")
	var args Args
	var rows []string
	var size int
	flush := func() error {
		if len(rows) == 0 {
			return nil
		}
		err := to.Exec(ctx, `INSERT INTO `+t.name+` (`+columns+`) VALUES `+strings.Join(rows, ", "), args...)
		if opts.Progress != nil {
			opts.Progress(len(rows))
		}
		args, rows, size = nil, nil, 0
		return err
	}
	err := from.Each(ctx, func(row Row) error {
		values, bytes, err := t.scan(row)
		if err != nil {
			return err
		}
		rows, size = append(rows, List(&args, values)), size+bytes
		if len(args) < copyValues && size < copyBytes {
			return nil
		}
		return flush()
	}, `SELECT `+columns+` FROM `+t.name)
	if err == nil {
		err = flush()
	}
	if err != nil || !t.generated {
		return err
	}
	return t.copyCounter(ctx, to, from, opts.IDGap)
}

// deleteRows looks first, since an append-only table refuses even a DELETE of nothing.
func (t table) deleteRows(ctx context.Context, tx *Tx) error {
	var one int
	if err := tx.Get(ctx, Into{&one}, `SELECT 1 FROM `+t.name+` LIMIT 1`); errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	return tx.Exec(ctx, `DELETE FROM `+t.name)
}

// scan reads a row into values that either engine takes.
func (t table) scan(row Row) (values Args, bytes int, err error) {
	values = make(Args, len(t.columns))
	into := make(Into, len(values))
	for i := range values {
		into[i] = &values[i]
	}
	if err := row.Scan(into...); err != nil {
		return nil, 0, err
	}
	for i, value := range values {
		switch v := value.(type) {
		case int64:
			if t.columns[i].kind == "BOOLEAN" {
				values[i] = v != 0
			}
		case []byte:
			bytes += len(v)
			if v == nil {
				values[i] = []byte{} // empty, not NULL
			}
		}
	}
	return values, bytes, nil
}

// SkipIDs leaves out so many of the ids that a table would generate next.
func (tx *Tx) SkipIDs(ctx context.Context, tableName string, count int64) error {
	return table{name: tableName}.copyCounter(ctx, tx, tx, count)
}

// copyCounter carries over the last id given out, which is above every row's if the newest were purged.
func (t table) copyCounter(ctx context.Context, to, from *Tx, gap int64) error {
	query := `SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = $1`
	if from.postgres {
		query = `SELECT coalesce(pg_sequence_last_value(pg_get_serial_sequence($1, 'id')::regclass), 0)`
	}
	var last int64
	if err := from.Get(ctx, Into{&last}, query, t.name); err != nil {
		return err
	}
	if to.postgres {
		// Set as used, or the next copy would read no last value.
		return to.Exec(ctx, `SELECT setval(pg_get_serial_sequence($1, 'id'), $2, $3)`, t.name, max(last+gap, 1), last+gap > 0)
	}
	if err := to.Exec(ctx, `DELETE FROM sqlite_sequence WHERE name = $1`, t.name); err != nil {
		return err
	}
	return to.Exec(ctx, `INSERT INTO sqlite_sequence (name, seq) VALUES ($1, $2)`, t.name, last+gap)
}
