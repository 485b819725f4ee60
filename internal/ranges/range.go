// Package ranges holds the rules of address ranges, and does no I/O.
//
// A [Range] is a run of house numbers on one street, with its ESN, and [Packed] is the same in one string, as it is
// stored. Ranges whose [StreetKey] is equal are on one street, however its words are spread over the fields. A [Span] says
// which house numbers a range covers. [Locate] gives an address its ESN from a street's ranges, and [Zones] say who serves
// that ESN; where several could be meant, neither guesses. [Compare] turns two sets of ranges into a [Diff], in which a
// range's date counts for nothing.
package ranges

import (
	"strings"
)

// A Field is one part of a range.
type Field uint8

// The fields, in the order in which ranges sort. The stored form depends on it.
const (
	State Field = iota
	County
	Community
	Street
	Suffix
	Prefix
	PostDirectional
	Low
	High
	Parity
	ESN
	PSAP
	Exchange
	TAR
	PostalCommunity
	ControlOffice
	GeneralUse1
	GeneralUse2
	Date // YYYYMMDD. It is no part of a range's identity.

	FieldCount
)

// A Definition is what NENA 02-010 exhibit 11 says of a field.
type Definition struct {
	Name  string
	Label string
	Width int
}

// Definitions returns every field's definition.
func Definitions() [FieldCount]Definition {
	return [FieldCount]Definition{
		State:           {"State", "STA", 2},
		County:          {"County ID", "COI", 5},
		Community:       {"Community Name", "MCN", 32},
		Street:          {"Street Name", "STN", 60},
		Suffix:          {"Street Suffix", "STS", 4},
		Prefix:          {"Prefix Directional", "PRD", 2},
		PostDirectional: {"Post Directional", "POD", 2},
		Low:             {"Low Range", "LOR", numberWidth},
		High:            {"High Range", "HIR", numberWidth},
		Parity:          {"Odd/Even", "OEN", 1},
		ESN:             {"ESN", "ESN", 5},
		PSAP:            {"PSAP ID", "PSI", 4},
		Exchange:        {"Exchange", "EXC", 4},
		TAR:             {"TAR Code", "TAR", 6},
		PostalCommunity: {"Postal Community Name", "PCN", 32},
		ControlOffice:   {"Control Office", "SRT", 11},
		GeneralUse1:     {"General Use 1", "GU1", 60},
		GeneralUse2:     {"General Use 2", "GU2", 60},
		Date:            {"Extract Date", "CPD", 10},
	}
}

// Longest returns the most characters that any guide allows the field, which for some is more than NENA's width.
func (f Field) Longest() int {
	switch f {
	case Prefix, PostDirectional: // MTS appendix 1: NORTHEAST
		return 9
	case Suffix: // MTS table 8
		return 11
	case County: // MTS table 4: the administrative district
		return 28
	case Community: // Bell 5.8.2
		return 35
	case Street: // Bell 5.8.2
		return 75
	default:
		return Definitions()[f].Width
	}
}

func (f Field) String() string { return Definitions()[f].Name }

// Essential reports whether the field tells which addresses a range has or their ESN, so that no file may leave it out.
func (f Field) Essential() bool { return f <= ESN && f != County }

// The values of Parity.
const (
	Odd  = "O"
	Even = "E"
	Both = "B"
)

const (
	numberWidth = 10
	separator   = "\t" // in no value, and sorts before all that are
)

// A Range is a run of house numbers on a street. Its values are printable ASCII without lower case.
type Range [FieldCount]string

// Key returns the key of the range's street.
func (r *Range) Key() string {
	return StreetKey(r[Community], r[Prefix], r[Street], r[Suffix], r[PostDirectional])
}

// StreetKey is the same for every way of spreading a street's words over the fields of its name.
func StreetKey(community string, name ...string) string {
	key := appendWords(make([]byte, 0, 128), community)
	key = append(key, separator...)
	for _, part := range name {
		key = appendWords(key, part)
	}
	return strings.ToUpper(string(key))
}

// SplitKey returns the two parts of a StreetKey.
func SplitKey(key string) (community, street string) {
	community, street, _ = strings.Cut(key, separator)
	return community, street
}

func appendWords(key []byte, text string) []byte {
	for word := range strings.FieldsSeq(text) {
		if len(key) > 0 && key[len(key)-1] != separator[0] {
			key = append(key, ' ')
		}
		key = append(key, word...)
	}
	return key
}

// String describes the range to a person.
func (r *Range) String() string {
	community, street := SplitKey(r.Key())
	numbers := "no house numbers"
	if r[Low] != "" {
		numbers = r[Low] + " to " + r[High]
	}
	switch r[Parity] {
	case Odd:
		numbers += " odd"
	case Even:
		numbers += " even"
	}
	return street + ", " + strings.TrimSpace(community+" "+r[State]) + ", " + numbers + ", ESN " + r[ESN]
}

// Packed is a range in one string, as it is stored and as many are held in memory.
// Packed ranges sort by area, street and number.
type Packed string

// Pack packs the range.
func (r *Range) Pack() Packed {
	packed := make([]byte, 0, 256)
	for f, value := range r {
		if Field(f) == Low {
			for range numberWidth - len(value) {
				packed = append(packed, ' ')
			}
		}
		packed = append(append(packed, value...), separator...)
	}
	return Packed(packed[:len(packed)-1])
}

// Unpack returns the range, whose values share p's memory.
func (p Packed) Unpack() Range {
	var r Range
	f, start := State, 0
	for i := 0; i < len(p) && f < Date; i++ {
		if p[i] == separator[0] {
			r[f] = string(p[start:i])
			f, start = f+1, i+1
		}
	}
	r[f] = string(p[start:])
	r[Low] = strings.TrimLeft(r[Low], " ")
	return r
}

// Key returns the key of the range's street.
func (p Packed) Key() string {
	r := p.Unpack()
	return r.Key()
}

// Identity is equal for ranges that differ in their dates at most.
func (p Packed) Identity() string {
	return string(p[:strings.LastIndexByte(string(p), separator[0])+1])
}

// An Area is a state, county and community: the smallest unit that a region takes or leaves.
type Area string

// Area returns the range's area.
func (p Packed) Area() Area {
	end := 0
	for range Community + 1 {
		end += strings.IndexByte(string(p[end:]), separator[0]) + 1
	}
	return Area(p[:end-1])
}

// Split returns the area's parts.
func (a Area) Split() (state, county, community string) {
	state, rest, _ := strings.Cut(string(a), separator)
	county, community, _ = strings.Cut(rest, separator)
	return state, county, community
}
