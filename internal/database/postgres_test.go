package database

import (
	"testing"
	"testing/fstest"

	"aligw/internal/testenv"
)

func openThings(t *testing.T, url string) *DB {
	t.Helper()
	db, err := Open(t.Context(), Options{URL: url, File: t.TempDir() + "/things.db", Schema: "things", Migrations: fstest.MapFS{
		"migrations/001_things.sql": {Data: []byte(`CREATE TABLE things (id {{.ID}}, name {{.Text}})`)},
	}})
	testenv.Must(t, err)
	t.Cleanup(func() { testenv.Must(t, db.Close()) })
	return db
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
