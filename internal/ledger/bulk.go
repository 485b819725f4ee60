package ledger

import (
	"context"
	"slices"
	"strconv"
	"strings"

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

// insertAll inserts rows, many to a statement.
func insertAll[T any](ctx context.Context, tx *database.Tx, table string, rows []T, values func(T) []any, onConflict string) error {
	each := rowsPerStatement(tx)
	whole := len(rows) / each * each
	for _, part := range [][]T{rows[:whole], rows[whole:]} {
		if len(part) == 0 {
			continue
		}
		size := min(each, len(part))
		query := `INSERT INTO ` + table + ` VALUES ` + placeholders(tx, size, len(values(part[0]))) + onConflict
		err := tx.ExecEach(ctx, query, func(yield func(database.Args) bool) {
			var args database.Args
			for chunk := range slices.Chunk(part, size) {
				args = args[:0]
				for _, row := range chunk {
					args = append(args, values(row)...)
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

func placeholders(tx *database.Tx, rows, columns int) string {
	var text strings.Builder
	for i := range rows * columns {
		switch {
		case i == 0:
			text.WriteString("(")
		case i%columns == 0:
			text.WriteString("),(")
		default:
			text.WriteString(",")
		}
		if tx.Postgres() {
			text.WriteString("$" + strconv.Itoa(i+1))
		} else {
			text.WriteString("?") // SQLite takes $1 for a name, and searches all the names for each
		}
	}
	return text.String() + ")"
}
