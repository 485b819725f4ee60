package mailbox

import (
	"context"
	"encoding/json"
	"iter"
	"strings"

	"aligw/dialect"
	"aligw/internal/store"
)

// A FailedRecord is a record that came back with errors, cut down to what a
// person needs to find it. It holds a customer's details.
type FailedRecord struct {
	Record   int            `json:"record"`
	Line     int            `json:"line"`
	Codes    []dialect.Code `json:"codes"`
	Field    dialect.Field  `json:"field,omitzero"`
	Applied  bool           `json:"applied,omitzero"`
	Function string         `json:"function"`
	Number   string         `json:"number"`
	Customer string         `json:"customer"`
	Address  string         `json:"address"`
}

// A failureList is stored beside the replies as JSON Lines, so that showing a
// file's failed records does not mean reading all its others.
type failureList struct {
	writer  *store.BodyWriter
	encoder *json.Encoder
	count   int
}

func newFailureList(writer *store.BodyWriter) *failureList {
	return &failureList{writer: writer, encoder: json.NewEncoder(writer)}
}

func (l *failureList) add(r *dialect.Record, e dialect.RecordError) error {
	var address []string
	for _, field := range []dialect.Field{
		dialect.HouseNumber, dialect.HouseSuffix, dialect.PrefixDirectional, dialect.StreetName,
		dialect.StreetSuffix, dialect.PostDirectional, dialect.Community, dialect.State,
	} {
		if part := r.Get(field); part != "" {
			address = append(address, part)
		}
	}
	l.count++
	return l.encoder.Encode(FailedRecord{
		Record: r.Number, Line: r.Line, Codes: e.Codes, Field: e.Field, Applied: e.Applied,
		Function: r.Get(dialect.FunctionCode), Number: r.Get(dialect.TelephoneNumber),
		Customer: r.Get(dialect.CustomerName), Address: strings.Join(address, " "),
	})
}

func (ct *companyTx) keepFailures(ctx context.Context, s *Submission, l *failureList) error {
	if l.count == 0 {
		return nil
	}
	body, err := ct.tx.Keep(ctx, l.writer)
	if err != nil {
		return err
	}
	s.FailuresBody, s.RecordErrors = body.ID, l.count
	return ct.countFor(ctx, s, store.DayCounts{RecordErrors: l.count})
}

// FailedRecords streams a finished submission's records with errors, in order.
// There are none where the processor wrote its own replies.
func (m *Mailbox) FailedRecords(ctx context.Context, id SubmissionID) iter.Seq2[FailedRecord, error] {
	return func(yield func(FailedRecord, error) bool) {
		s, err := m.find(ctx, id)
		if err != nil {
			yield(FailedRecord{}, err)
			return
		}
		store.JSONLines[FailedRecord](ctx, m.office.store, s.FailuresBody)(yield)
	}
}
