package exchange

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"aligw/internal/table"
)

// A Map says which of a file's columns holds each field, where the file has names of its own. A blank column means none.
type Map map[string]string

// MapFields returns the fields that a Map may name. One without a side holds for both.
func MapFields() []string {
	fields := strings.Fields("prefix_directional prefix_type street_name street_suffix post_directional post_modifier segment_id low high")
	for _, side := range []string{"left_", "right_", ""} {
		for field := range strings.FieldsSeq("from to parity esn community county state") {
			if side != "" || field != "from" && field != "to" {
				fields = append(fields, side+field)
			}
		}
	}
	return fields
}

// ParseMap reads FIELD=COLUMN,...
func ParseMap(text string) (Map, error) { return ParseMapOf(MapFields(), text) }

// ParseMapOf is ParseMap for a file with other fields than an MSAG's.
func ParseMapOf(fields []string, text string) (Map, error) {
	m := Map{}
	for pair := range strings.SplitSeq(text, ",") {
		field, column, ok := strings.Cut(pair, "=")
		field = strings.ToLower(strings.TrimSpace(field))
		_, twice := m[field]
		switch {
		case field == "" && !ok:
			continue
		case !ok:
			return nil, fmt.Errorf("%q is not FIELD=COLUMN", pair)
		case !slices.Contains(fields, field):
			return nil, fmt.Errorf("%q is no field; they are %s", field, strings.Join(fields, ", "))
		case twice:
			return nil, fmt.Errorf("%s is given twice", field)
		}
		m[field] = strings.TrimSpace(column)
	}
	return m, nil
}

// fields returns those that the map names, in the order of MapFields.
func (m Map) fields() []string {
	order := MapFields()
	return slices.SortedFunc(maps.Keys(m), func(a, b string) int {
		// As a uint, the -1 of a field that is no MSAG's comes last.
		return cmp.Or(cmp.Compare(uint(slices.Index(order, a)), uint(slices.Index(order, b))), cmp.Compare(a, b))
	})
}

func (m Map) String() string {
	var pairs []string
	for _, field := range m.fields() {
		pairs = append(pairs, field+"="+m[field])
	}
	return strings.Join(pairs, ",")
}

// Names reports whether the map has a column of that name.
func (m Map) Names(heading string) bool {
	return heading != "" && slices.ContainsFunc(slices.Collect(maps.Values(m)), func(column string) bool { return SameName(column, heading) })
}

// SameName reports whether two headings differ in letter case and punctuation at most.
func SameName(a, b string) bool {
	return strings.EqualFold(a, b) || table.NameKey(a) == table.NameKey(b) && table.NameKey(a) != ""
}

// CheckAgainst refuses a map that names a column which the file lacks.
func (m Map) CheckAgainst(columns []string, line int, problems *Refusal) {
	for _, field := range m.fields() {
		if name := m[field]; name != "" && !slices.ContainsFunc(columns, func(c string) bool { return SameName(c, name) }) {
			problems.Addf(line, "the map gives the column %s for %s, and the file has none of that name", quote(name), field)
		}
	}
}

// Propose guesses, from their names, which of some columns hold the fields. It is for a person to check.
func Propose(fields, columns []string) Map {
	words := map[string]string{
		"from":               "FROM F LOW LO FR MIN BEGIN START",
		"to":                 "TO T HIGH HI MAX END",
		"parity":             "PARITY PAR OE OEB OEFLAG ODDEVEN",
		"esn":                "ESN ESZ ZONE",
		"community":          "MSAG MSAGCOMM MSAGCOM MSAGCITY COMM COMMUNITY CITY TOWN MUNI MUNICIPALITY INCMUNI PLACE",
		"county":             "COUNTY CNTY FIPS",
		"state":              "STATE PROV PROVINCE",
		"prefix_directional": "PREDIR PRD PREFIX DIRPRE PDIR DIR PREFIXDIR",
		"prefix_type":        "PRETYPE PRETYP PREFIXTYPE",
		"street_name":        "NAME STREET ROAD RD FULLNAME",
		"street_suffix":      "TYPE TYP SUFFIX SUF SUFTYPE POSTTYPE POSTYP",
		"post_modifier":      "POSTMOD POSMOD",
		"post_directional":   "SUFDIR POSTDIR POSDIR DIRSUF SDIR SUFFIXDIR",
		"psap_id":            "PSAP PSAPCODE",
		"law":                "LAW LE POLICE SHERIFF LAWDIST PD",
		"fire":               "FIRE FIREDIST FIREDEPT FD",
		"ems":                "EMS EMSDIST AMBULANCE MEDICAL RESCUE",
	}
	words["low"], words["high"] = words["from"], words["to"]
	proposal := Map{}
	for _, field := range fields {
		sides, bare := []string{""}, field
		if side, rest, _ := strings.Cut(field, "_"); side == "left" || side == "right" {
			sides, bare = []string{strings.ToUpper(side), strings.ToUpper(side[:1]), strings.ToUpper(side[:1]) + "T"}, rest
		}
		for _, name := range spellings(strings.Fields(words[bare]), sides) {
			i := slices.IndexFunc(columns, func(c string) bool { return table.NameKey(c) == name && !proposal.Names(c) })
			if i >= 0 {
				proposal[field] = columns[i]
				break
			}
		}
	}
	return proposal
}

// spellings returns each word with a side at either end or inside it, and with what often stands beside it.
func spellings(words, sides []string) (names []string) {
	for _, word := range words {
		for extra := range strings.SplitSeq(" ADD ADDR ADDRESS NUM HN NO RANGE ST STR STREET RD ROAD NAME ID", " ") {
			for _, side := range sides {
				names = append(names, side+word+extra, word+extra+side, side+extra+word, extra+word+side, word+side+extra, extra+side+word)
			}
		}
	}
	return names
}

// Advise adds to a refusal for missing columns what the file has, and a map to try.
func Advise(problems *Refusal, given Map, unmapped, columns []string) {
	unused := slices.DeleteFunc(slices.Clone(columns), given.Names)
	problems.Addf(0, "its columns are: %.2000s", table.Printable(strings.Join(columns, ", ")))
	proposal := Propose(unmapped, unused)
	if len(proposal) == 0 {
		problems.Addf(0, "say which is which with --map FIELD=COLUMN,...")
		return
	}
	for field, column := range given {
		if _, guessed := proposal[field]; !guessed {
			proposal[field] = column
		}
	}
	problems.Addf(0, "if this guess is right, add: --map %s", ShellWord(table.Printable(proposal.String())))
}

// ShellWord quotes text for a command that a person may paste.
func ShellWord(text string) string {
	switch {
	case text != "" && strings.Trim(strings.ToUpper(text), "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_=,.") == "":
		return text
	case !strings.ContainsAny(text, "\"$`\\!"):
		return `"` + text + `"`
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
