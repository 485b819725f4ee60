package recordpages

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/records"
	"aligw/internal/store"
	"aligw/internal/table"
	"aligw/internal/web"
	"aligw/mailbox"
)

// answerWait spares most clerks a page that only says "queued".
const answerWait = time.Second

type ordersPage struct {
	view
	Title      string
	Problem    string
	Refusal    *orderfile.Refusal // of a whole table
	Warnings   []string
	Previews   []preview
	Form       *form
	OfferTable bool
}

// Confirming reports whether the page has orders that are ready to be sent.
func (p ordersPage) Confirming() bool { return len(p.Previews) > 0 && p.Previews[0].Passing > 0 }

// A proposal is some orders that someone is about to send.
type proposal struct {
	orders  *orderfile.Orders
	name    string // in the history
	key     string // "" for a new one
	Heading string
	Action  string
	Carry   url.Values // from which the same orders are made again
}

type preview struct {
	proposal
	Way               records.Way
	Key, Digest       string
	Reason            string // an operator's, as typed
	Blocked           string // why they cannot be sent now
	Rows              []shownRow
	Unlisted          int
	Total             int
	Passing, Sendable int
	Raised            int // how many orders were put in capitals
	Ahead             int // files in the company's queue
	AddressesChecked  bool
	IsTable           bool
}

type shownRow struct {
	records.Row
	Number, Function, Customer, Address string
	Values                              []value // all of them
	Changes                             []value // to the stored record
	Faults                              []fault
	Withdrawn                           string // the order that waits, in words
}

type fault struct {
	ledger.Explanation
	Column string // as a spreadsheet names it
}

// propose sends the orders if the request confirms them, and reports that it has answered.
// Otherwise it adds their preview to the page.
func (p *Pages) propose(req request, page *ordersPage, what proposal) (done bool, err error) {
	if req.HTTP.PostForm.Has("shown") {
		if page.Problem, err = p.send(req, what); page.Problem == "" {
			return true, err
		}
	}
	return false, p.addPreview(req, page, what)
}

// sentBefore answers a form whose orders have been sent, whatever has become of their errors or their file since.
func (p *Pages) sentBefore(req request, key string) (done bool, err error) {
	s, err := p.Records.Sent(req.Context(), req.Actor(), req.Company, storedKey(key))
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return true, err
	}
	return true, req.Redirect(web.Done(fmt.Sprintf("/submissions/%d", s.ID), web.SentBefore))
}

func (req request) key() string { return req.HTTP.PostForm.Get("key") }

func storedKey(key string) string {
	if key = table.OneLine(key); key == "" || len(key) > 64 {
		return ""
	}
	return "form " + key
}

// send answers the request, unless it returns why the orders were not taken.
func (p *Pages) send(req request, what proposal) (problem string, err error) {
	typed := req.HTTP.PostForm
	s := records.Sending{
		By: mailbox.Order{Actor: req.Actor()}, Company: req.Company, Orders: what.orders, Name: what.name,
		Key: storedKey(req.key()), Shown: typed.Get("shown"), Failing: typed.Has("failing"),
	}
	if s.Key == "" || s.Shown == "" {
		return "", web.BadRequest("Send the orders with the button under their preview.")
	}
	if req.Operator {
		if s.By, err = req.ActorAndReason(); err != nil {
			return web.Refused(err), nil
		}
	}
	if p.Records.Way(req.Actor(), req.Company) == records.Off {
		name, file, err := p.Records.File(req.Context(), s)
		if err != nil {
			return whyNotSent(err)
		}
		return "", req.Send(name, bytes.NewReader(file), int64(len(file)))
	}
	sent, err := p.Records.Send(req.Context(), s)
	if errors.Is(err, records.ErrKeyUsed) || sent.Duplicate {
		_, err = p.sentBefore(req, req.key())
		return "", err
	} else if err != nil {
		return whyNotSent(err)
	}
	_, _ = p.Office.Mailbox(req.Company, req.Actor()).Await(req.Context(), sent.ID, answerWait) // the next page says how it stands
	return "", req.Redirect(web.Done(fmt.Sprintf("/submissions/%d", sent.ID), web.OrdersSent))
}

// whyNotSent puts in words an error that the sender can do something about, and returns any other.
func whyNotSent(err error) (problem string, other error) {
	switch rejection, rejected := errors.AsType[*mailbox.Rejection](err); {
	case rejected && rejection.Submission.Reason == dialect.ReasonDailyLimit:
		return "Nothing was sent.", nil // the preview says why
	case rejected:
		return "Nothing was sent. " + web.Sentence(rejection.Submission.Problems[0].Message), nil
	case errors.Is(err, records.ErrNotAsShown):
		return "Nothing was sent, because something has changed since the preview. This is how it stands now.", nil
	case errors.Is(err, mailbox.ErrRefused):
		return "Nothing was sent. " + web.Refused(err), nil
	}
	return "", err
}

