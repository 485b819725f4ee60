package https

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"

	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/records"
	"aligw/internal/store"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

const extractHeader = "tn,house,street,city,state,county,name,cos,tos\n"

// withRecords gives WAITS one record and two errors, and EXTEL one record.
func withRecords(t *testing.T) *gateway {
	t.Helper()
	g := newGateway(t)
	for id, rows := range map[mailbox.CompanyID]string{
		"WAITS": "3035550101,1,ALDER,TOWN,CO,,<B>OWN</B>,1,0\n3035550102,2,ALDER,TOWN,CO,,,1,0\n3035550103,3,ALDER,TOWN,CO,,,1,0",
		"EXTEL": "2045550109,9,SECRET,TOWN,MB,RM,A SECRET,1,0",
	} {
		company, _ := g.records.Company(id)
		file := ledger.Input{Open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(extractHeader + rows)), nil }}
		_, err := g.records.Import(t.Context(), mailbox.Order{}, ledger.Import{Company: company, Files: []ledger.Input{file}})
		testenv.Must(t, err)
	}
	return g
}

func TestACarrierWorksOnItsOwnErrors(t *testing.T) {
	t.Parallel()
	g := withRecords(t)
	first := decode[errorPage](g.do("WAITS", "GET /v1/errors?limit=1", nil).want(http.StatusOK, `"number": "3035550102"`, `"105"`, `"address": "2 ALDER, TOWN CO"`))
	if last := decode[errorPage](g.do("WAITS", "GET "+first.Next, nil).want(http.StatusOK, "3035550103")); last.Next != "" {
		t.Errorf("the last page has a next: %s", last.Next)
	}
	g.do("EXTEL", "GET /v1/errors", nil).want(http.StatusOK, `"errors": []`)
	for _, query := range []string{"cursor=1", "state=closed", "with=me", "company=EXTEL"} {
		g.do("WAITS", "GET /v1/errors?"+query, nil).want(http.StatusBadRequest)
	}

	note := []byte(`{"note": "It is real"}`)
	g.do("EXTEL", "POST /v1/errors/3035550102/refer", note).want(http.StatusNotFound)
	g.do("EXTEL", "POST /v1/errors/3035550102/dismiss", note).want(http.StatusNotFound)
	g.do("WAITS", "POST /v1/errors/3035550102/refer", []byte(`{"notes": "misspelt"}`)).want(http.StatusBadRequest, "the note is missing")
	g.do("WAITS", "POST /v1/errors/3035550102/refer", nil).want(http.StatusBadRequest, "JSON")
	g.do("WAITS", "POST /v1/errors/303-555-0102/refer", note).want(http.StatusOK, `"with": "host"`, "It is real")
	g.do("WAITS", "POST /v1/errors/3035550103/dismiss", []byte("note=Cancelled+by+phone")).want(http.StatusOK)
	g.do("WAITS", "GET /v1/errors?with=carrier", nil).want(http.StatusOK, `"errors": []`)

	_, err := g.records.Refer(t.Context(), mailbox.Actor{User: "duty", Transport: store.CommandLine}, "WAITS", "3035550102", ledger.Carrier, "Send a name")
	testenv.Must(t, err)
	if page := g.do("WAITS", "GET /v1/errors", nil).want(http.StatusOK, "Send a name"); bytes.Contains(page.body, []byte("duty")) {
		t.Errorf("the carrier is shown the operator's name: %s", page.body)
	}
}

