package sequencing_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"aligw/sequencing"
)

// The model never wraps: it numbers files for ever, and finds a day by
// stepping an hour at a time until the wall calendar shows a working day.
type model struct {
	calendar sequencing.Calendar
	limit    int
	mayWait  bool

	next     int
	waiting  map[int]time.Time
	room     map[string]int // grants less accepted files, by day
	accepted []int
	dropped  []int
}

func (m *model) day(now time.Time) string {
	for now = now.In(m.calendar.Location); ; now = now.Add(time.Hour) {
		date := now.Format(time.DateOnly)
		weekend := now.Format("Mon")[0] == 'S'
		if !m.calendar.BusinessDays || !weekend && !slices.Contains(m.calendar.Holidays, sequencing.Day(date)) {
			return date
		}
	}
}

func (m *model) full(now time.Time) bool { return m.limit > 0 && m.limit+m.room[m.day(now)] <= 0 }

func (m *model) accept(now time.Time) {
	m.accepted = append(m.accepted, m.next)
	m.room[m.day(now)]--
	m.next++
}

func (m *model) send(n int, now time.Time) sequencing.Verdict {
	_, taken := m.waiting[n]
	switch {
	case taken:
	case n == m.next && m.full(now):
		return sequencing.OverLimit
	case n == m.next:
		m.accept(now)
		return sequencing.Accept
	case m.mayWait && n > m.next && n <= m.next+20:
		m.waiting[n] = now
		return sequencing.Wait
	}
	return sequencing.OutOfSequence
}

func (m *model) settle(now time.Time) {
	for !m.waiting[m.next].IsZero() && !m.full(now) {
		delete(m.waiting, m.next)
		m.accept(now)
	}
	missing := m.next
	for !m.waiting[missing].IsZero() {
		missing++
	}
	m.drop(func(n int) bool { return n > missing && now.Sub(m.waiting[n]) >= 24*time.Hour })
}

func (m *model) drop(match func(int) bool) {
	for _, n := range slices.Sorted(maps.Keys(m.waiting)) {
		if match(n) {
			delete(m.waiting, n)
			m.dropped = append(m.dropped, n)
		}
	}
}

// A trial drives a Line and the model side by side, keeping the days' counts as a store would.
type trial struct {
	t      *testing.T
	random *rand.Rand
	model  model
	now    time.Time
	seen   map[string]int

	line              sequencing.Line
	days              map[sequencing.Day]sequencing.Allowance
	accepted, dropped []int
}

func (tr *trial) wrap(n int) int { return (n-1)%tr.line.Highest + 1 }

func (tr *trial) step() {
	m, day := &tr.model, tr.model.calendar.Day(tr.now)
	tr.line.Allowance = tr.days[day]
	tr.line.Allowance.Limit = m.limit
	tr.settle()
	switch roll := tr.random.IntN(20); {
	case roll < 13:
		tr.send(m.next + []int{0, 0, 0, 0, 1, 1, 2, 3, 19, 20, 21, -1, -5}[roll])
	case roll == 13:
		m.room[m.day(tr.now)]++
		tr.line.Allowance.Granted++
	case roll == 14 && tr.random.IntN(4) == 0:
		m.next += tr.random.IntN(9) - 3
		m.drop(func(n int) bool { return n < m.next })
		tr.dropped = append(tr.dropped, tr.line.Reset(tr.wrap(m.next))...)
	}
	tr.settle()
	tr.days[day] = tr.line.Allowance
	tr.compare()
	tr.pass()
}

func (tr *trial) send(n int) {
	want, got := tr.model.send(n, tr.now), tr.line.Admit(tr.wrap(n), tr.now)
	if got != want {
		tr.t.Fatalf("at %s, number %d: %s, want %s", tr.now, tr.wrap(n), got, want)
	}
	tr.seen[string(got)]++
	if got == sequencing.Accept {
		tr.accepted = append(tr.accepted, tr.wrap(n))
	}
	if got == sequencing.Accept && tr.wrap(n) == 1 {
		tr.seen["wrap"]++
	}
}

