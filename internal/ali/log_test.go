package ali_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"aligw/internal/ali/alistore"
	"aligw/internal/database"
	"aligw/internal/health"
	"aligw/internal/ledger"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

// findings returns the texts of those of one rule.
func (h *host) findings(rule string) (texts []string) {
	h.t.Helper()
	facts := health.Facts{Now: h.clock.Now(), Stored: &health.Stored{AlertAfter: time.Hour}, Node: &health.Node{ALI: h.service.Figures()}}
	h.must(h.keeper.AddFacts(h.t.Context(), facts.Stored))
	for _, f := range facts.Find("the node") {
		if string(f.Rule) == rule {
			texts = append(texts, f.Text)
		}
	}
	return texts
}

func TestACallThatFindsNoRecordOpensAnError(t *testing.T) {
	h := newHost(t)
	p := h.connect()
	hosts := func() (entries []string) {
		h.must(h.service.Flush(t.Context()))
		h.must(h.keeper.ListMissedCalls(t.Context()))
		open, err := h.keeper.Errors(t.Context(), ledger.ErrorFilter{With: ledger.Host, Limit: 9})
		h.must(err)
		for _, e := range open {
			entries = append(entries, fmt.Sprint(e.Number, ":", len(e.Notes)))
		}
		return entries
	}
	p.ask("I", "5615550001")
	p.ask("R", "5615550001")
	p.ask("I", "5615550002", "5615110001")
	p.ask("T", "5615550003")
	p.ask("M", "5615550003")
	p.ask("U", "5615550003")
	p.ask("I", "5619110000")
	p.ask("I", "5615550004")
	p.heartbeat()
	h.store("ICI", "5615550004")
	p.ask("I", "5615550004")
	h.want("the host's list", hosts(), "[5615110001:1 5615550001:1]")
	h.want("the log", strings.Join(h.logged(alistore.QueryFilter{}), ", "), "AB12 I 5615550001 no-record, AB12 R 5615550001 no-record, "+
		"AB12 I 5615550002 no-record, AB12 T 5615550003 no-record, AB12 M 5615550003 denied, AB12 U 5615550003 no-record, AB12 I 5619110000 no-record, "+
		"AB12 I 5615550004 no-record, AB12 I 5615550004 found")
	h.want("by an ESRD", h.logged(alistore.QueryFilter{Number: "5615110001", PSAP: "AB12"}), "[AB12 I 5615550002 no-record]")
	h.store("EXCOM", "5615550001")
	h.want("once there is a record", hosts(), "[5615110001:1]")
	problems, err := h.data.Ledger.Verify(t.Context())
	h.want("verify", fmt.Sprint(problems, err), "[] <nil>")
}

func TestRetention(t *testing.T) {
	h := newHost(t)
	const day = 24 * time.Hour
	p, tables := h.connect(), alistore.New(h.data.Store)
	h.store("ICI", "5615110001", class("H"))
	h.locate("ICI", "PNI5615110001|LAT1|LON1")
	p.ask("T", "5615110001")
	p.heartbeat()
	left := func(after, retention time.Duration) string {
		h.must(h.service.Flush(t.Context()))
		h.clock.Advance(after)
		h.must(tables.Purge(t.Context(), h.clock.Now(), retention))
		positions, err := tables.Positions(t.Context(), "5615110001", "")
		h.must(err)
		return fmt.Sprint(len(positions), len(h.logged(alistore.QueryFilter{Type: alistore.Heartbeat})), len(h.logged(alistore.QueryFilter{})))
	}
	h.want("at once", left(0, day), "1 1 1")
	h.want("after six days", left(6*day, 0), "0 1 1")
	h.want("after eight", left(2*day, 0), "0 0 1")
	h.want("within the retention", left(0, 9*day), "0 0 1")
	h.want("past it", left(2*day, 9*day), "0 0 0")
}

