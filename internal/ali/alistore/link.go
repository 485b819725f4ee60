package alistore

import (
	"context"
	"time"

	"aligw/internal/database"
	"aligw/internal/store"
)

// A Link stands for the connections from one address of a PSAP's to one node, from their first heartbeat on.
type Link struct {
	PSAP      string    `json:"psap"`
	Address   string    `json:"address"`
	Node      string    `json:"node"`
	Connected int       `json:"connections"`
	Heard     time.Time `json:"last_heard"` // of the connection that has been silent longest
}

// Links returns them all, in order.
func (r Reader) Links(ctx context.Context) ([]Link, error) {
	into := func(l *Link) database.Into {
		return database.Into{&l.PSAP, &l.Address, &l.Node, &l.Connected, &l.Heard}
	}
	return database.All(ctx, r.q, into, `SELECT psap, address, node, connected, heard FROM ali_links ORDER BY psap, address, node`)
}

// SaveLinks stores a node's links. Those that have just arrived and are new to it may have moved, and so are taken
// off the other nodes: one that still has them puts them back.
func (s Store) SaveLinks(ctx context.Context, links, arrived []Link) error {
	return s.db.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Exclude(ctx, "ali links"); err != nil {
			return err
		}
		for _, l := range arrived {
			if err := tx.Exec(ctx, `DELETE FROM ali_links WHERE psap = $1 AND address = $2
				AND NOT EXISTS (SELECT 1 FROM ali_links WHERE psap = $1 AND address = $2 AND node = $3)`, l.PSAP, l.Address, l.Node); err != nil {
				return err
			}
		}
		for _, l := range links {
			err := tx.Exec(ctx, `INSERT INTO ali_links (psap, address, node, connected, heard) VALUES ($1, $2, $3, $4, $5)
				ON CONFLICT (psap, address, node) DO UPDATE SET connected = excluded.connected, heard = excluded.heard`,
				l.PSAP, l.Address, l.Node, l.Connected, l.Heard)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// ForgetLinks removes a PSAP's links that have not been heard since a moment, and returns how many.
func ForgetLinks(ctx context.Context, tx *store.Tx, psap string, since time.Time) (int64, error) {
	return tx.SQLTx().Change(ctx, `DELETE FROM ali_links WHERE psap = $1 AND heard < $2`, psap, since)
}

// A Message is an operator's, for every PSAP.
type Message struct {
	ID   int64
	At   time.Time
	Text string
}

// AddBroadcast has every node send a message.
func AddBroadcast(ctx context.Context, tx *store.Tx, text string) error {
	// A node asks for the ids after the last that it has seen, so they must be committed in order.
	if err := tx.SQLTx().Exclude(ctx, "ali broadcasts"); err != nil {
		return err
	}
	return tx.SQLTx().Exec(ctx, `INSERT INTO ali_broadcasts (at, message) VALUES ($1, $2)`, tx.Now, text)
}

// Broadcasts returns the messages after one, in order.
func (r Reader) Broadcasts(ctx context.Context, after int64) ([]Message, error) {
	return database.All(ctx, r.q, func(m *Message) database.Into { return database.Into{&m.ID, &m.At, &m.Text} },
		`SELECT id, at, message FROM ali_broadcasts WHERE id > $1 ORDER BY id`, after)
}
