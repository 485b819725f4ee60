package ranges

import (
	"cmp"
	"strings"
)

// suffixWords are the usual kinds of street: the abbreviation of USPS publication 28, or
// MTS's for a Canadian one, and its other spellings.
const suffixWords = `
	ALY/ALLEY AVE/AVENUE/AV BAY BCH/BEACH BND/BEND BLF/BLUFF BLVD/BOULEVARD/BOUL BR/BRANCH BRG/BRIDGE BYP/BYPASS
	CYN/CANYON CSWY/CAUSEWAY CTR/CENTER/CENTRE CIR/CIRCLE CL/CLOSE COR/CORNER CT/COURT/CRT CV/COVE CRK/CREEK CRES/CRESCENT/CR
	XING/CROSSING DR/DRIVE EST/ESTATE ESTS/ESTATES EXPY/EXPRESSWAY EXT/EXTENSION FWY/FREEWAY GDNS/GARDENS GATE GLN/GLEN GRN/GREEN
	GRV/GROVE HBR/HARBOR HTS/HEIGHTS HWY/HIGHWAY HL/HILL HOLW/HOLLOW IS/ISLAND JCT/JUNCTION LK/LAKE LNDG/LANDING LN/LANE LOOP MALL
	MNR/MANOR MDW/MEADOW MDWS/MEADOWS MEWS MT/MOUNT MTN/MOUNTAIN PARK PKWY/PARKWAY/PKY PASS PATH PIKE PL/PLACE PLZ/PLAZA PT/POINT
	RDG/RIDGE RD/ROAD RTE/ROUTE ROW RUN SPUR SQ/SQUARE ST/STREET/STR TER/TERRACE/TERR TRCE/TRACE TRL/TRAIL/TR TPKE/TURNPIKE
	VLY/VALLEY VW/VIEW VLG/VILLAGE VIS/VISTA WALK WAY/WY`

const directionWords = `N/NORTH S/SOUTH E/EAST W/WEST NE/NORTHEAST NW/NORTHWEST SE/SOUTHEAST SW/SOUTHWEST`

// NameCharacters are those that an order may have in the name of a street or a community.
const NameCharacters = digits + "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz '-./&#,()"

// Words give the abbreviation for each spelling of a street's suffix or direction, in capitals.
type Words struct{ Suffixes, Directions map[string]string }

// NewWords returns the tables, which must not be changed.
func NewWords() Words { return Words{abbreviations(suffixWords), abbreviations(directionWords)} }

func abbreviations(table string) map[string]string {
	short := map[string]string{}
	for entry := range strings.FieldsSeq(table) {
		spellings := strings.Split(entry, "/")
		for _, spelling := range spellings {
			short[spelling] = spellings[0]
		}
	}
	return short
}

// A Name is a street's name in the four fields of a range or a record.
type Name struct{ Prefix, Street, Suffix, PostDirectional string }

func (n Name) String() string {
	return strings.Join(strings.Fields(n.Prefix+" "+n.Street+" "+n.Suffix+" "+n.PostDirectional), " ")
}

// Abbreviate shortens each word of a text, but for the first, that is a suffix or a direction.
func (w Words) Abbreviate(text string) string {
	words := strings.Fields(strings.ToUpper(strings.ReplaceAll(text, ",", " ")))
	for i := 1; i < len(words); i++ {
		words[i] = cmp.Or(w.Suffixes[words[i]], w.Directions[words[i]], words[i])
	}
	return strings.Join(words, " ")
}

// Split takes the abbreviated directions and suffix off a whole name, and leaves it at least one word.
func (w Words) Split(whole string) (n Name) {
	words := strings.Fields(whole)
	if last := len(words) - 1; last > 0 && w.Directions[words[last]] == words[last] {
		n.PostDirectional, words = words[last], words[:last]
	}
	if last := len(words) - 1; last > 0 && w.Suffixes[words[last]] != "" && len(words[last]) <= Definitions()[Suffix].Width {
		n.Suffix, words = words[last], words[:last]
	}
	if len(words) > 1 && w.Directions[words[0]] == words[0] {
		n.Prefix, words = words[0], words[1:]
	}
	n.Street = strings.Join(words, " ")
	return n
}

// Name returns the range's street.
func (r *Range) Name() Name { return Name{r[Prefix], r[Street], r[Suffix], r[PostDirectional]} }

// SetName changes the range's street.
func (r *Range) SetName(n Name) {
	r[Prefix], r[Street], r[Suffix], r[PostDirectional] = n.Prefix, n.Street, n.Suffix, n.PostDirectional
}
