package ledger

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/msag"
	"aligw/internal/ranges"
)

func street(name string) msag.Selection {
	return msag.Selection{Street: name, Community: "EXAMPLEVILLE"}
}

func (w *world) edit(e msag.Edit) msag.Numbers {
	w.tb.Helper()
	report, err := w.msagGuide(nil).Edit(w.tb.Context(), msag.Input{}, e)
	w.must(err)
	return report.Effect.Numbers
}

// addresses reviews the ledger, and returns the numbers' streets and ESNs, as in "12 ALDER ST 101".
func (w *world) addresses(numbers ...int) string {
	w.tb.Helper()
	w.must(w.Review(w.tb.Context()))
	var all []string
	for _, n := range numbers {
		r := w.account(tn(n)).Record
		street, _, _ := strings.Cut(r.Address, ",")
		all = append(all, street+" "+map[bool]string{false: r.ESN, true: "outside"}[r.OutsideMSAG])
	}
	return strings.Join(all, ", ")
}

func on(name, suffix string) fields {
	return fields{dialect.StreetName: name, dialect.StreetSuffix: suffix}
}

func TestTheEffectIsKnownFirst(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.batchSize = 2
	nena, mts := w.carrier(dialect.NENA21, "EXCOM"), w.carrier(dialect.MTS, "EXTEL")
	nena.expect("ok, ok, ok, 709", nena.order("I", 1), nena.order("I", 2, highAlder()), nena.order("I", 3, on("BIRCH", "ST")), nena.order("I", 4, newStreet()))
	mts.expect("ok, ok, ok, 701, ok", mts.order("I", 5, highAlder()), mts.order("I", 6, highAlder()), mts.order("D", 6), mts.order("I", 7, newStreet()),
		mts.order("I", 8, on("CEDAR", "CL")))
	changed := strings.NewReplacer("E,102", "E,202", "B,103", "B,203").Replace(withoutHighAlder()) + newRange

	report, err := w.msagGuide(new(1)).Load(t.Context(), msag.Input{Content: strings.NewReader(changed)})
	equal(t, "the refusal", fmt.Sprint(err), "it would leave 2 stored telephone numbers outside the MSAG, and msag.max_stranded allows 1\nif that is meant, use --force")
	equal(t, "in all", report.Effect.Numbers, msag.Numbers{Stranded: 2, Rezoned: 2, Cured: 1})
	var shares []string
	for _, s := range slices.Concat(report.Effect.Companies, report.Effect.Streets) {
		shares = append(shares, fmt.Sprint(s.Company, " ", s.Street, " ", s.Stranded, s.Rezoned, s.Cured))
	}
	equal(t, "the shares", strings.Join(shares, ", "),
		"EXCOM  1 1 1, EXTEL  1 1 0, EXCOM ALDER ST 1 0 0, EXTEL ALDER ST 1 0 0, EXCOM BIRCH ST 0 1 0, EXTEL CEDAR CL 0 1 0, EXCOM NEW ST 0 0 1")

	_, err = w.msagGuide(new(2)).Load(t.Context(), msag.Input{Content: strings.NewReader(changed)})
	w.must(err)
	equal(t, "the way back, before any review", w.loadMSAG(testMSAG).Numbers, msag.Numbers{Rezoned: 2, Cured: 2})
	w.loadMSAG(changed)
	equal(t, "what happened", w.addresses(1, 2, 3, 4, 5, 8), "12 ALDER ST 101, 500 ALDER ST outside, 12 BIRCH ST 202, 12 NEW ST 109, 500 ALDER ST outside, 12 CEDAR CL 203")
	counts, err := w.StrandedCounts(t.Context())
	equal(t, "the stranded", fmt.Sprint(counts, err), "[{EXCOM 1} {EXTEL 1}] <nil>")
	equal(t, "a change that strands none anew", w.edit(msag.Alter(street("ALDER ST"), msag.Values{ranges.High: "199"})), msag.Numbers{})
}

