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

// The verdicts. Up to Valid, each is nearer to a match than the one before.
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
	// State and County are those of the ranges that give the ESN, where they agree.
	State, County string
	// OtherCounty is set if the ESN comes only from ranges of another county than the address names.
	OtherCounty bool
}

// An Overlap is a street on which some telephone numbers' addresses fit more than one ESN.
type Overlap struct {
	Street, ESNs string
	Numbers      int
}

// Locate finds an address on a street, which the MSAG may spell in several ways. It never guesses: ranges
// that fit with different ESNs are narrowed by the address's state, then its county, then its own ESN.
func Locate(a Address, spellings ...OnStreet) Match {
	a.Number = strings.ToUpper(strings.TrimSpace(a.Number))
	verdict, fitting := UnknownStreet, make(stretches, 0, 4)
	for _, street := range spellings {
		for _, s := range street.all {
			switch {
			case !a.mayBeInStateOf(s):
			case !s.Reaches(a.Number), a.isOnNamesakeOf(s, spellings):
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
	m := Match{Verdict: Valid, ESN: fitting[0].ESN, State: fitting[0].State, County: fitting[0].County}
	m.OtherCounty = !slices.ContainsFunc(fitting, a.mayBeInCountyOf)
	for _, s := range fitting[1:] {
		if !sameValue(s.State, m.State) {
			m.State = ""
		}
		if !sameValue(s.County, m.County) {
			m.County = ""
		}
	}
	return m
}

func (a Address) mayBeInStateOf(s stretch) bool {
	return a.State == "" || s.State == "" || strings.EqualFold(a.State, s.State)
}

// mayBeInCountyOf lets the address's own ESN outweigh its county.
func (a Address) mayBeInCountyOf(s stretch) bool {
	return a.County == "" || s.County == "" || sameValue(a.County, s.County) || a.ESN != "" && SameCode(a.ESN, s.ESN)
}

// isOnNamesakeOf reports whether a stretch is of another county's street, while the address's own county has
// a street of that name. It makes no difference if its own street has the stretch's ESN.
func (a Address) isOnNamesakeOf(s stretch, spellings []OnStreet) bool {
	if a.mayBeInCountyOf(s) {
		return false
	}
	found := false
	for _, street := range spellings {
		for _, own := range street.all {
			if a.mayBeInStateOf(own) && sameValue(a.County, own.County) {
				if SameCode(own.ESN, s.ESN) {
					return false
				}
				found = true
			}
		}
	}
	return found
}

// narrow keeps the stretches that have a value. It keeps all if the value is blank, or none has it.
func (all stretches) narrow(value string, of func(stretch) string) stretches {
	has := func(s stretch) bool { return sameValue(of(s), value) }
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

func sameValue(a, b string) bool { return a == b || SameCode(words(a), words(b)) }

func words(text string) string { return strings.ToUpper(string(appendWords(nil, text))) }
