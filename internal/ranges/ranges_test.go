package ranges

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func packed(street string, low, high int, parity, esn string) Packed {
	r := Range{State: "CO", Community: "TOWN", Street: street, Low: strconv.Itoa(low), High: strconv.Itoa(high), Parity: parity, ESN: esn, Date: "20261218"}
	return r.Pack()
}

// Stored ranges outlive the code that wrote them.
func TestPackedFormIsStable(t *testing.T) {
	r := Range{
		State: "CO", County: "0013", Community: "TOWN", Street: "MAIN", Suffix: "ST", Prefix: "N", PostDirectional: "W", Low: "1", High: "99",
		Parity: Odd, ESN: "101", PSAP: "P", Exchange: "X", TAR: "T", PostalCommunity: "PC", ControlOffice: "C", GeneralUse1: "1", GeneralUse2: "2", Date: "20261218",
	}
	const stored Packed = "CO\t0013\tTOWN\tMAIN\tST\tN\tW\t         1\t99\tO\t101\tP\tX\tT\tPC\tC\t1\t2\t20261218"
	if r.Pack() != stored || stored.Unpack() != r || stored.Area() != "CO\t0013\tTOWN" || r.Key() != "TOWN\tN MAIN ST W" {
		t.Errorf("got %q, %q, %q and %q", r.Pack(), stored.Unpack(), stored.Area(), r.Key())
	}
}

func TestConflictsAgreeWithTryingEveryNumber(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 11))
	clash := func(p, q Packed) bool {
		a, b := p.Unpack(), q.Unpack()
		for n := range 20 {
			if a.Span().Covers(strconv.Itoa(n)) && b.Span().Covers(strconv.Itoa(n)) {
				return a.Key() == b.Key() && a[ESN] != b[ESN]
			}
		}
		return false
	}
	for range 2000 {
		all := make([]Packed, 2+random.IntN(4))
		for i := range all {
			low := random.IntN(14)
			all[i] = packed([]string{"ELM", "OAK"}[random.IntN(2)], low, low+random.IntN(6), []string{Odd, Even, Both}[random.IntN(3)], strconv.Itoa(random.IntN(3)))
		}
		want := slices.ContainsFunc(all, func(p Packed) bool { return slices.ContainsFunc(all, func(q Packed) bool { return clash(p, q) }) })
		pairs := Conflicts(len(all), func(i int) Packed { return all[i] })
		if want != (len(pairs) > 0) || slices.ContainsFunc(pairs, func(pair [2]int) bool { return !clash(all[pair[0]], all[pair[1]]) }) {
			t.Fatalf("got %v for %q", pairs, all)
		}
	}
}

func TestEachSideOfAStreetChangesIntoItself(t *testing.T) {
	odd, even := packed("ELM", 1, 99, Odd, "1"), packed("ELM", 2, 98, Even, "1")
	newOdd, newEven := packed("ELM", 3, 199, Odd, "1"), packed("ELM", 0, 198, Even, "1")
	d := Compare([]Packed{odd, even}, []Packed{newOdd, newEven}, nil)
	if want := []Change{{odd, newOdd}, {even, newEven}}; !slices.Equal(d.Changed, want) || d.Records() != 4 {
		t.Errorf("got %q", d)
	}
}
