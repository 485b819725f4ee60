package https

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"aligw/dialect"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

const oneOrder = `{"orders": [{"function_code": "I", "telephone_number": "(303) 555-0150", "house_number": 12, "street_name": "Alder",
	"community": "Town", "state": "MB", "county": "RM", "customer_name": "a <b>name</b>", "class_of_service": "1", "type_of_service": "0"}]}`

func plainOrder() []byte { return []byte(strings.Replace(oneOrder, "a <b>name</b>", "a name", 1)) }

// next returns the orders of a company's next queued file, and answers it.
func (g *gateway) next(id mailbox.CompanyID, failed ...dialect.RecordError) (orders []dialect.Record) {
	g.tb.Helper()
	claim, err := g.office.Claim(g.tb.Context(), id)
	testenv.Must(g.tb, err)
	file, err := claim.Open()
	testenv.Must(g.tb, err)
	content, err := io.ReadAll(file)
	testenv.Must(g.tb, err)
	if summary, err := claim.Sender.Check(claim.Sender.UploadName(max(claim.Submission.Sequence, 1)), strings.NewReader(string(content)), io.Discard); err != nil || summary.Fault != nil {
		g.tb.Fatalf("the file that was written does not pass: %v %v", summary.Fault, err)
	}
	for r, err := range claim.Sender.Dialect.Records(strings.NewReader(string(content))) {
		testenv.Must(g.tb, err)
		orders = append(orders, *r)
	}
	testenv.Must(g.tb, claim.Answer(func(yield func(dialect.RecordError) bool) {
		for _, e := range failed {
			yield(e)
		}
	}))
	return orders
}

func TestOrdersApartLeaveTheCarriersOwnSystemAlone(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.put(carrierFile("WAITS", 1), "").want(http.StatusCreated)
	g.do("WAITS", "POST /v1/orders", []byte(oneOrder)).want(http.StatusCreated, `"apart": true`, `"sequence": 0`, `"records": 1`)
	g.put(carrierFile("WAITS", 2), "").want(http.StatusCreated)
	g.do("WAITS", "GET /v1/status", nil).want(http.StatusOK, `"next_sequence": 3`, `"files_today": 2`, `"queued": 3`)

	g.next("WAITS")
	order := g.next("WAITS", dialect.RecordError{Record: 1, Codes: []dialect.Code{"709"}})[0]
	for f, want := range map[dialect.Field]string{
		dialect.TelephoneNumber: "3035550150", dialect.MainNumber: "3035550150", dialect.HouseNumber: "12", dialect.StreetName: "ALDER",
		dialect.CustomerName: "A <B>NAME</B>", dialect.Company: "WAITS", dialect.ExtractDate: "121626",
	} {
		if got := order.Get(f); got != want {
			t.Errorf("%s is %q, want %q", f, got, want)
		}
	}
	g.do("WAITS", "GET /v1/submissions/2", nil).want(http.StatusOK, `"state": "done"`, `"record_errors": 1`, `"replies": []`)
	g.do("WAITS", "GET /v1/status", nil).want(http.StatusOK, `"uncollected": 2`) // the first file's ERR and STA
}

func TestOrdersInSequenceBecomeTheNextFile(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.do("SMALL", "POST /v1/orders?dry_run=1", plainOrder()).want(http.StatusOK, `"sequence": 1`, `"errors": []`)
	g.wantHistory(0)
	g.do("SMALL", "POST /v1/orders", plainOrder()).want(http.StatusCreated, `"name": "SMALL000001.DAT"`, `"sequence": 1`)
	if order := g.next("SMALL")[0]; order.Get(dialect.ExpandedDate) != "12162026" {
		t.Errorf("the order's date is %q", order.Get(dialect.ExpandedDate))
	}
	if a := g.do("SMALL", "POST /v1/orders", plainOrder()).want(http.StatusTooManyRequests, "daily-limit"); a.header.Get("Retry-After") == "" {
		t.Error("there is no Retry-After")
	}
	g.wantHistory(1)
	g.do("SMALL", "GET /v1/status", nil).want(http.StatusOK, `"next_sequence": 2`, `"uncollected": 2`) // and no notice of a rejection
	g.do("EXTEL", "POST /v1/orders", plainOrder()).want(http.StatusConflict, "web_orders")
}