func TestRecordsFollowARenamedStreet(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	west, mts := w.carrier(dialect.West, "EXCOM"), w.carrier(dialect.MTS, "EXTEL")
	west.expect("ok, ok", west.order("I", 1, on("ALDER ST", "")), west.order("I", 2, on("BIRCH ST", "")))
	mts.expect("ok, ok, ok", mts.order("I", 3, on("ALDER STREET", "")), mts.order("I", 4), mts.order("D", 4))
	equal(t, "the effect", w.edit(msag.Rename(street("ALDER ST"), "N VETERANS WAY E")), msag.Numbers{Carried: 2})

	texts := w.notices()
	equal(t, "the records", w.addresses(1, 2, 3, 4), "12 N VETERANS WAY E 101, 12 BIRCH ST 102, 12 N VETERANS WAY E 101, 12 N VETERANS WAY E 101")
	equal(t, "the notice", strings.HasSuffix(texts["EXCOM"], tn(1)+"  12 N VETERANS WAY E, EXAMPLEVILLE MB  (was 12 ALDER ST, EXAMPLEVILLE MB)\r\n"), true)
	equal(t, "told of a customer who has left", strings.Contains(texts["EXTEL"], tn(4)), false)
	equal(t, "the history", w.events(1), "inserted street-renamed")
	equal(t, "open errors", west.list()+mts.list(), "")
	equal(t, "the name's own field", w.account(tn(3)).Record.Fields[dialect.StreetName], "VETERANS")
	west.expect("709", west.order("C", 1, on("ALDER ST", "")))
	equal(t, "the suggestion", w.account(tn(1)).OpenErrors[0].Suggestions[0].Street, "N VETERANS WAY E")
	w.verify()
}

func TestARenameAppliesOnlyToRecordsFromBeforeIt(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c, unchecked := w.carrier(dialect.NENA21, "EXCOM"), w.carrier(dialect.NENA21, "LOOSE")
	unchecked.SkipAddresses = true
	c.expect("ok, ok", c.order("I", 1), c.order("I", 2, on("BIRCH", "ST")))
	for _, step := range [][2]string{{"ALDER ST", "SPARE ST"}, {"BIRCH ST", "ALDER ST"}, {"SPARE ST", "BIRCH ST"}} {
		equal(t, "from "+step[0], w.edit(msag.Rename(street(step[0]), step[1])), msag.Numbers{Carried: 1})
	}
	c.expect("ok", c.order("I", 3))
	unchecked.expect("ok", unchecked.order("I", 4))
	unchecked.SkipAddresses = false
	unchecked.configure()
	const swapped = "12 BIRCH ST 101, 12 ALDER ST 102, 12 ALDER ST 102, 12 ALDER ST 102"
	equal(t, "after a swap", w.addresses(1, 2, 3, 4), swapped)
	w.edit(msag.Delete(street("CEDAR CLOSE")))
	equal(t, "after another review", w.addresses(1, 2, 3, 4), swapped)
	equal(t, "once it is checked", w.edit(msag.Rename(street("ALDER ST"), "LAST ST")), msag.Numbers{Carried: 3})
}

func TestARenameOfAPartOrAfterALoad(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.carrier(dialect.NENA21, "EXCOM")
	c.expect("ok, ok, ok", c.order("I", 1), c.order("I", 2, house("200")), c.order("I", 3, highAlder()))
	w.edit(msag.Split(street("ALDER ST"), "400", nil))
	upper := street("ALDER ST")
	upper.Low = "400"
	equal(t, "a part", w.edit(msag.Rename(upper, "HIGH ST")), msag.Numbers{Carried: 1})

	renamed := strings.Replace(testMSAG, "ALDER ST,1,999", "LOW ST,1,99", 1) + "HIGH ST,400,999,EXAMPLEVILLE,MB,B,101\n"
	equal(t, "the load", w.loadMSAG(renamed).Numbers, msag.Numbers{Stranded: 2})
	equal(t, "after it", w.addresses(1, 2, 3), "12 ALDER ST outside, 200 ALDER ST outside, 500 HIGH ST 101")
	equal(t, "the rename", w.edit(msag.Rename(street("ALDER ST"), "LOW ST")), msag.Numbers{Cured: 1, Carried: 1})
	equal(t, "after that", w.addresses(1, 2, 3), "12 LOW ST 101, 200 ALDER ST outside, 500 HIGH ST 101")
	equal(t, "open errors", c.list(), "2 738")
}

func TestAnErrorSaysWhenItsAddressHasBecomeValid(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	mts := w.carrier(dialect.MTS, "EXTEL")
	mts.expect("701", mts.order("I", 1, newStreet()))
	sendAgain := func() bool { return strings.HasSuffix(w.account(tn(1)).OpenErrors[0].Problem, "send the order again") }
	equal(t, "before", sendAgain(), false)
	w.changeMSAG(newRange)
	equal(t, "after", sendAgain(), true)
}