func TestACarrierSeesOnlyItsOwnRecords(t *testing.T) {
	t.Parallel()
	g := withRecords(t)
	g.do("WAITS", "GET /v1/numbers/3035550101", nil).want(http.StatusOK, `"address": "1 ALDER, TOWN CO"`)
	g.do("WAITS", "GET /v1/numbers/555", nil).want(http.StatusBadRequest)
	if others, nobodys := g.do("WAITS", "GET /v1/numbers/2045550109", nil), g.do("WAITS", "GET /v1/numbers/2045550108", nil); !bytes.Equal(others.want(http.StatusNotFound).body, nobodys.body) {
		t.Errorf("another's number is %s, and nobody's %s", others.body, nobodys.body)
	}
	extract := []byte(extractHeader + "2045550109,8,ALDER,TOWN,MB,,NEW,1,0")
	for _, a := range []answer{
		g.do("WAITS", "GET /v1/numbers", nil).want(http.StatusOK, "I,3035550101,", "<B>OWN</B>"),
		g.do("WAITS", "GET /v1/numbers?format=west", nil).want(http.StatusOK, "\nI3035550101"),
		g.do("WAITS", "POST /v1/compare", extract).want(http.StatusOK, "2045550109,other-company", "3035550101,only-in-ledger"),
	} {
		if bytes.Contains(a.body, []byte("SECRET")) {
			t.Errorf("another company's customer is in %s", a.body)
		}
	}
	g.do("WAITS", "GET /v1/numbers?format=mts", nil).want(http.StatusBadRequest, "[csv west]")
	g.do("WAITS", "POST /v1/compare", []byte(extractHeader+"3.04E+09,8,ALDER,TOWN,MB,,NEW,1,0")).want(http.StatusUnprocessableEntity, `"line": 2`, "3.04E+09")
	g.do("WAITS", "POST /v1/compare", []byte(extractHeader+strings.Repeat("2045550109,8,A,B,,,,,\n", 4))).want(http.StatusRequestEntityTooLarge, "the limit is 3")
	for _, request := range []string{"GET /v1/numbers", "GET /v1/numbers/3035550101", "POST /v1/compare"} {
		g.do("SMALL", request, extract).want(http.StatusConflict, "host's own database")
	}
	testenv.Must(t, g.records.Export(t.Context(), mailbox.Actor{}, "WAITS", true, func(records.Answer) {
		g.do("WAITS", "GET /v1/numbers", nil).want(http.StatusTooManyRequests)
		g.do("EXTEL", "GET /v1/numbers", nil).want(http.StatusOK)
	}))
}

func (g *gateway) loadMSAG() {
	const ranges = "STREET,LOW,HIGH,COMM,ST,ESN\nALDER ST,1,999,SAMPLETON,CO,201\nBIRCHMOUNT AVE,1,999,SAMPLETON,CO,201\n"
	_, err := msag.New(g.store, g.office, nil).Load(g.tb.Context(), msag.Input{Content: strings.NewReader(ranges)})
	testenv.Must(g.tb, err)
}

func TestAnAddressIsCheckedBehindAnyProcessor(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	const ask = "GET /v1/addresses/check?house_number=120&community=sampleton&state=CO&street="
	g.do("WAITS", ask+"ALDER+ST", nil).want(http.StatusConflict, "no MSAG is loaded")
	g.loadMSAG()
	g.do("WAITS", ask+"alder+st", nil).want(http.StatusOK, `"valid": true`, `"esn": "201"`, `"codes": []`, `"suggestions": []`)
	g.do("WAITS", ask+"ALDER+STREET", nil).want(http.StatusOK, `"valid": false`, `"709"`, `"street": "ALDER ST"`)
	g.do("SMALL", ask+"ALDER+STREET", nil).want(http.StatusOK, `"valid": true`) // MTS's guide allows that spelling
	g.do("SMALL", ask+"ALDR+ST", nil).want(http.StatusOK, `"701"`, `"street": "ALDER ST"`)
	g.do("WAITS", ask+"%00%FF"+strings.Repeat("A", 500), nil).want(http.StatusOK, `"suggestions": []`)
	g.do("WAITS", ask, nil).want(http.StatusBadRequest, "street is missing")
}

func TestADryRunCanCheckEachOrder(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	const trial = "PUT /v1/upload/orders?dry_run=1&check_records=1"
	file := testenv.CarrierFile{Company: "WAITS", Sequence: 1, Records: 3000, West: true}.Bytes()
	g.do("WAITS", trial, file).want(http.StatusOK, `"addresses_checked": false`, `"errors": []`)
	g.loadMSAG()
	got := decode[struct {
		RecordErrors int `json:"record_errors"`
		ledger.FileCheck
	}](g.do("WAITS", trial, file).want(http.StatusOK, `"addresses_checked": true`))
	// Of every five orders one is on ALDER ST, and the fourth on BIRCHMOUNT AV.
	if e := got.Errors[2]; got.RecordErrors != 2400 || len(got.Errors) != 1000 || e.Record != 4 || e.Codes[0] != "709" || e.Suggestions[0].Street != "BIRCHMOUNT AVE" {
		t.Errorf("%d errors, %d listed, the third %+v", got.RecordErrors, len(got.Errors), e)
	}
	if cut := g.do("WAITS", trial, file[:len(file)/2]).want(http.StatusUnprocessableEntity); bytes.Contains(cut.body, []byte(`"errors"`)) {
		t.Error("half a file's errors are listed as if they were all")
	}
	g.do("SMALL", trial, file).want(http.StatusUnprocessableEntity, "file-name")
	g.do("WAITS", "PUT /v1/upload/orders?check_records=1", file).want(http.StatusBadRequest, "add dry_run=1")
	g.do("WAITS", "GET /v1/submissions", nil).want(http.StatusOK, `"submissions": []`)
}
