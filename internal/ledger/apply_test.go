package ledger

import (
	"fmt"
	"testing"

	"aligw/dialect"
)

// A pair is two companies of one dialect.
type pair struct {
	*world
	a, b *carrier
}

func eachDialect(t *testing.T, dialects []dialect.Dialect, test func(pair)) {
	t.Helper()
	for _, d := range dialects {
		t.Run(string(d), func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			test(pair{w, w.carrier(d, "FIRST"), w.carrier(d, "OTHER")})
			w.verify()
		})
	}
}

func TestMTSLedgerRules(t *testing.T) {
	t.Parallel()
	eachDialect(t, []dialect.Dialect{dialect.MTS, dialect.MTST911}, func(p pair) {
		a, b := p.a, p.b
		a.expect("ok, ok, ok", a.order("I", 1), a.order("I", 1), a.order("C", 1))
		equal(p.tb, "an insert over the company's own record", p.events(1), "inserted changed changed")
		b.expect("781, 767, 768", b.order("I", 1), b.order("C", 1), b.order("D", 1))
		equal(p.tb, "the existing record's function", b.process(b.job(b.order("I", 1)))[0].Existing, "C")
		a.expect("712, 704, 739", a.order("C", 2), a.order("D", 2), a.order("D", 1, fields{dialect.StreetName: "BIRCH"}))

		a.expect("703, ok, 741", a.order("I", 3, under(2)), a.order("I", 3, under(1)), a.order("I", 4, under(3)))
		b.expect("703", b.order("I", 4, under(1)))
		a.expect("ok, 738, 740, 703", a.order("I", 5), a.order("C", 1, under(5)), a.order("D", 1), a.order("D", 3, under(9)))
		a.expect("ok, ok", a.order("D", 3, under(1)), a.order("D", 1, fields{dialect.StreetName: "", dialect.CustomerName: ""}))
		a.expect("712, 704, 703", a.order("C", 1), a.order("D", 1), a.order("I", 3, under(1)))
		b.expect("ok", b.order("I", 1))
	})
}

func TestMTSDisconnectKeepsTheRecord(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.MTS, "EXTEL")
	c.expect("ok, ok", c.order("I", 1), c.order("D", 1, fields{dialect.HouseNumber: "5000"}))
	r := w.account(tn(1)).Record
	equal(t, "state", r.State, Disconnected)
	equal(t, "address", r.Address, "12 ALDER ST, EXAMPLEVILLE MB")
	equal(t, "existing", c.process(c.job(c.order("C", 1)))[0].Existing, "D")
}

func TestTextRegistrationIsApartFromTheWirelineRecord(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	wireline, text := w.carrier(dialect.MTS, "EXTEL"), w.carrier(dialect.MTST911, "EXWSP")
	wireline.expect("ok", wireline.order("I", 1))
	text.expect("704, ok", text.order("D", 1), text.order("I", 1))
	equal(t, "registration", w.account(tn(1)).Registration.Address, "999 TEXT ST, DHHSI MB")
	text.expect("ok", text.order("D", 1))
	a := w.account(tn(1))
	equal(t, "registration", a.Registration, nil)
	equal(t, "record", fmt.Sprint(a.Record.State, " ", a.Record.Address), "active 12 ALDER ST, EXAMPLEVILLE MB")
}

func TestWestAndNENALedgerRules(t *testing.T) {
	t.Parallel()
	eachDialect(t, westFamily(), func(p pair) {
		a, b := p.a, p.b
		a.expect("ok, 702, ok", a.order("I", 1), a.order("I", 1), a.order("C", 1))
		b.expect("792, 756, 757", b.order("I", 1), b.order("C", 1), b.order("D", 1))
		a.expect("712, 705, 704, 705 704", a.order("C", 2), a.order("D", 2), a.order("D", 2, under(1)), a.order("D", 2, under(9)))
		a.expect("703, ok, 703", a.order("I", 3, under(2)), a.order("I", 3, under(1)), a.order("I", 4, under(3)))
		b.expect("761", b.order("I", 4, under(1)))
		a.expect("ok, 763, 763", a.order("I", 5), a.order("C", 1, under(5)), a.order("D", 1))
		a.expect("705", a.order("D", 3, under(9)))
		a.expect("ok, ok", a.order("C", 3, under(5)), a.order("D", 1, fields{dialect.StreetName: "GONE"}))
		equal(p.tb, "a deleted record", p.account(tn(1)).Record, nil)
		equal(p.tb, "sublines", p.account(tn(5)).Record.Sublines, 1)
	})
}