func TestARenameNeverPutsARecordOnAnotherStreet(t *testing.T) {
	t.Parallel()
	w := newWorldWithoutMSAG(t)
	w.loadMSAG("STREET,LOW,HIGH,COMM,ST,ESN,COUNTY\nALDER ST,1,99,EXAMPLEVILLE,MB,101,RM\nALDER ST,1,99,EXAMPLEVILLE,MB,101,XX\n" +
		"BIRCH ST,1,99,EXAMPLEVILLE,MB,102,RM\nCEDAR ST,1,99,EXAMPLEVILLE,MB,103,RM\n")
	c := w.carrier(dialect.NENA21, "EXCOM")
	c.expect("ok, ok, ok", c.order("I", 1), c.order("I", 2, fields{dialect.County: "XX"}), c.order("I", 3, on("BIRCH", "ST")))
	theirs := street("ALDER ST")
	theirs.County = "XX"
	w.edit(msag.Rename(theirs, "OTHER ST"))
	equal(t, "a namesake in another county", w.addresses(1, 2), "12 ALDER ST 101, 12 OTHER ST 101")

	w.edit(msag.Delete(street("BIRCH ST")))
	report, err := w.msagGuide(nil).Edit(t.Context(), msag.Input{}, msag.Rename(street("BIRCH ST"), "CEDAR ST"))
	equal(t, "a street that was there before", strings.Contains(fmt.Sprint(err), "two houses may get one address"), true)
	equal(t, "what that would do", report.Effect.Numbers, msag.Numbers{Rezoned: 1, Cured: 1, Carried: 1})

	_, err = w.msagGuide(nil).Edit(t.Context(), msag.Input{}, msag.Rename(street("CEDAR ST"), "BIRCH ST"))
	equal(t, "a name that stranded records have", strings.Contains(fmt.Sprint(err), "may mean another street"), true)
	w.edit(msag.Rename(street("CEDAR ST"), "ELM ST"))
	_, err = w.msagGuide(nil).Edit(t.Context(), msag.Input{}, msag.Rename(street("BIRCH ST"), "ELM ST"))
	equal(t, "a street that has come from another", strings.Contains(fmt.Sprint(err), "two houses may get one address"), true)
	c.expect("709", c.order("I", 5, on("CEDAR", "ST")))
	equal(t, "a name that is used again", w.edit(msag.Rename(street("ELM ST"), "CEDAR ST")), msag.Numbers{})
	w.addresses()
	equal(t, "the order with that name", w.holder(5), "none")
}

func TestWhatComesAfterARenameHasTheNewName(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	donor, recipient, gone := w.porter(dialect.NENA21, "DONOR"), w.porter(dialect.NENA21, "EXCOM"), w.carrier(dialect.NENA21, "GONE")
	donor.expect("ok", donor.order("I", 1))
	recipient.expect("755", recipient.order("M", 1, house("14")))
	gone.expect("ok", gone.order("I", 2))
	extract := func() {
		file := input("", "tn,house,street,city,state,name,cos,tos\n"+tn(3)+",16,ALDER ST,EXAMPLEVILLE,MB,A,1,0\n")
		_, err := w.Import(t.Context(), Import{Company: donor.configure(), Files: []Input{file}, KeepInvalid: true})
		w.must(err)
	}
	extract()
	w.companies = w.companies[:0]
	donor.configure()
	recipient.configure()
	w.pass(time.Hour)
	w.edit(msag.Rename(street("ALDER ST"), "VETERANS WAY"))
	w.addresses()

	donor.expect("ok", donor.order("U", 1))
	_, _, err := w.Transfer(t.Context(), gone.Sender, recipient.Sender, false)
	w.must(err)
	extract()
	equal(t, "a port, a transfer and an import", w.addresses(1, 2, 3), "14 VETERANS WAY 101, 12 VETERANS WAY 101, 16 VETERANS WAY 101")
}

func TestAnotherCompanysRefusedOrderCuresNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	own, other := w.carrier(dialect.NENA21, "EXCOM"), w.carrier(dialect.NENA21, "OTHER")
	own.expect("ok, ok, 709", own.order("I", 1, highAlder()), own.order("I", 2, highAlder()), own.order("C", 2, newStreet()))
	other.expect("709", other.order("C", 1, newStreet()))
	equal(t, "the effect", w.loadMSAG(withoutHighAlder()+newRange).Numbers, msag.Numbers{Stranded: 1, Cured: 1})
	equal(t, "what happened", w.addresses(1, 2), "500 ALDER ST outside, 12 NEW ST 109")
}
