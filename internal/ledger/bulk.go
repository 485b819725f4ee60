package ledger

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"aligw/internal/database"
)

// rowsPerStatement spares PostgreSQL round trips. SQLite has none, and compiles a shorter statement sooner.
func rowsPerStatement(tx *database.Tx) int {
	if tx.Postgres() {
		return 250
	}
	return 50
}

func distinct(keys []key) []key {
	slices.Sort(keys)
	return slices.Compact(keys)
}

// eachByKey runs a query that ends with a column's name, for the rows that have one of the keys there.
func eachByKey(ctx context.Context, tx *database.Tx, query string, keys []key, visit func(database.Row) error, args ...any) error {
	if len(keys) == 0 {
		return nil
	}
	return tx.Each(ctx, visit, query+amongKeys(tx, len(args)+1), append(args, keyArray(tx, distinct(slices.Clone(keys))))...)
}

// keysWhere is eachByKey for a query that selects a key.
func keysWhere(ctx context.Context, tx *database.Tx, query string, keys []key, args ...any) (found []key, err error) {
	err = eachByKey(ctx, tx, query, keys, func(row database.Row) error {
		found = append(found, 0)
		return row.Scan(&found[len(found)-1])
	}, args...)
	return found, err
}

// deleteByKey is eachByKey for a statement.
func deleteByKey(ctx context.Context, tx *database.Tx, statement string, keys []key, args ...any) error {
	if len(keys) == 0 {
		return nil
	}
	return tx.Exec(ctx, statement+amongKeys(tx, len(args)+1), append(args, keyArray(tx, keys))...)
}

type engine interface{ Postgres() bool }

// amongKeys tests a column against one parameter that holds any number of keys.
func amongKeys(tx engine, parameter int) string {
	if tx.Postgres() {
		return ` = ANY (CAST(CAST($` + strconv.Itoa(parameter) + ` AS TEXT) AS BIGINT[]))`
	}
	return ` IN (SELECT value FROM json_each($` + strconv.Itoa(parameter) + `))`
}

func keyArray[Key ~int64](tx engine, keys []Key) string {
	var list []byte
	for _, k := range keys {
		list = strconv.AppendInt(append(list, ','), int64(k), 10)
	}
	if tx.Postgres() {
		return "{" + string(list[1:]) + "}"
	}
	return "[" + string(list[1:]) + "]"
}

// insertAll inserts rows, many to a statement. Handing a value to the driver costs about as much as storing it,
// and a batch's rows have most of theirs in common, so those are handed over once for each statement.
func insertAll[T any](ctx context.Context, tx *database.Tx, table string, items []T, values func(T) []any, onConflict string) error {
	rows := make([][]any, len(items))
	for i, item := range items {
		rows[i] = values(item)
	}
	each := rowsPerStatement(tx)
	whole := len(rows) / each * each
	for _, part := range [][][]any{rows[:whole], rows[whole:]} {
		if len(part) == 0 {
			continue
		}
		size, shared := min(each, len(part)), sharedColumns(part)
		query := `INSERT INTO ` + table + ` VALUES ` + placeholders(tx, size, shared) + onConflict
		err := tx.ExecEach(ctx, query, func(yield func(database.Args) bool) {
			var args database.Args
			for chunk := range slices.Chunk(part, size) {
				args = append(args[:0], chunk[0]...)
				for _, row := range chunk[1:] {
					for column, value := range row {
						if !shared[column] {
							args = append(args, value)
						}
					}
				}
				if !yield(args) {
					return
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// sharedColumns reports for each column whether all the rows have one value in it.
func sharedColumns(rows [][]any) []bool {
	shared := make([]bool, len(rows[0]))
	for column, first := range rows[0] {
		switch first.(type) {
		case string, int64, bool, time.Time: // not every type can be compared
			shared[column] = !slices.ContainsFunc(rows, func(row []any) bool { return row[column] != first })
		}
	}
	return shared
}

// placeholders has one for each value of the first row. Later rows refer back to those of the shared columns.
func placeholders(tx *database.Tx, rows int, shared []bool) string {
	mark := "?"
	if tx.Postgres() {
		mark = "$"
	}
	lists, values := make([]string, rows), 0
	for row := range lists {
		places := make([]string, len(shared))
		for column := range places {
			if row > 0 && shared[column] {
				places[column] = mark + strconv.Itoa(column+1)
				continue
			}
			values++
			places[column] = mark // SQLite takes a numbered one for a name, and searches all the names for each value
			if tx.Postgres() {
				places[column] += strconv.Itoa(values)
			}
		}
		lists[row] = "(" + strings.Join(places, ",") + ")"
	}
	return strings.Join(lists, ",")
}
