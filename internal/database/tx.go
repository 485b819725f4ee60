package database

import (
	"context"
	"database/sql"
)

// A Tx is a transaction in progress.
type Tx struct{ Querier }

// End gives up whatever has not been committed.
func (tx *Tx) End() { _ = tx.tx.Rollback() }

// Exec runs a statement.
func (tx *Tx) Exec(ctx context.Context, query string, args ...any) error {
	_, err := tx.Change(ctx, query, args...)
	return err
}

// Change runs a statement and returns how many rows it touched.
func (tx *Tx) Change(ctx context.Context, query string, args ...any) (int64, error) {
	ctx, err := tx.statementContext(ctx)
	if err != nil {
		return 0, err
	}
	var result sql.Result
	if stmt := tx.statements.find(query, len(args)); stmt != nil {
		result, err = tx.tx.StmtContext(ctx, stmt).ExecContext(ctx, toColumns(args)...)
	} else {
		result, err = tx.tx.ExecContext(ctx, query, toColumns(args)...)
	}
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// A Statement is parsed once and run many times. It ends with its transaction.
type Statement struct {
	tx   *Tx
	stmt *sql.Stmt
}

// Prepare parses a statement for use in a loop.
func (tx *Tx) Prepare(ctx context.Context, query string) (*Statement, error) {
	stmt, err := tx.tx.PrepareContext(ctx, query)
	return &Statement{tx, stmt}, err
}

// Exec runs the statement.
func (s *Statement) Exec(ctx context.Context, args ...any) error {
	ctx, err := s.tx.statementContext(ctx)
	if err != nil {
		return err
	}
	_, err = s.stmt.ExecContext(ctx, toColumns(args)...)
	return err
}

// Each runs the statement and calls visit for every row.
func (s *Statement) Each(ctx context.Context, visit func(Row) error, args ...any) error {
	ctx, err := s.tx.statementContext(ctx)
	if err != nil {
		return err
	}
	rows, err := s.stmt.QueryContext(ctx, toColumns(args)...)
	if err != nil {
		return err
	}
	return eachRow(rows, visit)
}