func TestBellLedgerRules(t *testing.T) {
	t.Parallel()
	eachDialect(t, []dialect.Dialect{dialect.Bell}, func(p pair) {
		a, b := p.a, p.b
		moved := fields{dialect.HouseNumber: "14"}
		a.expect("ok, ok, 739, 704, 753", a.order("A", 1), a.order("A", 1, moved), a.order("D", 1), a.order("D", 2), a.order("U", 2))
		b.expect("792, 757, 758", b.order("A", 1), b.order("D", 1, moved), b.order("U", 1, moved))
		a.expect("739", a.order("U", 1))
		b.expect("792", b.order("A", 1))
		a.expect("ok", a.order("U", 1, moved, fields{dialect.Language: "A"})) // which is English too
		b.expect("ok", b.order("A", 1))
		equal(p.tb, "history", p.events(1), "inserted changed refused refused refused refused refused refused unlocked migrated")
	})
}

func TestPortingANumber(t *testing.T) {
	t.Parallel()
	eachDialect(t, []dialect.Dialect{dialect.West, dialect.NENA21, dialect.NENA31, dialect.NENA4}, func(p pair) {
		donor, recipient := p.a, p.b
		donor.expect("753, ok", donor.order("U", 1), donor.order("I", 1))
		recipient.expect("754, 755, 758", recipient.order("M", 2), recipient.order("M", 1), recipient.order("U", 1))
		donor.expect("ok, ok", donor.order("U", 1), donor.order("C", 1))
		equal(p.tb, "after a late change", p.account(tn(1)).Record.State, Unlocked)

		recipient.expect("792, 756, 709, ok", recipient.order("I", 1), recipient.order("C", 1),
			recipient.order("M", 1, fields{dialect.StreetName: "NOWHERE"}), recipient.order("M", 1, fields{dialect.StreetName: "BIRCH"}))
		r := p.account(tn(1)).Record
		equal(p.tb, "the ported record", fmt.Sprint(r.Company, " ", r.State, " ", r.ESN), "OTHER active 102")
		donor.expect("757, 755", donor.order("D", 1), donor.order("M", 1))
	})
}

func TestPortingBetweenDialects(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	mts, west, old := w.carrier(dialect.MTS, "EXTEL"), w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.NENA1, "EXONE")
	mts.expect("ok, ok", mts.order("I", 1), mts.order("D", 1))
	west.expect("ok, ok, ok, ok", west.order("M", 1), west.order("U", 1), west.order("I", 2), west.order("U", 2))
	mts.expect("ok", mts.order("I", 1))
	old.expect("792, ok", old.order("I", 1), old.order("I", 2))
	equal(t, "history", w.events(1), "inserted disconnected migrated unlocked migrated refused")
}

func TestPortingAPilotLeavesItsSublinesToTheirCompany(t *testing.T) {
	t.Parallel()
	eachDialect(t, []dialect.Dialect{dialect.West}, func(p pair) {
		a, b := p.a, p.b
		a.expect("ok, ok, ok", a.order("I", 1), a.order("I", 2, under(1)), a.order("I", 3, under(1)))
		a.expect("782, ok, ok, ok", a.order("U", 1), a.order("U", 2), a.order("U", 3), a.order("U", 1))
		b.expect("761, ok, ok", b.order("M", 2, under(1)), b.order("M", 1), b.order("M", 2, under(1)))
		p.verify()
		b.expect("705, 705, ok", b.order("P", 2), b.order("P", 9), b.order("P", 1))
		b.expect("757", b.order("P", 3))
		equal(p.tb, "the ported subline", p.events(2), "inserted unlocked refused detached migrated refused deleted")
		equal(p.tb, "the subline that stayed", p.account(tn(3)).Record.Company, "FIRST")
	})
}

