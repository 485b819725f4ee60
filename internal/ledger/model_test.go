package ledger

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
)

const modelWait = 5 * day

// A sentOrder is an order as the model knows it. Its serial, which rises with each, is its house number.
type sentOrder struct {
	company, serial  int
	function, street string
	sent, date       time.Time
}

func (o *sentOrder) stores() bool { return o.function == "I" || o.function == "C" || o.function == "M" }

func (o *sentOrder) endOfWait() time.Time {
	if o.date.After(o.sent) {
		return o.date.Add(modelWait)
	}
	return o.sent.Add(modelWait)
}

type modelWorld struct {
	now     time.Time
	streets map[string]bool
}

// A modelNumber is the manual's rules for one telephone number without sublines. It shares no code with the ledger.
type modelNumber struct {
	*modelWorld
	record             *sentOrder
	unlocked, stranded bool
	deleted            *sentOrder // what removed the record, and when
	deletedAt          time.Time
	companies          [3]modelEntry
}

type modelEntry struct {
	refused, port, dated *sentOrder
	curable, followsPort bool // of the refused order
	outside              bool
}

func (e *modelEntry) listed() bool { return e.refused != nil || e.outside || e.dated != nil }

func (e *modelEntry) wantsRid() bool { return e.port == nil && e.refused != nil && !e.refused.stores() }

func (n *modelNumber) send(o *sentOrder) {
	e := &n.companies[o.company]
	listed := e.listed()
	switch o.function {
	case "E":
		*e = modelEntry{}
	case "M":
		e.port = nil
		fallthrough
	default:
		e.curable, e.followsPort, e.dated = false, false, nil
		n.try(o, listed)
	}
	n.settle()
}

// try reports whether the order was applied.
func (n *modelNumber) try(o *sentOrder, listed bool) bool {
	e := &n.companies[o.company]
	own := n.record != nil && n.record.company == o.company
	released := n.record == nil && n.deleted != nil && n.deleted.company != o.company && n.deletedAt.Add(modelWait).After(o.sent)
	switch {
	case o.stores() && !n.streets[o.street]:
		if e.curable, e.followsPort = false, false; e.refused == nil || e.refused.serial <= o.serial {
			e.refused, e.curable = o, true
		}
	case o.date.After(n.now):
		if e.dated = o; e.refused != nil && e.refused.date.After(n.now) {
			e.refused = nil
		}
	case o.function == "I" && n.record == nil, o.function != "I" && own, o.function == "M" && (n.unlocked || released):
		n.apply(o, own)
		return true
	case o.function == "D" && (n.record == nil || listed && !e.wantsRid()):
		*e = modelEntry{}
	case o.function == "M" && n.record != nil && o.endOfWait().After(n.now):
		e.refused, e.port, e.followsPort = o, o, false
	default:
		e.refused, e.followsPort = o, e.port != nil
	}
	return false
}

func (n *modelNumber) apply(o *sentOrder, own bool) {
	for i := range n.companies {
		switch e := &n.companies[i]; {
		case i == o.company:
			if e.outside, e.port = e.outside && o.function == "U", nil; e.refused != nil && e.refused.serial <= o.serial {
				e.refused, e.curable, e.followsPort = nil, false, false
			}
		case o.function == "D" && e.wantsRid() && e.dated == nil:
			*e = modelEntry{}
		case own:
		case n.record != nil && n.record.company == i && e.dated == nil:
			*e = modelEntry{}
		default:
			e.port, e.curable, e.followsPort, e.outside = nil, false, false, false
		}
	}
	switch n.deleted = nil; o.function {
	case "U":
		n.unlocked = true
	case "D":
		n.record, n.unlocked, n.stranded, n.deleted, n.deletedAt = nil, false, false, o, n.now
	default:
		n.record, n.unlocked, n.stranded = o, n.unlocked && o.function == "C", false
	}
}

func (n *modelNumber) entries(which func(*modelEntry) bool) (found []*modelEntry) {
	for i := range n.companies {
		if which(&n.companies[i]) {
			found = append(found, &n.companies[i])
		}
	}
	return found
}

