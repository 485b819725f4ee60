package ledger

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// An Account is all that the ledger knows of a telephone number.
type Account struct {
	Number       string        `json:"number"`
	Record       *Record       `json:"record"`                     // nil if there is none
	Registration *Record       `json:"text_registration,omitzero"` // for text to 9-1-1
	Errors       []StoredError `json:"errors"`
	OpenErrors   []OpenError   `json:"open_errors"` // the same, in full, with the entries that have no codes
	History      []Entry       `json:"history"`     // oldest first
}

// A Record is a number's record as it stands.
type Record struct {
	Company     dialect.CompanyID        `json:"company"` // whose it is
	Sender      dialect.CompanyID        `json:"sender"`  // whose file held it
	Dialect     dialect.Dialect          `json:"dialect"`
	State       State                    `json:"state"`
	ESN         string                   `json:"esn"`
	OutsideMSAG bool                     `json:"outside_msag"`
	MainNumber  string                   `json:"main_number,omitzero"` // of a subline
	Sublines    int                      `json:"sublines"`
	Address     string                   `json:"address"`
	Fields      map[dialect.Field]string `json:"fields"` // as they were sent
}

// A StoredError is the codes of a company's refused order, or of its record that is outside the MSAG.
type StoredError struct {
	Company dialect.CompanyID `json:"company"`
	Codes   []dialect.Code    `json:"codes"`
}

// An Entry is one step in a number's history. One that an MSAG change caused has no file.
type Entry struct {
	Time       time.Time                `json:"time"`
	Event      Event                    `json:"event"`
	Cause      Cause                    `json:"cause,omitzero"`
	Note       string                   `json:"note,omitzero"`
	Text       bool                     `json:"text_registration,omitzero"`
	Sender     dialect.CompanyID        `json:"sender,omitzero"`
	Submission int64                    `json:"submission,string,omitzero"`
	Sequence   int                      `json:"sequence,omitzero"`
	Position   int                      `json:"record,omitzero"` // in the file, from 1
	Codes      []dialect.Code           `json:"codes,omitzero"`
	ESN        string                   `json:"esn,omitzero"`
	Address    string                   `json:"address"`
	Fields     map[dialect.Field]string `json:"fields"`
}

// Account looks up a number of ten digits. One that the ledger has never met has no history.
func (l *Ledger) Account(ctx context.Context, telephoneNumber string) (Account, error) {
	k := profile{}.key(telephoneNumber)
	if k == 0 {
		return Account{}, fmt.Errorf("%q is not a telephone number of ten digits", telephoneNumber)
	}
	a := Account{Number: telephoneNumber, Errors: []StoredError{}, History: []Entry{}}
	err := l.db.Read(ctx, func(tx *database.Tx) error {
		if err := a.readErrors(ctx, tx, k); err != nil {
			return err
		}
		if err := a.readRecords(ctx, tx, k); err != nil {
			return err
		}
		return a.readHistory(ctx, tx, k)
	})
	if err == nil {
		a.OpenErrors, err = l.ErrorsFor(ctx, telephoneNumber)
	}
	return a, err
}

// For returns what a company may see: its own record, errors and orders. The record is nil if the number is not its own.
func (a Account) For(company dialect.Sender) Account {
	own := Account{Number: a.Number, Errors: []StoredError{}, OpenErrors: []OpenError{}, History: []Entry{}}
	owners, text := ownersOf(company), profileOf(company.Dialect).text
	own.Record = a.Record
	if text {
		own.Record = a.Registration
	}
	if own.Record != nil && !slices.Contains(owners, own.Record.Company) {
		own.Record = nil
	}
	for _, e := range a.Errors {
		if e.Company == company.ID {
			own.Errors = append(own.Errors, e)
		}
	}
	for _, e := range a.OpenErrors {
		if e.Company == company.ID {
			own.OpenErrors = append(own.OpenErrors, e.ForCarrier())
		}
	}
	for _, e := range a.History {
		ours := slices.Contains(owners, dialect.CompanyID(strings.ToUpper(e.Fields[dialect.Company])))
		sent := e.Sender == company.ID && e.Event != Detached // a detached record is the old owner's
		if !sent {
			e.Sender, e.Submission, e.Sequence, e.Position = "", 0, 0, 0
		}
		if e.Text == text && (sent || ours && e.Event != Refused) { // anyone can put any company's ID in an order that is refused
			own.History = append(own.History, e)
		}
	}
	return own
}

func (a *Account) readErrors(ctx context.Context, tx *database.Tx, k key) error {
	return tx.Each(ctx, func(row database.Row) error {
		var company dialect.CompanyID
		var outside, refused codeList
		err := row.Scan(&company, &outside, &refused)
		for _, codes := range []codeList{outside, refused} {
			if codes != "" {
				a.Errors = append(a.Errors, StoredError{company, codes.split()})
			}
		}
		return err
	}, `SELECT sender, outside, codes FROM ledger_open_errors WHERE key IN ($1, $2) ORDER BY sender`, k, k+textKeys)
}

func (a *Account) readRecords(ctx context.Context, tx *database.Tx, k key) error {
	return tx.Each(ctx, func(row database.Row) error {
		var n number
		var sublines int
		if err := row.Scan(append(n.into(), &sublines)...); err != nil {
			return err
		}
		r := n.shown()
		r.Sublines = sublines
		if n.key == k {
			a.Record = r
		} else {
			a.Registration = r
		}
		return nil
	}, `SELECT `+numberColumns+`, (SELECT count(*) FROM ledger_numbers s WHERE s.main <> 0 AND s.main = n.key)
		FROM ledger_numbers n WHERE key IN ($1, $2)`, k, k+textKeys)
}

func (n *number) shown() *Record {
	r := &Record{Company: n.owner, Sender: n.sender, Dialect: n.dialect, State: n.state, ESN: n.esn, OutsideMSAG: n.stranded}
	r.Address, r.Fields = n.record.describe()
	if n.main != 0 {
		r.MainNumber = n.main.number()
	}
	return r
}

func (a *Account) readHistory(ctx context.Context, tx *database.Tx, k key) error {
	return tx.Each(ctx, func(row database.Row) error {
		var e Entry
		var of key
		var codes codeList
		var record stored
		err := row.Scan(&of, &e.Time, &e.Event, &e.Cause, &e.Note, &e.Position, &codes, &e.ESN, &record, &e.Sender, &e.Submission, &e.Sequence)
		if e.Submission == 0 { // an import's order has no place in a file
			e.Position = 0
		}
		e.Text, e.Codes = of != k, codes.split()
		e.Address, e.Fields = record.describe()
		a.History = append(a.History, e)
		return err
	}, `SELECT h.key, h.at, h.event, h.cause, h.note, h.position, h.codes, h.esn, h.record,
			coalesce(f.sender, ''), coalesce(f.submission, 0), coalesce(f.sequence, 0)
		FROM ledger_history h LEFT JOIN ledger_files f ON f.id = h.file WHERE h.key IN ($1, $2) ORDER BY h.id`, k, k+textKeys)
}

func (s stored) describe() (address string, fields map[dialect.Field]string) {
	r := s.fields()
	return AddressOf(r), maps.Collect(r.All())
}
