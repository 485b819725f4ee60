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
	Ignored      Event = "ignored" // a delete that found no record, or the repeat of an order that had applied itself
	Postponed    Event = "waiting" // for its completion date
	Refused      Event = "refused"
)

// The events that an MSAG change causes.
const (
	Stranded Event = "outside-msag"
	Restored Event = "inside-msag"
	Rezoned  Event = "esn-changed"
	Renamed  Event = "street-renamed"
)

// The events that a person causes.
const (
	Transferred Event = "transferred"
	Reported    Event = "error-opened"
	Referred    Event = "error-referred"
	Dismissed   Event = "error-dismissed"
)

// Lists of events, for SQL.
const (
	// passiveEvents leave the record as it was.
	passiveEvents = `('refused', 'ignored', 'error-deleted', 'waiting', 'error-opened', 'error-referred', 'error-dismissed')`
	// orderedEvents give the number another record, holder or lock.
	orderedEvents = `('inserted', 'changed', 'migrated', 'unlocked', 'deleted', 'disconnected', 'transferred')`
)

// A Cause says how an order came to be tried, if not in its own file's turn.
type Cause string

// The causes.
const (
	Automatic  Cause = "automatic" // it had been kept, and what it awaited has come
	Imported   Cause = "import"
	ByOperator Cause = "operator"
)

// A historyRow is a row of ledger_history, and so also the outcome of an order.
type historyRow struct {
	key      key
	event    Event
	cause    Cause
	file     fileID
	position int
	codes    codeList
	field    dialect.Field
	existing string
	esn      string
	record   stored
	note     string
}

const historyColumns = `key, at, event, cause, file, position, codes, field, existing, esn, record, note`

func (e historyRow) values(at time.Time) []any {
	return []any{int64(e.key), at, string(e.event), string(e.cause), int64(e.file), int64(e.position),
		string(e.codes), int64(e.field), e.existing, e.esn, []byte(e.record), e.note}
}
