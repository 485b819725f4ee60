package ledger

import (
	"testing"

	"aligw/dialect"
)

func dated(date string) fields             { return fields{dialect.CompletionDate: date} }
func carrying(id dialect.CompanyID) fields { return fields{dialect.Company: string(id)} }

func TestAnotherCompanysRefusedOrderCancelsNothing(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 1)
	other, nena := w.porter(dialect.West, "OTHER"), w.porter(dialect.NENA31, "NENA")
	taker.expect("755", taker.order("M", 1, house("20")))
	other.expect("798", other.order("M", 1, carrying("TAKER")))
	donor.expect("ok", donor.order("D", 1))
	equal(t, "the waiting migrate", w.holder(1), "TAKER 20")

	nena.expect("ok, waits", nena.order("I", 2), nena.order("C", 2, house("14"), dated("2026-12-20")))
	taker.expect("798", taker.order("M", 2, carrying("NENA"))) // it left the donor's ID in
	w.pass(3 * day)
	equal(t, "the dated change", w.holder(2)+"; "+nena.list(), "NENA 14; ")
}

func TestTheDonorsOrderClosesNoErrorOfTheRecipient(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 1)
	taker.expect("798", taker.order("M", 1, carrying("DONOR")))
	donor.expect("ok", donor.order("D", 1))
	equal(t, "record and list", w.holder(1)+"; "+taker.list(), "none; 1 798")
}

func TestTransferKeepsDueOrders(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	seller, buyer := w.porter(dialect.NENA31, "SELLR"), w.porter(dialect.NENA31, "BUYER")
	seller.expect("ok, ok, waits, waits", seller.order("I", 1), seller.order("I", 2),
		seller.order("C", 1, house("14"), dated("2026-12-20")), seller.order("D", 2, dated("2026-12-20")))
	w.companies = []Company{buyer.configure()}
	w.Configure(w.companies)
	w.pass(3 * day)
	_, _, err := w.Transfer(t.Context(), seller.Sender, buyer.Sender, false)
	w.must(err)
	w.pass(0)
	equal(t, "records and list", w.holder(1)+", "+w.holder(2)+"; "+buyer.list(), "BUYER 14, none; ")
}

func TestAnImportLeavesBellsWaitingAdd(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	donor, taker := w.porter(dialect.Bell, "DONOR"), w.porter(dialect.Bell, "TAKER")
	donor.expect("ok", donor.order("A", 1))
	taker.expect("755", taker.order("A", 1, house("20")))
	taker.importing(Import{Files: []Input{taker.file(taker.order("A", 1, house("20")))}})
	donor.expect("ok", donor.order("D", 1))
	equal(t, "record and list", w.holder(1)+"; "+taker.list(), "TAKER 20; ")
	equal(t, "the next E-file", taker.eFile(taker.order("A", 9)), "A1 790, 000001")
}

func TestAnImportedRecordIsCuredAsAnImport(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.porter(dialect.West, "EXCOM")
	c.expect("ok", c.order("I", 1))
	c.importing(Import{Files: []Input{c.file(c.order("I", 1, newStreet(), house("30")))}})
	w.changeMSAG(newRange)
	equal(t, "record and list", w.holder(1)+"; "+c.list(), "EXCOM 30; ")
}

func TestAnImportTakesNoOtherCompanysRecord(t *testing.T) {
	t.Parallel()
	w, donor, _ := ports(t, 1)
	donor.expect("ok", donor.order("U", 1))
	c := w.porter(dialect.NENA1, "NENA")
	c.importing(Import{Files: []Input{c.file(c.order("I", 1, house("30")))}})
	equal(t, "record", w.holder(1), "DONOR 12 unlocked")
}

func TestRecordsImportedBeforeTheMoveFollowTheMSAG(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.West, "EXCOM")
	w.changeMSAG(newRange)
	file := c.file(c.order("I", 1, newStreet()))
	outside := Company{Sender: c.Sender, Outside: true}
	w.Configure([]Company{outside})
	_, err := w.Import(t.Context(), Import{Company: outside, Files: []Input{file}})
	w.must(err)
	w.changeMSAG("NEW ST,1,99,EXAMPLEVILLE,MB,B,555\n")
	c.configure() // moved to the built-in processor
	w.must(w.Review(t.Context()))
	equal(t, "ESN", w.account(tn(1)).Record.ESN, "555")
}

func TestAMigrateOutlastsItsCompanysAbsence(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 1)
	taker.expect("755", taker.order("M", 1, house("20")))
	w.companies = nil
	donor.expect("ok", donor.order("D", 1))
	taker.configure()
	w.must(w.Resume(t.Context()))
	equal(t, "record and list", w.holder(1)+"; "+taker.list(), "TAKER 20; ")
}

func TestADisconnectedSublineIsStoredAlone(t *testing.T) {
	t.Parallel()
	w, _, taker := ports(t, 0)
	mts := w.carrier(dialect.MTS, "EXTEL")
	mts.expect("ok, ok", mts.order("I", 1), mts.order("I", 2, under(1)))
	taker.expect("755", taker.order("M", 2, under(1), house("20")))
	mts.expect("ok", mts.order("D", 2, under(1)))
	equal(t, "after the disconnect", w.holder(2), "TAKER 20")
	w.pass(30 * day)
	equal(t, "after the wait", w.holder(2)+"; "+taker.list(), "TAKER 20; 2 761")
}

func TestAnEarlyChangeDoesNotCostThePortItsCure(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 1)
	w.changeMSAG(newRange)
	taker.expect("755, 756", taker.order("M", 1, newStreet()), taker.order("C", 1, house("20")))
	w.changeMSAG("")
	donor.expect("ok", donor.order("D", 1))
	w.changeMSAG(newRange)
	equal(t, "record and list", w.holder(1)+"; "+taker.list(), "TAKER 20; ")
}

func TestACureDoesNotUndoTheOperatorsUnlock(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.porter(dialect.West, "EXCOM")
	c.InsertAsChange = true
	c.expect("ok, 709", c.order("I", 1), c.order("I", 1, newStreet(), house("30")))
	_, err := w.UnlockAll(t.Context(), c.Sender, false)
	w.must(err)
	w.changeMSAG(newRange)
	equal(t, "record", w.holder(1), "EXCOM 30 unlocked")
}

func TestAnUnlockLeavesAStrandedRecordsError(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.porter(dialect.West, "EXCOM")
	w.changeMSAG(newRange)
	c.expect("ok", c.order("I", 1, newStreet()))
	w.changeMSAG("")
	c.expect("ok", c.order("U", 1))
	equal(t, "list", c.list(), "1 738")
}

func TestAWaitHidesNoStrandedRecord(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 1)
	w.changeMSAG(newRange)
	donor.expect("ok", donor.order("I", 2, under(1)))
	taker.expect("755", taker.order("M", 2, under(1), newStreet()))
	donor.expect("ok", donor.order("D", 2, under(1)))
	w.changeMSAG("")
	equal(t, "list", taker.list(), "2 755 738")
}

func TestAnExpiredMigrateIsNotApplied(t *testing.T) {
	t.Parallel()
	w, donor, taker := ports(t, 1)
	rival := w.porter(dialect.West, "RIVAL")
	taker.expect("755", taker.order("M", 1))
	w.clock.Advance(day)
	rival.expect("755", rival.order("M", 1))
	donor.expect("ok", donor.order("U", 1))
	w.pass(60 * day) // the gateway was down, or both were sent within a second
	equal(t, "both have expired", w.holder(1)+"; "+rival.list(), "DONOR 12 unlocked; 1 760")
}
