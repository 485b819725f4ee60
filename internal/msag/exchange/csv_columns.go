package exchange

import (
	"slices"
	"strings"

	"aligw/internal/ranges"
	"aligw/internal/table"
)

// A column is the field that a CSV column holds, or one of these.
type column ranges.Field

const (
	ignored = column(ranges.FieldCount) + iota
	operation
	prefixType // which begins the street's name
)

// columnNames maps NENA's names and labels, and those in real extracts, by table.NameKey.
func columnNames() map[string]column {
	others := [ranges.FieldCount]string{
		ranges.Prefix:          "DI DIR PREDIR PREFIX PREDIRECTIONAL PREFIXDIR",
		ranges.Street:          "STREET STNAME",
		ranges.Suffix:          "SUFFIX STREETTYPE",
		ranges.PostDirectional: "POSTDIR",
		ranges.Low:             "LOW LOWNUMBER",
		ranges.High:            "HIGH HIGHNUMBER",
		ranges.Community:       "COMM COMMUNITY MSAGCOMMUNITY MSAGCOMMUNITYNAME",
		ranges.PostalCommunity: "POSTALCOMMUNITY",
		ranges.State:           "ST PROVINCE STATEPROVINCE",
		ranges.Parity:          "OE OEB PARITY ODDEVENINDICATOR",
		ranges.ESN:             "EMERGENCYSERVICENUMBER EMERGENCYSERVICENUMBERESN",
		ranges.PSAP:            "PSAP",
		ranges.County:          "COUNTY",
		ranges.ControlOffice:   "E911CONTROLOFFICE",
		ranges.GeneralUse1:     "GENERALUSE",
		ranges.Date:            "DATE COMPLETIONDATE",
	}
	names := map[string]column{"FOC": operation, "FUNCTIONOFCHANGE": operation}
	for f, definition := range ranges.Definitions() {
		for _, name := range append(strings.Fields(others[f]), definition.Label, table.NameKey(definition.Name)) {
			names[name] = column(f)
		}
	}
	return names
}

// A fallbackName is a heading that holds a field only if no column has a surer name for it: City may be the postal community.
type fallbackName struct {
	key string
	column
}

// fallbackNames has the surer ones first.
func fallbackNames() []fallbackName {
	return []fallbackName{
		{"MSAGCOMM", column(ranges.Community)}, {"CITY", column(ranges.Community)}, {"MUNICIPALITY", column(ranges.Community)},
		{"STTYPE", column(ranges.Suffix)}, {"TYPE", column(ranges.Suffix)}, {"SUFDIR", column(ranges.PostDirectional)}, {"PRETYPE", prefixType},
		{"NAME", column(ranges.Street)}, {"FROM", column(ranges.Low)}, {"TO", column(ranges.High)}, {"SIDE", column(ranges.Parity)},
	}
}

// mappedColumns are the fields of a Map in a plain MSAG, which has one side.
func mappedColumns() map[string]column {
	columns := map[string]column{"prefix_type": prefixType}
	for f, names := range map[ranges.Field]string{
		ranges.Prefix: "prefix_directional", ranges.Street: "street_name", ranges.Suffix: "street_suffix",
		ranges.PostDirectional: "post_directional",
		ranges.Low:             "low left_from", ranges.High: "high left_to", ranges.Parity: "parity left_parity", ranges.ESN: "esn left_esn",
		ranges.Community: "community left_community", ranges.County: "county left_county", ranges.State: "state left_state",
	} {
		for name := range strings.FieldsSeq(names) {
			columns[name] = column(f)
		}
	}
	return columns
}

// columnsOf says what each heading holds: by the map, else by a sure name, else by a fallback.
func columnsOf(headings []string, m Map) []column {
	columns, settled := slices.Repeat([]column{ignored}, len(headings)), map[column]bool{}
	for field, c := range mappedColumns() {
		if name, ok := m[field]; ok {
			settled[c] = true
			if i := slices.IndexFunc(headings, func(h string) bool { return name != "" && SameName(h, name) }); i >= 0 {
				columns[i] = c
			}
		}
	}
	tiers := []map[string]column{columnNames()}
	for _, fallback := range fallbackNames() {
		tiers = append(tiers, map[string]column{fallback.key: fallback.column})
	}
	for _, names := range tiers {
		for i, heading := range headings {
			if c, known := names[table.NameKey(heading)]; known && columns[i] == ignored && !settled[c] {
				columns[i] = c
			}
		}
		for _, c := range columns {
			settled[c] = true
		}
	}
	return columns
}

// FieldNamed returns the field for which a heading is a sure name.
func FieldNamed(heading string) (ranges.Field, bool) {
	c, known := columnNames()[table.NameKey(heading)]
	return ranges.Field(c), known && c < ignored
}

// HasEnds reports whether some headings give one low and one high house number, as a plain MSAG's do.
func HasEnds(headings []string) bool {
	columns := columnsOf(headings, nil)
	return slices.Contains(columns, column(ranges.Low)) && slices.Contains(columns, column(ranges.High))
}