func TestACallWaitsForNoWriteAndNoOtherReader(t *testing.T) {
	h := newHost(t)
	h.store("ICI", "5615551212")
	p := h.connect()
	// Both databases' writers are busy, and every connection that others read through is taken.
	h.must(h.data.Ledger.DB().Write(t.Context(), func(*database.Tx) error {
		return h.data.Store.Database().Write(t.Context(), func(*database.Tx) error {
			for _, db := range []*database.DB{h.data.Ledger.DB(), h.data.Store.Database()} {
				for range map[bool]int{false: 16, true: 6}[testenv.OnPostgres()] {
					view, err := db.Snapshot(t.Context())
					h.must(err)
					defer view.End()
				}
			}
			h.want("the answer", p.ask("I", "5615551212").pick("STN LAW CMT"), "STN=PECAN | LAW=ANY CO SHERIFF")
			h.want("a missing record", p.ask("I", "5615550000")["SMI"], "1:No Record Found")
			return nil
		})
	}))
	h.want("the log afterwards", len(h.logged(alistore.QueryFilter{})), "2")
}

func TestADatabaseThatCannotBeReadIsNeverNoRecord(t *testing.T) {
	h := newHost(t)
	h.store("ICI", "5615551212")
	h.store("ICI", "5615110001", class("H"))
	p, numbers, gateway := h.connect(), h.data.Ledger.DB(), h.data.Store.Database()
	const unavailable = "SMI=6:The ALI database cannot be read. Ask the caller for the address, and query again. | CMT=ALI DATABASE UNAVAILABLE"
	without := func(db *database.DB, table string, try func()) {
		h.sql(db, `ALTER TABLE `+table+` RENAME TO away`)
		try()
		h.sql(db, `ALTER TABLE away RENAME TO `+table)
	}
	without(numbers, "ledger_numbers", func() {
		h.want("a call", p.ask("I", "5615551212").pick("SMI CMT"), unavailable)
		h.want("an update", p.ask("U", "5615551212").pick("SMI CMT"), "CMT=ALI DATABASE UNAVAILABLE")
		h.want("a heartbeat", p.heartbeat()["RSP"], "N")
		h.want("HELD", h.held(device("tel:+15615551212")).Code, "generalLisError")
	})
	without(gateway, "ali_positions", func() {
		h.want("a wireline call", p.ask("I", "5615551212").pick("STN CMT"), "STN=PECAN")
		h.want("a wireless one", p.ask("I", "5615110001").pick("STN CMT"), "STN=PECAN | CMT=POSITION UNAVAILABLE")
		h.want("one that a position might have explained", p.ask("I", "5615550000").pick("SMI CMT"), unavailable)
	})
	h.loadZones(zone("320", "7", "ANY"))
	without(gateway, "msag_ranges", func() {
		h.want("the zone's county", p.ask("I", "5615551212").pick("STN CMT"), "STN=PECAN | CMT=RESPONDERS UNAVAILABLE")
	})
	h.want("afterwards", p.ask("I", "5615551212").pick("STN CMT"), "STN=PECAN")
	h.want("calls that were taken for missing", h.logged(alistore.QueryFilter{Outcome: alistore.NoRecord}), "[]")
	h.want("the finding", len(h.findings("failing-queries")), "1")
	h.clock.Advance(time.Minute + time.Second)
	h.want("a minute later", h.findings("failing-queries"), "[]")
}

func TestAPositionThatCannotBeStoredStillEndsTheOneBefore(t *testing.T) {
	h := newHost(t)
	h.store("ICI", "5615110001", class("H"))
	h.locate("ICI", "PNI5615110001|CBN5615550001|LAT1|LON1")
	refusal := `CREATE TRIGGER no_room BEFORE INSERT ON ali_positions BEGIN SELECT raise(ABORT, 'full'); END`
	if testenv.OnPostgres() {
		refusal = `ALTER TABLE ali_positions ADD CONSTRAINT no_room CHECK (FALSE) NOT VALID`
	}
	h.sql(h.data.Store.Database(), refusal)
	p := h.connect()
	for _, step := range [][2]string{{"CBN5615550002|LAT2|LON2", "CBN=5615550002 | LAT=+02.000000"}, {"LVD0", ""}} {
		h.clock.Advance(time.Second)
		if _, err := h.keeper.Locate(t.Context(), "ICI", "PNI5615110001|"+step[0]); err == nil {
			t.Errorf("%s is said to be stored", step[0])
		}
		h.want("after "+step[0], p.ask("I", "5615110001").pick("CBN LAT"), step[1])
		h.want("the first caller", p.ask("T", "5615550001").pick("LAT"), "")
	}
	h.clock.Advance(time.Second)
	_, _ = h.keeper.Locate(t.Context(), "ICI", "PNI5615110001|LAT3|LON3")
	h.sql(h.data.Store.Database(), map[bool]string{false: `DROP TRIGGER no_room`, true: `ALTER TABLE ali_positions DROP CONSTRAINT no_room`}[testenv.OnPostgres()])
	h.clock.Advance(time.Second)
	h.node(time.Minute).locate("ICI", "PNI5615110001|LVD0")
	h.want("once another node has stored its withdrawal", p.ask("I", "5615110001")["LAT"], "")
}