func (tr *trial) settle() {
	tr.model.settle(tr.now)
	released, expired := tr.line.Release(), tr.line.Expire(tr.now)
	tr.accepted, tr.dropped = append(tr.accepted, released...), append(tr.dropped, expired...)
	tr.seen["release"] += len(released)
	tr.seen["expiry"] += len(expired)
}

func (tr *trial) compare() {
	m := &tr.model
	same := func(got, want int) bool { return got == tr.wrap(want) }
	for i, n := range m.dropped {
		m.dropped[i] = tr.wrap(n)
	}
	slices.Sort(m.dropped)
	slices.Sort(tr.dropped)
	if !same(tr.line.Next, m.next) || !slices.EqualFunc(tr.accepted, m.accepted, same) || !slices.Equal(tr.dropped, m.dropped) {
		tr.t.Fatalf("at %s: next %d, accepted %v, dropped %v; the model has %d, %v, %v",
			tr.now, tr.line.Next, tr.accepted, tr.dropped, m.next, m.accepted, m.dropped)
	}
	tr.accepted, tr.dropped, m.accepted, m.dropped = nil, nil, nil, nil
}

// pass moves the clock, often to one side or the other of the allowance's return.
func (tr *trial) pass() {
	m, renewal := &tr.model, tr.model.calendar.Renewal(tr.now)
	if today := m.day(tr.now); m.day(renewal.Add(-time.Second)) != today || m.day(renewal) <= today {
		tr.t.Fatalf("at %s the allowance for %s is said to return at %s", tr.now, today, renewal)
	}
	switch tr.random.IntN(24) {
	case 0:
		tr.now = renewal
	case 1:
		tr.now = renewal.Add(-time.Second)
	case 2:
		tr.now = tr.now.Add(24 * time.Hour)
	default:
		tr.now = tr.now.Add(time.Duration(tr.random.IntN(90)) * time.Minute).Truncate(time.Second)
	}
}

func TestLineAgreesWithModel(t *testing.T) {
	zones := []*time.Location{time.UTC, zone(t, "America/Winnipeg"), zone(t, "America/Havana"), zone(t, "America/St_Johns")}
	// A few days before each clock change, and before Christmas.
	starts := []time.Time{
		time.Date(2026, 3, 5, 0, 0, 0, 0, time.UTC), time.Date(2026, 10, 29, 0, 0, 0, 0, time.UTC), time.Date(2026, 12, 22, 0, 0, 0, 0, time.UTC),
	}
	seen := map[string]int{}
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 911))
		highest := []int{99_999, 999_999, 999_999_999}[random.IntN(3)]
		m := model{
			calendar: sequencing.Calendar{
				Location: zones[random.IntN(len(zones))], BusinessDays: random.IntN(2) == 0,
				Holidays: []sequencing.Day{"2026-03-09", "2026-12-25", "2026-12-28"},
			},
			limit: []int{0, 2, 10}[random.IntN(3)], mayWait: random.IntN(3) > 0,
			next: highest - random.IntN(25), waiting: map[int]time.Time{}, room: map[string]int{},
		}
		tr := trial{
			t: t, random: random, model: m, now: starts[random.IntN(len(starts))], seen: seen,
			line: sequencing.Line{Next: m.next, Highest: highest, MayWait: m.mayWait},
			days: map[sequencing.Day]sequencing.Allowance{},
		}
		for range 150 {
			tr.step()
		}
	}
	for _, event := range []string{"accept", "wait", "out-of-sequence", "over-limit", "wrap", "release", "expiry"} {
		if seen[event] < 100 {
			t.Errorf("the trials met %s only %d times", event, seen[event])
		}
	}
}

func TestNumbersOutsideTheCounterNeverPass(t *testing.T) {
	line := sequencing.Line{Next: 99_999, Highest: 99_999, MayWait: true}
	for _, number := range []int{-1, 0, 100_000} {
		if got := line.Judge(number); got != sequencing.OutOfSequence {
			t.Errorf("number %d: %s", number, got)
		}
	}
}
