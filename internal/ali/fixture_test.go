package ali_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
	"aligw/internal/ali/exhibit23"
	"aligw/internal/database"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/ranges"
	"aligw/internal/records"
	"aligw/internal/storage"
	"aligw/internal/storage/storagetest"
	"aligw/internal/store/storetest"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

func TestMain(m *testing.M) { os.Exit(testenv.Run(m)) }

const testMSAG = `STREET,SUFFIX,LOW,HIGH,COMM,ST,O_E,ESN,COUNTY
PECAN,ST,1,9999,ANYWHERE,TX,B,00320,
OAK,ST,1,9999,EASTON,TX,B,00400,001
OAK,ST,1,9999,WESTON,TX,B,00400,003
OAK,ST,1,9999,NORTON,TX,B,00400,005
TEXT,ST,999,999,DHHSI,MB,O,999,
CELLULAR,ST,1,199,EXAMPLETOWN,ON,B,120,
`

// A host is a gateway with a company for each dialect that differs, on the day and at the time of the exhibit's examples.
type host struct {
	t        *testing.T
	clock    *testenv.Clock
	data     *storage.Data
	office   *mailbox.Office
	keeper   *records.Keeper
	service  *ali.Service
	server   *exhibit23.Server
	address  string
	settings ali.Settings
	files    mailbox.SubmissionID
	apart    bool // orders come without a file number
}

func companies() (all []ledger.Company) {
	for id, d := range map[dialect.CompanyID]dialect.Dialect{"ICI": dialect.NENA31, "EXCOM": dialect.West, "EXTEL": dialect.MTS, "EXTXT": dialect.MTST911, "EXWL": dialect.Bell} {
		all = append(all, ledger.Company{
			Sender:   dialect.Sender{ID: id, Dialect: d, Name: "EXAMPLE", Code: "EW"},
			Switches: ledger.Switches{MigrateWait: time.Hour, CheckZones: true, Location: time.UTC},
		})
	}
	return all
}

func newHost(t *testing.T) *host {
	t.Helper()
	t.Parallel()
	h := &host{t: t, clock: testenv.NewClock(time.Date(1999, 12, 20, 10, 12, 47, 0, time.UTC))}
	h.data = storagetest.Open(t, storetest.Options(t, h.clock.Now))
	h.office = mailbox.New(h.data.Store, mailbox.Options{}, mailbox.Settings{})
	h.settings = ali.Settings{
		RouterID: "A123", LocationFor: 10 * time.Minute, SilentAfter: 5 * time.Minute, Phones: map[dialect.CompanyID]string{"ICI": "1234567890"},
		PSAPs: []ali.PSAP{{ID: "AB12", AllowFrom: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}}},
	}
	h.start("first", time.Minute)
	h.loadMSAG(testMSAG)
	h.loadZones(zone("320", "", "ANY"), zone("120", "", "TOWN"), zone("999", "", "TEXT"))
	return h
}

// node starts another node on the same database.
func (h *host) node(patience time.Duration) *host {
	other := *h
	other.start("second", patience)
	return &other
}

func (h *host) start(name string, patience time.Duration) {
	log := slog.New(slog.DiscardHandler)
	service, err := ali.Open(h.t.Context(), h.data, name, log)
	h.must(err)
	service.Configure(h.settings)
	h.keeper = records.New(h.data, h.office, log, records.Settings{Companies: companies(), ALI: &records.ALISettings{PSAPs: []string{"AB12"}, SilentAfter: 5 * time.Minute}})
	h.keeper.Serve(service)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	h.must(err)
	server := exhibit23.NewServer(exhibit23.Options{Service: service, Timeout: patience, Log: slog.New(slog.NewTextHandler(h.t.Output(), nil))})
	go func() { _ = server.Serve(listener) }()
	h.service, h.server, h.address = service, server, listener.Addr().String()
	h.t.Cleanup(func() {
		server.Close()
		h.must(service.Close())
	})
}

func (h *host) must(err error) {
	h.t.Helper()
	testenv.Must(h.t, err)
}