func TestALogThatCannotBeWrittenCountsWhatItDrops(t *testing.T) {
	h := newHost(t)
	h.sql(h.data.Store.Database(), `ALTER TABLE ali_queries RENAME TO away`)
	for range 50_003 {
		h.service.Log(alistore.Query{At: h.clock.Now(), Outcome: alistore.Alive})
	}
	h.want("a call meanwhile", h.connect().ask("I", "5615550001")["RSP"], "I")
	if h.service.Flush(t.Context()) == nil {
		t.Error("the log is said to be written")
	}
	figures := h.service.Figures()
	h.want("waiting, with the call that found no record, and dropped", fmt.Sprint(figures.Unlogged, figures.Dropped), "50001 3")
	h.want("the finding", len(h.findings("unlogged-queries")), "1")
}

func TestALinkWhoseHeartbeatsStopIsAFinding(t *testing.T) {
	h := newHost(t)
	second := h.node(time.Minute)
	silent := func(after time.Duration, sendsHeartbeats ...*psap) string {
		h.clock.Advance(after)
		for _, p := range sendsHeartbeats {
			p.heartbeat()
		}
		h.must(h.service.Flush(t.Context()))
		h.must(second.service.Flush(t.Context()))
		return strings.Join(h.findings("silent-link"), "")
	}
	hangUp := func(p *psap) {
		before := p.service.Figures().Links["AB12"]
		h.must(p.conn.Close())
		testenv.Eventually(t, "the link to close", func() bool { return p.service.Figures().Links["AB12"] < before })
	}
	a, b := h.connect(), h.connect()
	a.ask("T", "5615550001")
	h.want("before any heartbeat", silent(time.Hour), "")
	h.want("both beat", silent(0, a, b), "")
	h.want("within the time", silent(5*time.Minute, a), "")
	h.want("one has stopped", silent(time.Second, a), "The heartbeats of the PSAP AB12 have stopped: a link from 127.0.0.1 to first was last heard at 1999-12-20 11:12:47 UTC.")
	b.ask("T", "5615550001")
	h.want("a query counts too", silent(0), "")

	hangUp(a)
	hangUp(b)
	h.want("closed for a while", silent(6*time.Minute) != "", "true")
	asking := h.connect()
	asking.ask("T", "5615550001")
	h.want("back, with calls and no heartbeat", silent(0), "")
	hangUp(asking)
	silent(6 * time.Minute)
	moved := second.connect()
	h.want("back, on another node", silent(0, moved), "")
	h.must(h.service.PollOtherNodes(t.Context()))
	twin := h.connect()
	h.want("links, as the first node sees them", twin.ask("T", "5615550001")["LKS"], "2:")
	h.want("and the second", moved.heartbeat()["LKS"], "1:")

	h.want("a link to each node", silent(30*time.Second, twin)+silent(30*time.Second, moved), "")
	hangUp(twin)
	hangUp(moved)
	silent(6 * time.Minute)
	moved = second.connect()
	h.want("one of the two is back", silent(0, moved) != "", "true")
	hangUp(moved)
	silent(6 * time.Minute)
	forgotten, err := h.keeper.ForgetLinks(t.Context(), mailbox.Order{}, "AB12")
	h.want("forgotten", fmt.Sprint(forgotten, err, silent(time.Hour)), "2 <nil>")
}
