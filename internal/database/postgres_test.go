package database

import (
	"errors"
	"fmt"
	"path"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"aligw/internal/deadline"
	"aligw/internal/testenv"
)

func things(t *testing.T, url string) Options {
	t.Helper()
	return Options{URL: url, File: t.TempDir() + "/things.db", Schema: "things", Migrations: fstest.MapFS{
		"migrations/001_things.sql": {Data: []byte(`CREATE TABLE things (id {{.ID}}, name {{.Text}})`)},
	}}
}

func openThings(t *testing.T, url string) *DB {
	t.Helper()
	db, err := Open(t.Context(), things(t, url))
	testenv.Must(t, err)
	t.Cleanup(func() { testenv.Must(t, db.Close()) })
	return db
}

func insertThing(t *testing.T) func(*Tx) error {
	t.Helper()
	return func(tx *Tx) error { return tx.Exec(t.Context(), `INSERT INTO things (name) VALUES ('new')`) }
}

func TestURLOptionsAreTakenOrRefused(t *testing.T) {
	for query, want := range map[string]string{
		"keepalives=1&keepalives_idle=30&keepalives_interval=5&keepalives_count=3&tcp_user_timeout=9000": "",
		"fallback_application_name=x&gssencmode=disable&sslcompression=0&connect_timeout=3":              "",
		"synchronous_commit=remote_apply&search_path=ali&options=-c%20work_mem%3D8MB":                    "",
		"synchronous_commit=off": "synchronous_commit can only be on",
		"sslmod=require":         "sslmod is not known",
		"gssencmode=require":     "gssencmode can only be",
		"hostaddr=192.0.2.1":     "hostaddr is not supported",
		"keepalives_idle=soon":   "keepalives_idle must be a whole number",
		"sslmode=verify":         "sslmode is invalid",
		"x=%zz":                  "cannot be used",
	} {
		err := CheckURL("postgres://aligw:sesame@a,b/aligw?" + query)
		if text := fmt.Sprint(err); (err == nil) != (want == "") || !strings.Contains(text, want) || strings.Contains(text, "sesame") {
			t.Errorf("%s: %v", query, err)
		}
	}
}

func TestPostgres(t *testing.T) {
	server := testenv.StartPostgres(t)

	t.Run("ids go on through a copy that gave none out", func(t *testing.T) {
		copied := func(from *DB, url string, gap int64) *DB {
			to := openThings(t, url)
			testenv.Must(t, from.Read(t.Context(), func(tx *Tx) error { return to.Copy(t.Context(), tx, CopyOptions{IDGap: gap}) }))
			return to
		}
		for gap, want := range map[int64]int64{0: 1, 100: 101} {
			db := openThings(t, "")
			db = copied(db, server.Database(t), gap)
			db = copied(db, "", 0)
			db = copied(db, server.Database(t), 0)
			var id int64
			testenv.Must(t, db.Write(t.Context(), func(tx *Tx) error {
				return tx.Get(t.Context(), Into{&id}, `INSERT INTO things (name) VALUES ('new') RETURNING id`)
			}))
			if id != want {
				t.Errorf("after a gap of %d the id is %d, want %d", gap, id, want)
			}
		}
	})

	t.Run("a commit is durable whatever its session was left with", func(t *testing.T) {
		db := openThings(t, server.Database(t)+"&keepalives_idle=30&gssencmode=disable&lock_timeout=7s")
		db.writer.pool.SetMaxOpenConns(1)
		testenv.Must(t, db.Write(t.Context(), func(tx *Tx) error { return tx.Exec(t.Context(), `SET synchronous_commit = off`) }))
		var settings string
		testenv.Must(t, db.Write(t.Context(), func(tx *Tx) error {
			return tx.Get(t.Context(), Into{&settings},
				`SELECT concat_ws(' ', current_setting('synchronous_commit'), current_setting('jit'), current_setting('lock_timeout'))`)
		}))
		if settings != "on off 7s" {
			t.Errorf("got %q", settings)
		}
	})

	t.Run("a statement has a limit", func(t *testing.T) {
		db := openThings(t, server.Database(t))
		err := db.Write(t.Context(), func(tx *Tx) error { return tx.Exec(WithLimit(t.Context(), time.Millisecond), `SELECT pg_sleep(60)`) })
		if !errors.Is(err, deadline.ErrExceeded) {
			t.Errorf("got %v", err)
		}
		testenv.Must(t, db.Write(t.Context(), insertThing(t)))
	})

	t.Run("a database that takes no writes says so", func(t *testing.T) {
		url := server.Database(t)
		db := openThings(t, url)
		testenv.Must(t, db.Write(t.Context(), func(tx *Tx) error {
			return tx.Exec(t.Context(), `ALTER DATABASE `+strings.Split(path.Base(url), "?")[0]+` SET default_transaction_read_only = on`)
		}))
		if _, err := Open(t.Context(), things(t, url)); !errors.Is(err, ErrReadOnly) {
			t.Errorf("by default: %v", err)
		}
		if err := openThings(t, url+"&target_session_attrs=any").Write(t.Context(), insertThing(t)); !errors.Is(err, ErrReadOnly) {
			t.Errorf("with any: %v", err)
		}
	})

	t.Run("a writer sees what was committed while it waited, whatever the server's default", func(t *testing.T) {
		url := server.Database(t)
		first := openThings(t, url)
		testenv.Must(t, first.Write(t.Context(), func(tx *Tx) error {
			return tx.Exec(t.Context(), `ALTER ROLE CURRENT_USER SET default_transaction_isolation = 'repeatable read'`)
		}))
		var seen int
		testenv.Must(t, openThings(t, url).Write(t.Context(), func(tx *Tx) error {
			testenv.Must(t, tx.Exclude(t.Context(), "things"))
			testenv.Must(t, first.Write(t.Context(), func(tx *Tx) error { return tx.Exec(t.Context(), `INSERT INTO things (name) VALUES ('late')`) }))
			return tx.Get(t.Context(), Into{&seen}, `SELECT count(*) FROM things`)
		}))
		if seen != 1 {
			t.Errorf("it sees %d rows", seen)
		}
	})
}