func (h *host) want(what string, got any, want string) {
	h.t.Helper()
	if got := fmt.Sprint(got); got != want {
		h.t.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}

func (h *host) loadMSAG(content string) {
	h.t.Helper()
	_, err := msag.New(h.data.Store, h.office, nil).Load(h.t.Context(), msag.Input{Name: "msag", Content: strings.NewReader(content), Force: true})
	h.must(err)
	h.must(h.data.Ledger.Review(h.t.Context()))
}

func zone(esn, county, name string) ranges.Zone {
	return ranges.Zone{AreaESN: ranges.AreaESN{ESN: esn, County: county}, PSAP: "AB12", Law: name + " CO SHERIFF", Fire: name + " FIRE", EMS: name + " EMS"}
}

func (h *host) loadZones(zones ...ranges.Zone) records.ZoneChange {
	h.t.Helper()
	change, err := h.keeper.LoadZones(h.t.Context(), mailbox.Order{}, "zones", zones, false)
	h.must(err)
	return change
}

// fields are the ways in which a record differs from the exhibit's example.
type fields map[dialect.Field]string

// send has a company's order applied, and returns its codes.
func (h *host) send(id dialect.CompanyID, function, number string, differences ...fields) (codes []dialect.Code) {
	h.t.Helper()
	company, _ := h.data.Ledger.Company(id)
	all := fields{
		dialect.FunctionCode: function, dialect.TelephoneNumber: number, dialect.MainNumber: number, dialect.Company: string(id),
		dialect.HouseNumber: "2184", dialect.StreetName: "PECAN", dialect.StreetSuffix: "ST", dialect.Community: "ANYWHERE", dialect.State: "TX",
		dialect.CustomerName: "SAMPLE CUSTOMER", dialect.ClassOfService: "2", dialect.TypeOfService: "0",
	}
	mts := fields{dialect.ExtractDate: "122099", dialect.ExpandedDate: "12201999", dialect.County: "RM"}
	for _, different := range append(map[dialect.CompanyID][]fields{
		"ICI": {{dialect.DataProvider: "ABC"}}, "EXTEL": {mts},
		"EXTXT": {mts, {
			dialect.HouseNumber: "999", dialect.StreetName: "TEXT", dialect.Community: "DHHSI", dialect.State: "MB", dialect.County: "TEXT",
			dialect.ClassOfService: "Q", dialect.TypeOfService: "6",
		}},
		"EXWL": {{
			dialect.HouseNumber: "120", dialect.StreetName: "CELLULAR", dialect.Community: "EXAMPLETOWN", dialect.State: "ON", dialect.ClassOfService: "",
			dialect.CustomerCode: "999", dialect.ServiceClass: "CEL", dialect.PostalCode: "NA", dialect.MunicipalityCode: "EXV",
			dialect.SourceID: "W", dialect.Language: "E", dialect.PostalCommunity: "CELLULAR", dialect.DataProvider: "DATA",
		}},
	}[id], differences...) {
		maps.Copy(all, different)
	}
	var record dialect.Record
	for f, value := range all {
		record.Set(f, value)
	}
	var file bytes.Buffer
	w := company.NewWriter(&file, dialect.Header{Sequence: 1, Records: 1, Date: h.clock.Now()})
	h.must(w.Write(&record))
	h.must(w.Close())
	h.files++
	report, err := h.data.Ledger.Processor(company.Switches).Process(h.t.Context(), handoff.Job{
		Submission: h.files, Sender: company.Sender, Sequence: map[bool]int{false: 1}[h.apart], Records: 1,
		Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(file.Bytes())), nil },
	})
	h.must(err)
	for e := range report.(*handoff.Report).Errors() {
		if codes = append(codes, e.Codes...); e.Applied {
			codes = append(codes, "applied")
		}
	}
	return codes
}

// store is send for an insert that must pass.
func (h *host) store(id dialect.CompanyID, number string, differences ...fields) {
	h.t.Helper()
	function := "I"
	if id == "EXWL" {
		function = "A"
	}
	if codes := h.send(id, function, number, differences...); codes != nil && !slices.Contains(codes, "applied") {
		h.t.Fatalf("%s gets %v", number, codes)
	}
}

func class(code string) fields { return fields{dialect.ClassOfService: code} }

// locate sends positions, and returns the outcome or the problem of each.
func (h *host) locate(id dialect.CompanyID, text string) string {
	h.t.Helper()
	updates, err := h.keeper.Locate(h.t.Context(), id, text)
	h.must(err)
	var outcomes []string
	for _, u := range updates {
		outcomes = append(outcomes, strings.TrimSuffix(string(u.Outcome)+": "+u.Problem, ": "))
	}
	return strings.Join(outcomes, ", ")
}

