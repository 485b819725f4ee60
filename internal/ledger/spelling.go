package ledger

import (
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/msag"
)

// suffixTable and directionTable are MTS's appendix 1: each abbreviation, then its other spellings.
// AVE is not in the appendix, but table 4 gives it as an example.
const suffixTable = `
	AIRP/AIRPORT ALLW/ALLOWANCE ALY/ALLEY AV/AVENUE/AVE BAY BCH/BEACH BEND BLVD/BOULEVARD BRG/BRIDGE
	CIR/CIRCLE CL/CLOSE CMPS/CAMPUS COLL/COLLEGE COR/CORNER CORS/CORNERS CRES/CRESCENT CRK/CREEK CRT/COURT
	CTR/CENTER CUTF/CUTOFF CV/COVE DALE DELL DR/DRIVE EST/ESTATE ESTS/ESTATES FRNT/FRONT FWY/FREEWAY GATE
	GDNS/GARDEN/GARDENS GRN/GREEN GRV/GROVE HALL HBR/HARBOR HILL HOLW/HOLLOW HTS/HEIGHTS HVN/HAVEN HWY/HIGHWAY
	IS/ISLAND KEY LANE LGCE/LAGACE LINE LNDG/LANDING LOOP MALL MARI/MARIA MDW/MEADOW MDWS/MEADOWS MEWS MNR/MANOR
	MT/MOUNT PARC PARK PASS PATH PKY/PARKWAY PL/PLACE PLZ/PLAZA PORT PT/POINT RD/ROAD RDG/RIDGE RIV/RIVER ROW
	RTE/ROUTE RUN SHPS/SHOPS SHR/SHORE SQ/SQUARE ST/STREET TERR/TERRACE TRL/TRAIL VIEW VIS/VISTA VLG/VILLAGE WALK
	WAY XING/CROSSING`

const directionTable = `
	N/N./NORTH S/S./SOUTH E/E./EAST W/W./WEST NE/NE./N.E./NORTH_E/NORTHEAST NW/NW./N.W./NORTH_W/NORTHWEST
	SE/SE./S.E./SOUTH_E./SOUTHEAST SW/SW./S.W./SOUTH_W./SOUTHWEST`

// equivalents gives, for each spelling, all that mean the same.
type equivalents map[string][]string

func parseEquivalents(table string) equivalents {
	all := equivalents{}
	for entry := range strings.FieldsSeq(table) {
		same := strings.Split(strings.ReplaceAll(entry, "_", " "), "/")
		for _, spelling := range same {
			all[spelling] = same
		}
	}
	return all
}

// cut takes a listed spelling off one end of a street's words, and leaves at least one of them.
func (e equivalents) cut(words []string, fromEnd bool) (same, rest []string) {
	for n := min(2, len(words)-1); n > 0; n-- {
		part, others := words[:n], words[n:]
		if fromEnd {
			part, others = words[len(words)-n:], words[:len(words)-n]
		}
		if same := e[strings.Join(part, " ")]; same != nil {
			return same, others
		}
	}
	return []string{""}, words
}

// spellings are the ways in which MTS and its MSAG may write one street.
type spellings struct{ suffixes, directions equivalents }

func mtsSpellings() *spellings {
	return &spellings{parseEquivalents(suffixTable), parseEquivalents(directionTable)}
}

// spellingsOf returns nil for a dialect whose guide lists none.
func (l *Ledger) spellingsOf(d dialect.Dialect) *spellings {
	if profileOf(d).mts {
		return l.mtsSpellings
	}
	return nil
}

// of returns every key under which the MSAG may have a street, whichever fields its words were sent in.
func (s *spellings) of(street msag.StreetName) []msag.StreetKey {
	words := strings.Fields(street.Name)
	part := func(given string, table equivalents, fromEnd bool) (same []string) {
		if given == "" {
			same, words = table.cut(words, fromEnd)
		} else if same = table[given]; same == nil {
			same = []string{given}
		}
		return same
	}
	posts := []string{""}
	if street.PostDirectional != "" || street.Suffix == "" { // else the name does not end the street
		posts = part(street.PostDirectional, s.directions, true)
	}
	suffixes := part(street.Suffix, s.suffixes, true)
	prefixes := part(street.Prefix, s.directions, false)
	names, communities := ruralSpellings(strings.Join(words, " "), street.Community)

	var keys []msag.StreetKey
	for _, community := range communities {
		for _, name := range product(" ", prefixes, names, suffixes, posts) {
			keys = append(keys, msag.StreetName{Name: name, Community: community}.Key())
		}
	}
	return keys
}

// ruralSpellings writes a section, township, range or block with and without leading zeros (MTS 5.4.1 and 5.4.2).
func ruralSpellings(name, community string) (names, communities []string) {
	names, communities = []string{name}, []string{community}
	if words := strings.SplitN(name+" ", " ", 4); len(words) == 4 && words[0][0] == '#' && words[1] == "BLK" {
		names = product(" ", []string{words[0] + " BLK"}, zeroSpellings(words[2]), words[3:])
	}
	if isTownship(community) {
		township, column, _ := strings.Cut(community[:len(community)-1], "-")
		names = zeroSpellings(name)
		communities = product("", zeroSpellings(township), []string{"-"}, zeroSpellings(column), []string{community[len(community)-1:]})
	}
	return names, communities
}

// zeroSpellings returns a number as it is, with no leading zeros, and with two digits.
func zeroSpellings(number string) []string {
	if number == "" || !only(number, digits) {
		return []string{number}
	}
	bare := withoutZeros(number)
	return slices.Compact(slices.Sorted(slices.Values([]string{number, bare, strings.Repeat("0", max(0, 2-len(bare))) + bare})))
}

// withoutZeros drops a number's leading zeros. Other text stays as it is.
func withoutZeros(text string) string {
	for len(text) > 1 && text[0] == '0' && only(text, digits) {
		text = text[1:]
	}
	return text
}

// product joins one of each list, in every way.
func product(separator string, lists ...[]string) []string {
	all := lists[0]
	for _, list := range lists[1:] {
		var longer []string
		for _, start := range all {
			for _, next := range list {
				longer = append(longer, start+separator+next)
			}
		}
		all = longer
	}
	return all
}

// sameStreet reports whether two records' street names are spellings of one. They may differ in suffix and directions.
func (s *spellings) sameStreet(a, b *dialect.Record) bool {
	same := func(x, y msag.StreetName) bool {
		x.Community = y.Community
		return slices.Contains(s.of(x), y.Key()) || slices.Contains(s.of(y), x.Key())
	}
	name := func(r *dialect.Record) msag.StreetName {
		return msag.StreetName{Name: strings.ToUpper(r.Get(dialect.StreetName)), Community: r.Get(dialect.Community)}
	}
	return same(name(a), name(b)) || same(streetOf(a), streetOf(b)) // one may have the suffix inside the name
}
