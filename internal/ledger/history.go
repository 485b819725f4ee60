package ledger

import (
	"time"

	"aligw/dialect"
)

// An Event is something that happened to a number.
type Event string

// The events that an order causes.
const (
	Inserted     Event = "inserted"
	Changed      Event = "changed"
	Migrated     Event = "migrated"
	Unlock       Event = "unlocked"
	Deleted      Event = "deleted"
	Disconnect   Event = "disconnected"
	Detached     Event = "detached" // from a pilot that went to another company
	ErrorDeleted Event = "error-deleted"
	Ignored      Event = "ignored" // a delete that found no record
	Refused      Event = "refused"
)

// The events that an MSAG change causes.
const (
	Stranded Event = "outside-msag"
	Restored Event = "inside-msag"
	Rezoned  Event = "esn-changed"
)

// An entry is a row of ledger_history, less what a whole batch has in common.
type entry struct {
	key      key
	event    Event
	position int
	codes    codeList
	field    dialect.Field
	existing string
	esn      string
	record   stored
}

// An origin is when a batch was applied, and from which file.
type origin struct {
	at   time.Time
	file fileID
}

const entryColumns = `key, at, event, file, position, codes, field, existing, esn, record`

func (o origin) values(e entry) []any {
	return []any{int64(e.key), o.at, string(e.event), int64(o.file), int64(e.position),
		string(e.codes), int64(e.field), e.existing, e.esn, []byte(e.record)}
}
