package msag

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
)

// The law: whatever happens, a company's deltas, applied in order, equal its export, and its counter has no gap.
// The copies are kept as a carrier would keep them, with none of the package's own reading.
func TestDeltasAppliedInOrderEqualTheExport(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			w := &world{Rand: rand.New(rand.NewPCG(seed, 911)), rows: map[row]bool{}}
			var companies []Company
			for _, d := range []dialect.Dialect{dialect.West, dialect.NENA1, dialect.NENA31, dialect.NENA4} {
				companies = append(companies, Company{dialect.CompanyID(fmt.Sprint("COMP", len(companies))), d, w.regions()})
				w.copies = append(w.copies, &carrierCopy{ranges: map[string]int{}})
			}
			w.fixture = newFixture(t, companies...)
			w.config.Schedule = "0 2 * * *"
			w.reconfigure()
			w.loadChanges(30)
			w.tick()
			for range 40 {
				w.step()
			}
			w.mustSend()
			w.check()
		})
	}
}

type row struct {
	street, town, state, county, postal string
	low, high, esn                      int
}

type world struct {
	*fixture
	*rand.Rand
	rows   map[row]bool // what the MSAG should hold
	cycle  int
	copies []*carrierCopy
}

func pick[T any](w *world, from ...T) T { return from[w.IntN(len(from))] }

// newRow draws from few values, so that ranges collide, overlap and come back. Some do not fit every format.
func (w *world) newRow() row {
	low := pick(w, 1, 50, 100)
	return row{
		pick(w, "ALDER", "ELM", "OAK", "A & B", strings.Repeat("LONG", 11)), pick(w, "NORTH", "SOUTH"), pick(w, "CO", "MB"),
		pick(w, "0001", "0002", "08003"), pick(w, "EAST", "WEST"), low, low + pick(w, 49, 99), pick(w, 101, 102),
	}
}

func (w *world) regions() []Region {
	var regions []Region
	for range 1 + w.IntN(2) {
		regions = append(regions, pick(w, colorado(), Region{State: "MB", County: "0001"}, Region{County: "08003"}, Region{Community: "NORTH"}))
	}
	return regions
}

func (r row) tagged(function string) string {
	return fmt.Sprintf("MSG|FOC%s|STN%s|MCN%s|STA%s|COI%s|PCN%s|LOR%d|HIR%d|ESN%d|\n",
		function, r.street, r.town, r.state, r.county, r.postal, r.low, r.high, r.esn)
}

func (w *world) sortedRows() []row {
	return slices.SortedFunc(maps.Keys(w.rows), func(a, b row) int { return strings.Compare(a.tagged(""), b.tagged("")) })
}

// mutate changes the rows, and returns the records that say how.
func (w *world) mutate(times int) (records []string) {
	for range times {
		fresh := w.newRow()
		if len(w.rows) < 10 || w.IntN(3) == 0 {
			if !w.rows[fresh] {
				w.rows[fresh], records = true, append(records, fresh.tagged("I"))
			}
			continue
		}
		old := pick(w, w.sortedRows()...)
		next := old
		*pick(w, &next.esn, &next.high)++
		next.county, next.street = pick(w, old.county, fresh.county), pick(w, old.street, old.street, fresh.street)
		delete(w.rows, old)
		if w.IntN(2) == 0 || w.rows[next] {
			records = append(records, old.tagged("D"))
		} else {
			w.rows[next], records = true, append(records, old.tagged("X"), next.tagged("C"))
		}
	}
	return records
}

func (w *world) framed(records []string) string {
	return fmt.Sprintf("HDR|CYC%d|\n%sTLR|REC%d|\n", w.cycle, strings.Join(records, ""), len(records))
}

func (w *world) loadChanges(n int) {
	w.mutate(n)
	var records []string
	for _, r := range w.sortedRows() {
		records = append(records, r.tagged("I"))
	}
	w.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
	w.mustLoad(w.framed(records))
}