func (n *modelNumber) settle() {
	waiting := n.entries(func(e *modelEntry) bool { return e.port != nil })
	if len(waiting) != 1 || n.record != nil && !n.unlocked || !waiting[0].port.endOfWait().After(n.now) {
		return
	}
	e := waiting[0]
	port := e.port
	if !n.streets[port.street] && e.followsPort && e.refused.stores() && n.streets[e.refused.street] {
		port = new(*e.refused)
		port.function = "M"
	}
	if e.port = nil; n.try(port, true) && e.followsPort {
		e.followsPort = false
		n.try(e.refused, true)
	}
}

func (n *modelNumber) followMSAG() {
	if n.record != nil && n.stranded == n.streets[n.record.street] {
		n.stranded = !n.stranded
		n.companies[n.record.company].outside = n.stranded
	}
	cured := n.entries(func(e *modelEntry) bool { return e.curable && n.streets[e.refused.street] })
	slices.SortFunc(cured, func(a, b *modelEntry) int { return cmp.Compare(b.refused.serial, a.refused.serial) })
	for _, e := range cured {
		if e.curable {
			e.curable = false
			n.try(e.refused, true)
		}
	}
	n.settle()
}

func (n *modelNumber) followClock() {
	for {
		var first *sentOrder
		due := n.now
		for _, e := range n.companies {
			consider := func(o *sentOrder, at time.Time) {
				if at.Before(due) || at.Equal(due) && (first == nil || o.serial < first.serial) {
					first, due = o, at
				}
			}
			if e.port != nil {
				consider(e.port, e.port.endOfWait())
			}
			if e.dated != nil {
				consider(e.dated, e.dated.date)
			}
		}
		if first == nil {
			return
		}
		if e := &n.companies[first.company]; e.port == first {
			e.port, e.curable, e.followsPort = nil, false, false
		} else {
			e.dated = nil
			n.try(first, true)
		}
		n.settle()
	}
}

func (n *modelNumber) String() string {
	text := "none"
	if n.record != nil {
		text = fmt.Sprint("CO", n.record.company, " ", n.record.serial)
	}
	if n.unlocked {
		text += " unlocked"
	}
	for i, e := range n.companies {
		if e.port != nil || e.listed() && e.refused == nil && !e.outside {
			text += fmt.Sprint("; CO", i, " waiting")
		} else if e.listed() {
			text += fmt.Sprint("; CO", i, " open")
		}
	}
	return text
}

// A modelRun drives a ledger and the model alike.
type modelRun struct {
	*world
	model    *modelWorld
	random   *rand.Rand
	carriers []*carrier
	numbers  [3]modelNumber
	serial   int
	newest   map[[2]string]int // the highest serial that each company has had stored, by number
	steps    []string
}

func (r *modelRun) sendFile() {
	company := r.random.IntN(len(r.carriers))
	c := r.carriers[company]
	var records []*dialect.Record
	for range 1 + r.random.IntN(3) {
		r.serial++
		n := r.random.IntN(len(r.numbers))
		o := &sentOrder{company: company, serial: r.serial, function: string("IICMMMMUUDDE"[r.random.IntN(12)]), street: "ALDER", sent: r.now()}
		differences := house(strconv.Itoa(o.serial))
		if r.random.IntN(4) == 0 {
			o.street, differences[dialect.StreetName] = "NEW", "NEW"
		}
		if c.Dialect != dialect.West && r.random.IntN(4) == 0 {
			o.date = r.now().Truncate(day).AddDate(0, 0, 1+r.random.IntN(3))
			differences[dialect.CompletionDate] = o.date.Format(time.DateOnly)
		}
		r.numbers[n].send(o)
		records, r.steps = append(records, c.order(o.function, n, differences)), append(r.steps, fmt.Sprintf("%d: %v", n, *o))
	}
	c.process(c.job(records...))
}

