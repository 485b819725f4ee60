package ranges

import (
	"cmp"
	"slices"
	"strings"
)

// OnStreet is the ranges of one street, in any state and county.
type OnStreet struct{ all stretches }

// A stretch is as much of a range as it takes to place an address.
type stretch struct {
	Span
	State, County, ESN string
}

type stretches []stretch

// Add adds a range.
func (o *OnStreet) Add(p Packed) {
	r := p.Unpack()
	o.all = append(o.all, stretch{r.Span(), r[State], r[County], r[ESN]})
}

// Len returns the number of ranges.
func (o OnStreet) Len() int { return len(o.all) }

// An Address is what a record says of its place on a street. Any part may be blank.
type Address struct {
	Number             string // without its suffix
	State, County, ESN string
}

// A Verdict is what the ranges say of an address.
type Verdict uint8

// The verdicts. Those before Valid are in order, from the furthest to a match.
const (
	UnknownStreet Verdict = iota
	OutOfRange
	WrongSide
	Valid
	Ambiguous
)

// A Match is a verdict, with its ESN if it is Valid and its rivals if it is Ambiguous.
type Match struct {
	Verdict Verdict
	ESN     string
	Rivals  []string // in order
}

// Locate finds an address on a street, which the MSAG may spell in several ways. It never guesses: ranges
// that fit with different ESNs are narrowed by the address's state, then its county, then its own ESN.
func Locate(a Address, spellings ...OnStreet) Match {
	a.Number = strings.ToUpper(strings.TrimSpace(a.Number))
	verdict, fitting := UnknownStreet, make(stretches, 0, 4)
	for _, street := range spellings {
		for _, s := range street.all {
			switch {
			case a.State != "" && s.State != "" && !strings.EqualFold(a.State, s.State):
			case !s.Reaches(a.Number):
				verdict = max(verdict, OutOfRange)
			case !s.Covers(a.Number):
				verdict = WrongSide
			default:
				fitting = append(fitting, s)
			}
		}
	}
	if len(fitting) == 0 {
		return Match{Verdict: verdict}
	}
	if len(fitting) > 1 {
		fitting = fitting.narrow(a.State, func(s stretch) string { return s.State }).
			narrow(a.County, func(s stretch) string { return s.County }).
			narrow(a.ESN, func(s stretch) string { return s.ESN })
		if esns := fitting.esns(); len(esns) > 1 {
			return Match{Verdict: Ambiguous, Rivals: esns}
		}
	}
	return Match{Verdict: Valid, ESN: fitting[0].ESN}
}

// narrow keeps the stretches that have a value. One that is blank, or that none has, tells nothing.
func (all stretches) narrow(value string, of func(stretch) string) stretches {
	has := func(s stretch) bool { return SameCode(words(of(s)), words(value)) }
	if value == "" || !slices.ContainsFunc(all, has) {
		return all
	}
	return slices.DeleteFunc(all, func(s stretch) bool { return !has(s) })
}

// esns sorts the stretches, so that the outcome does not depend on the order in which they were stored.
func (all stretches) esns() []string {
	slices.SortFunc(all, func(a, b stretch) int { return cmp.Or(CompareNumbers(a.ESN, b.ESN), cmp.Compare(a.ESN, b.ESN)) })
	esns := make([]string, len(all))
	for i, s := range all {
		esns[i] = s.ESN
	}
	return slices.CompactFunc(esns, SameCode)
}

func words(text string) string { return strings.ToUpper(strings.Join(strings.Fields(text), " ")) }