func (w *world) step() {
	switch w.IntN(9) {
	case 0, 1:
		w.loadChanges(w.IntN(12))
	case 2:
		w.cycle++
		w.mustRoute(input(w.framed(w.mutate(w.IntN(8)))))
	case 3, 4:
		c := &w.config.Companies[w.IntN(len(w.copies))]
		c.Regions = pick(w, w.regions(), w.regions(), nil)
		w.reconfigure()
	case 5:
		w.restart()
	case 6:
		w.mustSend()
		w.check()
	default:
		w.clock.Advance(pick[time.Duration](w, 1, 3, 10) * 24 * time.Hour)
		w.must(w.prune(w.t.Context()))
		w.tick()
		w.check()
	}
}

func (w *world) check() {
	wantEqual(w.t, strings.Count(w.exported(NENA31, ""), "MSG|"), len(w.rows))
	for i, c := range w.config.Companies {
		own := w.copies[i]
		deltas := slices.DeleteFunc(w.posted(c.ID), func(name string) bool { return !strings.HasSuffix(name, ".MSG") })
		for _, name := range deltas[own.cycle:] {
			own.cycle++
			wantEqual(w.t, name, fmt.Sprintf("%s%06d.MSG", c.ID, own.cycle))
			own.apply(w.t, c.format(), w.file(c.ID, name))
		}
		if len(c.Regions) == 0 {
			continue
		}
		want := map[string]int{}
		for _, line := range recordLines(c.format(), w.exported(c.format(), c.ID)) {
			_, r := readRecord(c.format(), line)
			want[r]++
		}
		if wantEqual(w.t, own.ranges, want); c.format() == NENA31 {
			wantEqual(w.t, len(want), w.rowsIn(c.Regions))
		}
	}
}

func (w *world) rowsIn(regions []Region) int {
	n := 0
	for r := range w.rows {
		if slices.ContainsFunc(regions, func(region Region) bool {
			return strings.HasPrefix(r.state, region.State) && strings.HasPrefix(r.county, region.County) && strings.HasPrefix(r.town, region.Community)
		}) {
			n++
		}
	}
	return n
}

// A carrierCopy counts the ranges that a company's deltas have left it.
type carrierCopy struct {
	cycle  int
	ranges map[string]int
}

func (c *carrierCopy) apply(t *testing.T, format Format, delta string) {
	t.Helper()
	counter := map[Format]string{NENA1: " %d ", NENA21: " %d ", NENA31: "|CYC%d|", NENA4: "<CYC>%d<"}[format]
	wantText(t, delta[:min(len(delta), 120)], fmt.Sprintf(counter, c.cycle))
	changing := false
	for _, line := range recordLines(format, delta) {
		op, r := readRecord(format, line)
		if changing != (op == "After" || op == "C") {
			t.Fatalf("cycle %d has half of a change at %s", c.cycle, line)
		}
		switch changing = op == "Before" || op == "X"; {
		case !changing && op[0] != 'D':
			c.ranges[r]++
		case c.ranges[r] == 0:
			t.Fatalf("cycle %d removes what the company does not have: %s", c.cycle, line)
		case c.ranges[r] == 1:
			delete(c.ranges, r)
		default:
			c.ranges[r]--
		}
	}
}

func recordLines(format Format, file string) []string {
	all := strings.Split(strings.TrimSpace(file), "\n")
	if format == NENA4 {
		return all[3 : len(all)-2]
	}
	return all[1 : len(all)-1]
}

// readRecord returns a record's operation, and its range without the date.
func readRecord(format Format, line string) (op, r string) {
	const date = len("2026-12-18")
	switch format {
	case NENA1:
		return strings.TrimSpace(line[126:146]), line[:108] + line[114:126]
	case NENA21:
		return strings.TrimSpace(line[146:166]), line[:128] + line[134:146] + line[166:191]
	case NENA31:
		before, after, _ := strings.Cut(line[len("MSG|FOC"):], "|CPD")
		return before[:1], before[1:] + after[date:]
	default:
		_, line, _ = strings.Cut(line, "<FOC>")
		before, after, _ := strings.Cut(line, "<CPD>")
		return before[:1], before[1:] + after[date:]
	}
}