func (r *modelRun) step() {
	wait, kind := time.Minute, r.random.IntN(20)
	if kind < 3 {
		wait = time.Duration(r.random.IntN(72)) * time.Hour
	}
	r.pass(wait)
	r.model.now = r.now()
	for n := range r.numbers {
		r.numbers[n].followClock()
	}
	switch {
	case kind < 3:
		r.steps = append(r.steps, fmt.Sprint("it is ", r.now()))
	case kind < 5:
		r.model.streets["NEW"] = !r.model.streets["NEW"]
		r.changeMSAG(map[bool]string{true: "NEW ST,1,999,EXAMPLEVILLE,MB,B,109\n"}[r.model.streets["NEW"]])
		for n := range r.numbers {
			r.numbers[n].followMSAG()
		}
		r.steps = append(r.steps, fmt.Sprint("the MSAG has ", r.model.streets))
	case kind < 6:
		r.must(r.Close())
		r.Ledger = r.node()
		r.batchSize = 1 + r.random.IntN(3)
	default:
		r.sendFile()
	}
}

func (r *modelRun) check() {
	for n := range r.numbers {
		got, a := r.holder(n), r.account(tn(n))
		for _, e := range a.OpenErrors {
			got += fmt.Sprint("; ", e.Company, " ", e.State)
		}
		if want := r.numbers[n].String(); got != want {
			r.tb.Fatalf("%s is %q, and in the model %q, after\n%s", tn(n), got, want, strings.Join(r.steps[max(0, len(r.steps)-40):], "\n"))
		}
		if a.Record == nil {
			continue
		}
		id := [2]string{tn(n), string(a.Record.Company)}
		serial, _ := strconv.Atoi(a.Record.Fields[dialect.HouseNumber])
		if serial < r.newest[id] {
			r.tb.Fatalf("order %d has overwritten the newer %d of %v", serial, r.newest[id], id)
		}
		r.newest[id] = serial
	}
}

// The model has one record for a number, so agreeing with it means that no number has two holders.
func TestOrdersMSAGsRestartsAndTheClockAgreeWithAModel(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			r := &modelRun{
				world: newWorld(t), model: &modelWorld{streets: map[string]bool{"ALDER": true}},
				random: rand.New(rand.NewPCG(seed, 13)), newest: map[[2]string]int{},
			}
			for i, d := range []dialect.Dialect{dialect.West, dialect.NENA31, dialect.NENA4} {
				c := r.carrier(d, dialect.CompanyID(fmt.Sprint("CO", i)))
				c.MigrateWait = modelWait
				r.carriers, r.numbers[i].modelWorld = append(r.carriers, c), r.model
			}
			for range 120 {
				r.step()
				r.check()
			}
			r.verify()
		})
	}
}

func TestAPortEndsTheSameWhicheverSideSendsFirst(t *testing.T) {
	t.Parallel()
	w, random := newWorld(t), rand.New(rand.NewPCG(1, 13))
	donor, taker := w.porter(dialect.West, "DONOR"), w.porter(dialect.NENA31, "TAKER")
	const ports = 40
	var inserts, donorFirst, takers, donorLast []*dialect.Record
	for n := 0; n < 2*ports; n += 2 { // n and n+1 get the same orders
		release, migrate := string("UD"[random.IntN(2)]), []fields{house("20"), newStreet()}[random.IntN(4)/3]
		next := string("-CIU"[random.IntN(4)])
		for _, number := range []int{n, n + 1} {
			inserts, takers = append(inserts, donor.order("I", number)), append(takers, taker.order("M", number, migrate))
			if next != "-" && migrate[dialect.StreetName] == "" {
				takers = append(takers, taker.order(next, number, house("30")))
			}
		}
		donorFirst, donorLast = append(donorFirst, donor.order(release, n)), append(donorLast, donor.order(release, n+1))
	}
	donor.process(donor.job(append(inserts, donorFirst...)...))
	w.pass(day)
	taker.process(taker.job(takers...))
	w.pass(day)
	donor.process(donor.job(donorLast...))
	w.changeMSAG(newRange)
	end := func(n int) string { return fmt.Sprint(w.holder(n), w.account(tn(n)).Errors) }
	for n := 0; n < 2*ports; n += 2 {
		equal(t, tn(n), end(n+1), end(n))
		equal(t, "it is the recipient's", strings.HasPrefix(end(n), "TAKER"), true)
	}
}
