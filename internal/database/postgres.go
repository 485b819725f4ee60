package database

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"aligw/internal/disk"
)

// pingLimit is how long a connection that has been idle may take to show that it still works.
const pingLimit = time.Second

// sessionSettings are what each connection is given, unless the URL says otherwise.
func sessionSettings() map[string]string {
	return map[string]string{
		// "Accepted" means on disk, whatever the server's default is.
		"synchronous_commit": "on",
		// Whoever has waited for a lock must see what its holder committed.
		"default_transaction_isolation": "read committed",
		// Our queries are short: compiling one takes far longer than running it.
		"jit": "off",
		// A paused node must not sit on a company's row.
		"idle_in_transaction_session_timeout": "10s",
	}
}

func openPostgres(url string) (*DB, error) {
	config, settings, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	// Two pools, so that writers queueing for one row cannot starve readers.
	pool := func(size int, settings map[string]string) Querier {
		p := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(applySettings(settings)), stdlib.OptionShouldPing(pingIfIdle))
		p.SetMaxOpenConns(size)
		p.SetMaxIdleConns(size)
		p.SetConnMaxIdleTime(time.Minute)
		return Querier{pool: p, postgres: true}
	}
	reserve := func(size int) (Querier, error) {
		byKey := maps.Clone(settings)
		byKey["enable_seqscan"] = "off" // or a plan that was made for an empty table would read all of a first load
		return pool(size, byKey), nil
	}
	return &DB{Querier: pool(6, settings), writer: pool(8, settings), durability: settings["synchronous_commit"], reserve: reserve}, nil
}

// applySettings sets them in the session, since a pooler refuses or drops those that come with the login.
func applySettings(settings map[string]string) func(context.Context, *pgx.Conn) error {
	return func(ctx context.Context, conn *pgx.Conn) error {
		ctx, cancel := context.WithTimeout(ctx, statementLimit)
		defer cancel()
		for name, value := range settings {
			if _, err := conn.Exec(ctx, `SELECT set_config($1, $2, false)`, pgx.QueryExecModeExec, name, value); err != nil {
				return errors.Join(fmt.Errorf("set %s: %w", name, err), conn.Close(ctx))
			}
		}
		return nil
	}
}

// pingIfIdle finds the connections that a failover has left silent. It pings with a limit shorter
// than the statement's, and returns true for a dead one, which the driver then pings and drops.
func pingIfIdle(ctx context.Context, idle stdlib.ShouldPingParams) bool {
	if idle.IdleDuration < time.Second {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, pingLimit)
	defer cancel()
	return idle.Conn.Ping(ctx) != nil
}

// requireDurable sets PostgreSQL's synchronous_commit again for one transaction, and reads it
// back: a pooler may have given the transaction another session than the one that was set up.
func (db *DB) requireDurable(ctx context.Context, tx *Tx) error {
	if !db.postgres {
		return db.requireInPlace(ctx)
	}
	var actual string
	if err := tx.Get(ctx, Into{&actual}, `SELECT set_config('synchronous_commit', $1, true)`, db.durability); err != nil {
		return err
	}
	if actual == "off" {
		return errors.New("the database keeps synchronous_commit off, under which a crash would lose accepted files")
	}
	return nil
}

// postgresCause goes by the codes in appendix A of PostgreSQL's manual.
func postgresCause(err error) error {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		switch failure.Code {
		case "53100":
			return disk.ErrFull
		case "25006":
			return ErrReadOnly
		}
	}
	if errors.Is(err, pgconn.ErrReadOnlyConnection) {
		return ErrReadOnly
	}
	return nil
}

// Exclude makes this the only transaction that holds the name, on any node,
// until it ends. SQLite's writers exclude each other already.
func (tx *Tx) Exclude(ctx context.Context, name string) error {
	if !tx.postgres {
		return nil
	}
	return tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, name)
}