func TestStoredErrors(t *testing.T) {
	t.Parallel()
	eachDialect(t, []dialect.Dialect{dialect.West, dialect.NENA31, dialect.NENA4}, func(p pair) {
		a, b := p.a, p.b
		lost := fields{dialect.StreetName: "NOWHERE"}
		a.expect("781, 781, 709, 709", a.order("E", 1), a.order("E", 1), a.order("I", 1, lost), a.order("I", 2, lost))
		equal(p.tb, "stored", fmt.Sprint(p.account(tn(1)).Errors), "[{FIRST [709]}]")
		b.expect("781", b.order("E", 1))
		a.expect("ok, 781", a.order("E", 1), a.order("E", 1))
		a.expect("ok", a.order("I", 2))
		a.expect("781", a.order("E", 2))
	})
}

func TestRecordIDsDecideWhoOwnsARecord(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	provider, client := w.carrier(dialect.West, "BUREAU"), w.carrier(dialect.West, "ONE")
	provider.RecordIDs = []dialect.CompanyID{"ONE", "TWO"}
	one, two := fields{dialect.Company: "ONE"}, fields{dialect.Company: "TWO"}
	provider.expect("ok, 756, 798", provider.order("I", 1, one), provider.order("C", 1, two), provider.order("I", 2, fields{dialect.Company: "THREE"}))
	client.expect("ok, 798", client.order("U", 1), client.order("M", 1, two))
	provider.expect("ok", provider.order("M", 1, two))
	equal(t, "owner", w.account(tn(1)).Record.Company, "TWO")
}

func TestSwitches(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	with := func(s Switches) *carrier {
		c := w.carrier(dialect.West, "EXCOM")
		c.Switches = s
		return c
	}
	other := w.carrier(dialect.West, "OTHER")
	other.expect("ok", other.order("I", 99))

	c := with(Switches{InsertAsChange: true})
	c.expect("ok, ok, 792", c.order("I", 1), c.order("I", 1), c.order("I", 99))
	c = with(Switches{ChangeAsInsert: true})
	c.expect("ok, 756", c.order("C", 2), c.order("C", 99))
	equal(t, "a change as an insert", w.events(2), "inserted")
	c = with(Switches{MigrateAsInsert: true})
	c.expect("ok, 755", c.order("M", 3), c.order("M", 99))
	c = with(Switches{IgnoreMissingOnDelete: true})
	c.expect("ok, ok, 757", c.order("D", 4), c.order("P", 4), c.order("D", 99))
	c = with(Switches{Prefixes: []string{"204512"}})
	c.expect("101, ok, ok", c.order("I", 5), c.order("I", 10_005), c.order("D", 3))
	c = with(Switches{SkipAddresses: true})
	c.expect("ok", c.order("I", 6, fields{dialect.StreetName: "NOWHERE", dialect.ESN: "42"}))
	equal(t, "the record's own ESN", w.account(tn(6)).Record.ESN, "42")

	code := func(value string) fields { return fields{dialect.CustomerCode: value} }
	c = with(Switches{CheckCustomerCode: true})
	c.expect("100, 100, 710, 711, ok", c.order("I", 7, code("ABC")), c.order("I", 7, code("")),
		c.order("C", 1, code("200")), c.order("D", 1, code("200")), c.order("C", 1))
	c.expect("ok, ok", c.order("I", 9, code("007")), c.order("D", 9, code("7")))
	c = with(Switches{CheckPilotMatch: true})
	c.expect("742 743 744, 748 749, ok, 713",
		c.order("I", 8, under(1), fields{dialect.ClassOfService: "2", dialect.TypeOfService: "3", dialect.CustomerName: "ANOTHER"}),
		c.order("I", 8, under(1), code("200"), fields{dialect.Location: "APT 2"}),
		c.order("I", 8, under(1)), c.order("C", 8, under(2)))
	c = with(Switches{})
	c.expect("ok", c.order("C", 8, under(2), code("ABC")))

	mts := w.carrier(dialect.MTS, "EXTEL")
	mts.Switches = Switches{CheckCustomerCode: true, CheckPilotMatch: true, Prefixes: []string{"204511"}}
	mts.expect("ok, ok, 723", mts.order("I", 20), mts.order("I", 21, under(20), fields{dialect.ClassOfService: "2"}), mts.order("I", 10_020))
	w.verify()
}