func TestOrdersUnderOneKeyAreSentOnce(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	statuses := make(chan int)
	for range 6 {
		go func() { statuses <- g.do("WAITS", "POST /v1/orders", plainOrder(), "Idempotency-Key", "a").status }()
	}
	created := 0
	for range 6 {
		if <-statuses == http.StatusCreated {
			created++
		}
	}
	if g.wantHistory(1); created != 1 {
		t.Errorf("%d requests were answered as the first", created)
	}
	g.do("WAITS", "POST /v1/orders", plainOrder(), "Idempotency-Key", "a").want(http.StatusOK, `"duplicate": true`, `"id": "1"`)
	g.do("WAITS", "POST /v1/orders", []byte(oneOrder), "Idempotency-Key", "a").want(http.StatusUnprocessableEntity, "used for other orders")
	g.do("SMALL", "POST /v1/orders", plainOrder(), "Idempotency-Key", "a").want(http.StatusCreated)
	g.do("WAITS", "POST /v1/orders", plainOrder(), "Idempotency-Key", strings.Repeat("k", 256)).want(http.StatusBadRequest)
}

func TestATrialOfOrdersKnowsTheRecords(t *testing.T) {
	t.Parallel()
	g := withRecords(t)
	table := "function,tn,house,street,city,name,cos,tos\nInsert,3035550101,1,ALDER,TOWN,X,1,0\nInsert,3035550160,1,ALDER,TOWN,X,1,0\n" +
		"Change,3035550160,2,ALDER,TOWN,X,1,0\nChange,2045550109,2,ALDER,TOWN,X,1,0\n"
	tried := decode[struct {
		Errors []struct {
			Record int
			Codes  []string
		}
	}](g.do("WAITS", "POST /v1/orders?dry_run=1", []byte(table)).want(http.StatusOK, `"record_errors": 2`))
	if got := fmt.Sprint(tried.Errors); got != "[{2 [702]} {5 [756]}]" {
		t.Errorf("got %s", got)
	}
	g.wantHistory(0)
	g.do("WAITS", "GET /v1/numbers/3035550160", nil).want(http.StatusNotFound)
}

func TestAFaultInOneOrderSendsNone(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	const header = "function_code,telephone_number,customer_name,house_number\n"
	for body, want := range map[string][]string{
		header + "I,3035550101,A,1\nI,555,B,3.5E+07\n":                 {`"line": 3`, `"column": 2`, `"column": 4`, "spreadsheet"},
		header + "I,3035550101," + strings.Repeat("N", 33) + ",1\n":    {`"column": 3`, "33 characters do not fit in 32"},
		"function,telephone_number,cos\nI,3035550101,Residence\n":      {`"column": 3`, "one-character code"},
		header + ",3035550101,A,1\n":                                   {"function_code is blank"},
		header + "Remove,3035550101,A,1\n":                             {"neither a function code"},
		header + "I,3035550101,Zoë,1\n":                                {`"field": "customer_name"`},
		header:                                                         {"no orders"},
		"telephone_number,name\n3035550101,A\n":                        {"function_code is missing"},
		"function,telephone_number,address\nI,3035550101,1 ALDER ST\n": {"address in one column"},
		header + strings.Repeat("I,3035550101,A,1\n", 10_001):          {"more than 10000"},
		string(testenv.CarrierFile{Company: "WAITS", Sequence: 1, Records: 1, West: true}.Bytes()):   {"upload it as a file"},
		`{"orders": [{"function_code": "D", "telephone_number": "3035550101", "stret": "A"}]}`:       {`stret`, "no field"},
		`{"orders": [{"function_code": "D", "function_code": "I"}]}`:                                 {"given twice"},
		`{"orders": [{"function_code": "D", "telephone_number": "3035550101", "language": "F"}]}`:    {"no place in the dialect west"},
		`{"orders": [{"function_code": "D", "telephone_number": "3035550101", "location": "A\nB"}]}`: {`"field": "location"`},
		`{"orders": [{"function_code": ["D"]}]}`:                                                     {"must be a string"},
		`{"orders": [{"function_code": "D", "telephone_number": "3035550101"}`:                       {"cut short"},
		`{"orders": [{"function_code": "D", "telephone_number": "3035550101"}], "dry_run": 1}`:       {"dry_run"},
		`{"orders": []}`: {"no orders"},
	} {
		g.do("WAITS", "POST /v1/orders", []byte(body)).want(http.StatusUnprocessableEntity, want...)
	}
	g.wantHistory(0)
}
