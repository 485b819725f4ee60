package exchange

import (
	"strings"

	"aligw/internal/ranges"
	"aligw/internal/table"
)

// A column is the field that a CSV column holds, or one of these.
type column ranges.Field

const (
	ignored = column(ranges.FieldCount) + iota
	operation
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