func TestAMigrateOfOnesOwnNumberIsAChange(t *testing.T) {
	t.Parallel()
	eachDialect(t, []dialect.Dialect{dialect.West, dialect.NENA31}, func(p pair) {
		a := p.a
		a.expect("ok, ok, ok, ok", a.order("I", 1), a.order("M", 1, fields{dialect.HouseNumber: "14"}), a.order("U", 1), a.order("M", 1, highAlder()))
		r := p.account(tn(1)).Record
		equal(p.tb, "record", fmt.Sprint(r.State, " ", r.Address), "active 500 ALDER ST, EXAMPLEVILLE MB")
		equal(p.tb, "history", p.events(1), "inserted changed unlocked changed")
	})
}

func TestAnErrorThatAnyoneHasCuredIsNotStored(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	donor, recipient, bureau := w.carrier(dialect.West, "DONOR"), w.carrier(dialect.West, "TAKER"), w.carrier(dialect.West, "DESK")
	bureau.RecordIDs = []dialect.CompanyID{"DONOR"}
	lost, forDonor := fields{dialect.StreetName: "NOWHERE"}, fields{dialect.Company: "DONOR"}
	stored := func(what string, n int, want string) {
		t.Helper()
		equal(t, what, fmt.Sprint(w.account(tn(n)).Errors), want)
	}

	donor.expect("ok, ok, 782, ok, ok", donor.order("I", 1), donor.order("I", 2, under(1)), donor.order("U", 1), donor.order("U", 2), donor.order("U", 1))
	stored("after the unlock succeeded", 1, "[]")

	donor.expect("709", donor.order("I", 3, lost))
	bureau.expect("ok", bureau.order("I", 3, forDonor))
	stored("after the company's bureau sent it right", 3, "[]")

	recipient.expect("755", recipient.order("M", 3))
	donor.expect("ok, 709", donor.order("U", 3), donor.order("C", 3, lost))
	stored("while the migrate is still to be sent again", 3, "[{DONOR [709]} {TAKER [755]}]")
	recipient.expect("ok", recipient.order("M", 3))
	stored("after the number has left", 3, "[]")

	donor.expect("757", donor.order("D", 3))
	bureau.expect("792", bureau.order("I", 3, forDonor))
	recipient.expect("ok", recipient.order("D", 3))
	stored("after its holder deleted it", 3, "[{DESK [792]}]")
	w.verify()
}

func TestOrderDates(t *testing.T) {
	t.Parallel()
	on := func(day string) fields {
		return fields{dialect.ExtractDate: "12" + day + "26", dialect.CompletionDate: "2026-12-" + day}
	}
	undated := fields{dialect.ExtractDate: "", dialect.CompletionDate: ""}
	eachDialect(t, westFamily(), func(p pair) {
		a := p.a
		a.expect("ok, ok", a.order("I", 1, on("18")), a.order("C", 1, on("17")))
		a.CheckOrderDates = true
		p.pass(day)
		a.expect("729, 729, ok, ok", a.order("C", 1, on("16")), a.order("D", 1, on("16")), a.order("C", 1, on("17")), a.order("C", 1, on("19")))
		a.expect("ok, ok", a.order("C", 1, undated), a.order("D", 1, on("01")))
	})
	eachDialect(t, []dialect.Dialect{dialect.MTS}, func(p pair) { // whose guide validates no date
		p.a.CheckOrderDates = true
		p.a.expect("ok, ok", p.a.order("I", 1), p.a.order("C", 1, fields{dialect.ExpandedDate: "01012020"}))
	})
}
