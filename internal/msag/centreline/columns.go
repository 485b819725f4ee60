package centreline

import (
	"slices"
	"strings"

	"aligw/internal/msag/exchange"
	"aligw/internal/table"
)

// A field is something that a layer says of a segment, or of one of its sides.
type field int

const (
	prefixDirectional field = iota
	prefixType
	streetName
	streetSuffix
	postDirectional
	segmentID

	// NENA-STA-006 spells a name out in these, and keeps it as the MSAG has it in the legacy fields.
	preModifier
	typeSeparator
	postModifier
	legacyPrefix
	legacyName
	legacySuffix
	legacyPost

	// Those of the left side. The right's follow.
	from
	to
	parity
	esn
	community
	county
	state
	numberPrefix

	perSide    = numberPrefix - from + 1
	fieldCount = from + 2*perSide
)

// names returns a field's name in a map, if it has one, and then its columns in NENA 02-010 exhibit 22.3A and in NENA-STA-006.
func (f field) names() []string {
	all := [...]string{
		prefixDirectional: "prefix_directional PRD St_PreDir", prefixType: "prefix_type St_PreTyp", streetName: "street_name STN St_Name",
		streetSuffix: "street_suffix STS St_PosTyp", postDirectional: "post_directional POD St_PosDir",
		segmentID:   "segment_id SID RCL_NGUID NGUID SegID",
		preModifier: " St_PreMod", typeSeparator: " St_PreSep", postModifier: "post_modifier St_PosMod",
		legacyPrefix: " LSt_PreDir", legacyName: " LSt_Name", legacySuffix: " LSt_Typ LSt_Type", legacyPost: " LSt_PosDir",
		from: "left_from LLO FromAddr_L", from + perSide: "right_from RLO FromAddr_R",
		to: "left_to LHI ToAddr_L", to + perSide: "right_to RHI ToAddr_R",
		parity: "left_parity Parity_L", parity + perSide: "right_parity Parity_R",
		esn: "left_esn ESN_L ESN", esn + perSide: "right_esn ESN_R ESN",
		community: "left_community MCL MSAGComm_L MCN MSAGComm", community + perSide: "right_community MCR MSAGComm_R MCN MSAGComm",
		county: "left_county COL County_L", county + perSide: "right_county COR County_R",
		state: "left_state State_L State", state + perSide: "right_state State_R State",
		numberPrefix: " AdNumPre_L", numberPrefix + perSide: " AdNumPre_R",
	}
	return strings.Split(all[f], " ")
}

func (f field) String() string { return f.names()[0] }

// mapped returns the column that a map gives for the field, by its own name or for both sides.
func (f field) mapped(m exchange.Map) (column string, ok bool) {
	if column, ok = m[f.String()]; !ok && f >= from {
		_, both, _ := strings.Cut(f.String(), "_")
		column, ok = m[both]
	}
	return column, ok
}

// A binding gives the place of each field among a layer's columns, or -1.
type binding struct {
	places  [fieldCount]int
	columns []string
	// spelled is true of a field whose column is one in which NENA-STA-006 allows no abbreviations.
	spelled [fieldCount]bool
}

func bind(columns []string, m exchange.Map) *binding {
	b := &binding{columns: columns}
	_, ownName := streetName.mapped(m)
	for f := range fieldCount {
		names := f.names()
		if column, ok := f.mapped(m); ok {
			names = []string{column}
		} else if ownName && f >= legacyPrefix && f <= legacyPost {
			names = nil
		}
		b.places[f] = -1
		for _, name := range names {
			if b.places[f] = slices.IndexFunc(columns, func(c string) bool { return name != "" && exchange.SameName(c, name) }); b.places[f] >= 0 {
				b.spelled[f] = strings.HasPrefix(strings.ToLower(name), "st_p")
				break
			}
		}
	}
	return b
}

func (b *binding) has(f field) bool { return b.places[f] >= 0 }

// Known reports whether a heading is one of a layer's, by the standards or by the map.
func Known(m exchange.Map) func(heading string) bool {
	known := map[string]bool{}
	for f := range fieldCount {
		for _, name := range f.names() {
			known[table.NameKey(name)] = name != ""
		}
	}
	return func(heading string) bool { return known[table.NameKey(heading)] || m.Names(heading) }
}

// HasSides reports whether a table's columns are those of centrelines, and not of a plain MSAG.
func HasSides(columns []string, m exchange.Map) bool {
	right := from + perSide
	_, mapped := right.mapped(m)
	seems := bind(columns, m).has(right) || len(exchange.Propose([]string{from.String(), right.String()}, columns)) == 2
	return mapped || seems && !exchange.HasEnds(columns)
}

// unbound returns the fields that a map could give and that have no column, and the columns that no field has.
func (b *binding) unbound(m exchange.Map) (fields, columns []string) {
	for f := range fieldCount {
		column, mapped := f.mapped(m)
		leftOut := mapped && column == ""
		inLegacyName := (f <= postDirectional || f == postModifier) && b.has(legacyName)
		if !b.has(f) && f.String() != "" && !leftOut && !inLegacyName {
			fields = append(fields, f.String())
		}
	}
	if !b.has(community) && !b.has(community+perSide) { // one column may serve both sides
		fields = append(fields, "community")
	}
	for i, column := range b.columns {
		if !slices.Contains(b.places[:], i) {
			columns = append(columns, column)
		}
	}
	return fields, columns
}

// check refuses a layer that lacks a column, and warns of one that looks as if it should have been used.
func (b *binding) check(o Options, notes *exchange.Notes) error {
	var problems exchange.Refusal
	o.Map.CheckAgainst(b.columns, 0, &problems)
	var lacking []string
	for _, f := range []field{streetName, from, to, community, esn, from + perSide, to + perSide, community + perSide, esn + perSide} {
		if !b.has(f) && (f != streetName || !b.has(legacyName)) && (o.Zones == nil || f != esn && f != esn+perSide) {
			lacking = append(lacking, f.String())
		}
	}
	if lacking != nil {
		problems.Addf(0, "there is no column for %s", strings.Join(lacking, ", "))
	}
	if o.Zones == nil && !b.has(esn) {
		problems.Addf(0, "if the layer has no ESNs, give the emergency service zones with --zones FILE")
	}
	fields, columns := b.unbound(o.Map)
	if problems.Err() != nil {
		exchange.Advise(&problems, o.Map, fields, b.columns)
		return &problems
	}
	if unused := exchange.Propose(fields, columns); len(unused) > 0 {
		notes.Add("columns that look like part of an address were not used; to use them, add to --map: "+table.Printable(unused.String()), nil)
	}
	return nil
}