func (h *host) sql(db *database.DB, statement string) {
	h.t.Helper()
	h.must(db.Write(h.t.Context(), func(tx *database.Tx) error { return tx.Exec(h.t.Context(), statement) }))
}

// logged returns the log in order, as in "I 5615551212 found".
func (h *host) logged(f alistore.QueryFilter) (entries []string) {
	h.t.Helper()
	h.must(h.service.Flush(h.t.Context()))
	queries, err := alistore.On(h.data.Store.Reader).Queries(h.t.Context(), f)
	h.must(err)
	for _, q := range slices.Backward(queries) {
		entries = append(entries, strings.Join(strings.Fields(fmt.Sprint(q.PSAP, " ", q.Type, " ", q.Number, " ", q.Outcome, " ", q.Detail)), " "))
	}
	return entries
}

// A psap is a PSAP's end of a link. It reads with encoding/xml alone.
type psap struct {
	*host
	conn net.Conn
	in   *bufio.Reader
}

func (h *host) connect() *psap {
	h.t.Helper()
	conn, err := net.Dial("tcp", h.address)
	h.must(err)
	context.AfterFunc(h.t.Context(), func() { _ = conn.Close() })
	h.must(conn.SetDeadline(time.Now().Add(2 * time.Minute)))
	return &psap{h, conn, bufio.NewReader(conn)}
}

func (p *psap) write(text string) {
	p.t.Helper()
	_, err := io.WriteString(p.conn, text)
	p.must(err)
}

// A response has each element's text after its type and a colon, if it has one. RSP has its own type.
type response map[string]string

func (r response) String() string { return r.pick(strings.Join(slices.Sorted(maps.Keys(r)), " ")) }

// pick lists those of some elements that are there.
func (r response) pick(tags string) string {
	var present []string
	for tag := range strings.FieldsSeq(tags) {
		if value, has := r[tag]; has {
			present = append(present, tag+"="+value)
		}
	}
	return strings.Join(present, " | ")
}

func (p *psap) read() response {
	p.t.Helper()
	var text string
	for !strings.HasSuffix(text, "</RSP>\n") {
		line, err := p.in.ReadString('\n')
		p.must(err)
		text += line
	}
	var doc struct {
		XMLName  xml.Name `xml:"RSP"`
		Type     string   `xml:"type,attr"`
		Version  string   `xml:"version,attr"`
		Elements []struct {
			XMLName xml.Name
			Type    string `xml:"type,attr"`
			Text    string `xml:",chardata"`
		} `xml:",any"`
	}
	p.must(xml.Unmarshal([]byte(text), &doc))
	if !strings.HasPrefix(text, `<?xml version="1.0" standalone="yes"?>`) || doc.Version != "NENA4.0" || strings.ContainsFunc(text, func(r rune) bool { return r > '~' }) {
		p.t.Errorf("this breaks section 23.2:\n%s", text)
	}
	r := response{"RSP": doc.Type}
	for _, e := range doc.Elements {
		tag := e.XMLName.Local
		if _, twice := r[tag]; twice || e.Type+strings.TrimSpace(e.Text) == "" {
			p.t.Errorf("%s is blank or doubled in\n%s", tag, text)
		}
		if r[tag] = e.Text; e.Type != "" {
			r[tag] = e.Type + ":" + e.Text
		}
	}
	return r
}

// closed reports whether the server closes the link before it says any more.
func (p *psap) closed() bool {
	_, err := p.in.ReadByte()
	return err != nil && !os.IsTimeout(err)
}

func query(kind, elements string) string {
	return `<?xml version="1.0" standalone="yes" ?><QYT type="` + kind + `" version="NENA4.0">` + elements + `</QYT>`
}

// ask returns the response to a query that must be acknowledged. A second number is the ESRD.
func (p *psap) ask(kind, key string, esrd ...string) response {
	p.t.Helper()
	elements := "<KEY>" + key + "</KEY><TID>5</TID>"
	for _, digits := range esrd {
		elements += "<ESD>" + digits + "</ESD>"
	}
	p.write(query(kind, elements))
	p.want("the acknowledgement", p.read()["RSP"], "A")
	return p.read()
}

func (p *psap) heartbeat() response {
	p.t.Helper()
	p.write(query("H", `<PLS type="0"/>`))
	return p.read()
}
