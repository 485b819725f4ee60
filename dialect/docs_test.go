package dialect

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"aligw/dialect/fixed"
	"aligw/internal/testenv"
)

func TestDocsAreCurrent(t *testing.T) {
	for _, d := range All() {
		for name, table := range d.docTables() {
			testenv.Page("dialects/"+d+".md").CheckTable(t, name, table)
		}
	}
}

func (d Dialect) docTables() map[string]string {
	tables := map[string]string{}
	if l := d.layout(); l != nil {
		tables["header"], tables["record"], tables["trailer"] = columnsDoc(l.header), columnsDoc(l.record), columnsDoc(l.trailer)
	} else {
		tables["header"], tables["record"], tables["trailer"] = tagsDoc(headerTags()), tagsDoc(d.recordTags()), tagsDoc(trailerTags())
	}
	if d == MTS {
		var columns table
		for _, c := range mtsErrorColumns() {
			columns = append(columns, c.column)
		}
		tables["errors"], tables["mnemonics"], tables["units"] = columnsDoc(columns), mnemonicsDoc(), unitsDoc()
	}
	return tables
}

func row(cells ...string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

func heading(cells ...string) string {
	return row(cells...) + strings.Repeat("|---", len(cells)) + "|\n"
}

func code(text string) string { return "`" + text + "`" }

func columnsDoc(columns table) string {
	text := heading("Columns", "Width", "Field", "Content")
	for _, c := range columns {
		place := fmt.Sprint(c.Start)
		if c.Width > 1 {
			place += fmt.Sprint("-", c.End())
		}
		padding := map[fixed.Align]string{fixed.Right: "Spaces on the left", fixed.Zeros: "Zeros on the left"}[c.Align]
		text += row(place, fmt.Sprint(c.Width), code(c.name), strings.Join(slices.DeleteFunc([]string{c.note, padding}, isEmpty), ". "))
	}
	return text
}

func isEmpty(text string) bool { return text == "" }

func tagsDoc(tags []tag) string {
	text := heading("Tag", "Longest", "Field", "Content")
	for _, t := range tags {
		if t.parts == nil {
			text += row(code(t.label), fmt.Sprint(t.longest), code(t.name), t.note)
		}
		for _, part := range t.parts {
			text += row(code(t.label+"/"+part.label), fmt.Sprint(part.longest), code(part.name), part.note)
		}
	}
	return text
}

func mnemonicsDoc() string {
	text := heading("Field", "Mnemonic")
	for f, mnemonic := range mtsMnemonics() {
		if mnemonic != "" {
			text += row(code(Field(f).String()), code(mnemonic))
		}
	}
	return text
}

func unitsDoc() string {
	text := heading("Keyword", code("unit_indicator"), code("unit_type"))
	for _, keyword := range unitKeywords() {
		text += row(code(keyword.word), keyword.indicator, code(keyword.kind))
	}
	return text
}
