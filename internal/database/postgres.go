package database

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

func openPostgres(url string) (*DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The parser's message can quote the password.
		return nil, errors.New("the database URL is not of the form postgres://user@host/name")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 5 * time.Second
	}
	for name, value := range map[string]string{
		"application_name": "aligw",
		// "Accepted" means on disk, whatever the server's default is.
		"synchronous_commit": "on",
		// Whoever has waited for a lock must see what its holder committed.
		"default_transaction_isolation": "read committed",
		// Our queries are short: compiling one takes far longer than running it.
		"jit": "off",
		// A paused node must not sit on a company's row.
		"idle_in_transaction_session_timeout": "10s",
	} {
		if _, set := config.RuntimeParams[name]; !set {
			config.RuntimeParams[name] = value
		}
	}
	// Two pools, so that writers queueing for one row cannot starve readers.
	pool := func(size int) Querier {
		p := stdlib.OpenDB(*config)
		p.SetMaxOpenConns(size)
		p.SetMaxIdleConns(size)
		p.SetConnMaxIdleTime(time.Minute)
		return Querier{pool: p, postgres: true}
	}
	return &DB{Querier: pool(6), writer: pool(8)}, nil
}

// Exclude makes this the only transaction that holds the name, on any node,
// until it ends. SQLite's writers exclude each other already.
func (tx *Tx) Exclude(ctx context.Context, name string) error {
	if !tx.postgres {
		return nil
	}
	return tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, name)
}