func (p *Pages) addPreview(req request, page *ordersPage, what proposal) error {
	tried, err1 := p.Records.Preview(req.Context(), req.Company, what.orders)
	status, err2 := p.Office.Mailbox(req.Company, req.Actor()).Status(req.Context())
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	way := p.Records.Way(req.Actor(), req.Company)
	v := preview{
		proposal: what, Way: way, Key: cmp.Or(what.key, rand.Text()), Digest: tried.Digest(), Reason: req.HTTP.PostForm.Get("reason"),
		Total: len(tried.Rows), Ahead: status.Queued, Blocked: whyBlocked(req, way, status),
		AddressesChecked: tried.AddressesChecked, IsTable: what.orders.Column(dialect.TelephoneNumber) > 0,
	}
	var passing, others []*records.Row
	for i := range tried.Rows {
		r := &tried.Rows[i]
		if way == records.Off { // a file closes no other telephone number's error
			r.Replaces = ""
		}
		if r.Passes() {
			passing = append(passing, r)
		} else {
			others = append(others, r)
		}
		if r.Sendable() {
			v.Sendable++
		}
		if r.Raised != nil {
			v.Raised++
		}
	}
	v.Passing, v.Unlisted = len(passing), max(0, v.Total-web.RowsShown)
	for _, r := range append(others, passing...)[:v.Total-v.Unlisted] {
		v.Rows = append(v.Rows, req.describeRow(status.Dialect, *r, what.orders))
	}
	page.Previews = append(page.Previews, v)
	return nil
}

func whyBlocked(req request, way records.Way, status mailbox.Status) string {
	switch {
	case way != records.InSequence:
	case status.AtLimit:
		return "Your orders count as a file, and the daily limit is used up. " +
			"Send them from " + req.Clock.Text(status.Renewal) + ", or ask the host for more."
	case status.Waiting > 0:
		return "Your orders would become your next file, but one with a later file number waits. Send the missing file first."
	}
	return ""
}

func (v view) describeRow(d dialect.Dialect, r records.Row, orders *orderfile.Orders) shownRow {
	order := &r.Record
	s := shownRow{
		Row: r, Number: order.Get(dialect.TelephoneNumber), Function: orderfile.FunctionName(order.Get(dialect.FunctionCode)),
		Customer: order.Get(dialect.CustomerName), Address: ledger.AddressOf(order), Values: valuesOf(d, order),
	}
	for i, value := range s.Values {
		s.Values[i].Raised = slices.Contains(r.Raised, value.Field)
	}
	if r.Before != nil && r.Stores {
		s.Changes = changesOf(d, r.Before, order)
	} else if r.Before != nil { // show the stored record that the order affects, whatever the order says
		s.Customer, s.Address = r.Before.Get(dialect.CustomerName), ledger.AddressOf(r.Before)
	}
	if w := r.Withdraws; w != nil {
		s.Withdrawn = fmt.Sprintf("%s (%s, %s)", w.Get(dialect.CompletionDate), orderfile.FunctionName(w.Get(dialect.FunctionCode)), ledger.AddressOf(w))
	}
	for _, p := range r.Problems {
		var field dialect.Field
		_ = field.UnmarshalText([]byte(p.Field)) // a column that is no field has no place in a form
		wrong := strings.TrimLeft(strings.TrimPrefix(p.Message, p.Field), ": ")
		if strings.HasPrefix(p.Message, p.Field+" ") {
			wrong = "It " + wrong
		}
		s.Faults = append(s.Faults, fault{ledger.Explanation{Field: field, Wrong: strings.TrimRight(web.Sentence(wrong), ".")}, columnName(p.Column)})
	}
	for _, x := range ledger.Explain(d, r.Failure.Codes, r.Failure.Field) {
		s.Faults = append(s.Faults, fault{v.forReader(x), columnName(orders.Column(x.Field))})
	}
	return s
}

func (p *Pages) renderOrders(req request, page ordersPage) error {
	status := http.StatusOK
	if page.Problem != "" {
		status = http.StatusConflict
	} else if req.HTTP.Method == http.MethodPost && (page.Refusal != nil || page.Previews[0].Passing == 0) {
		status = http.StatusUnprocessableEntity
	}
	return p.orders.RenderStatus(req.Request, status, page)
}

// columnName returns a column's letters, or "" for column 0.
func columnName(column int) (letters string) {
	for ; column > 0; column = (column - 1) / 26 {
		letters = string(rune('A'+(column-1)%26)) + letters
	}
	return letters
}

// A value is a field of a record or an order, as a person reads it.
type value struct {
	Field  dialect.Field
	Text   string
	Was    string
	Raised bool
}

func wording(d dialect.Dialect, f dialect.Field, text string) string {
	switch meaning := ledger.Meaning(d, f, text); {
	case f == dialect.FunctionCode:
		return orderfile.FunctionName(text)
	case f == dialect.TelephoneNumber, f == dialect.MainNumber:
		return web.Telephone(text)
	case meaning != "" && d != "":
		return text + " · " + meaning
	}
	return text
}

func valuesOf(d dialect.Dialect, r *dialect.Record) (values []value) {
	for f, text := range r.All() {
		values = append(values, value{Field: f, Text: wording(d, f, text)})
	}
	return values
}

func changesOf(d dialect.Dialect, before, after *dialect.Record) (values []value) {
	for _, f := range ledger.Changes(before, after) {
		values = append(values, value{Field: f, Text: wording(d, f, after.Get(f)), Was: wording(d, f, before.Get(f))})
	}
	return values
}
