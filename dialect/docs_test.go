package dialect

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"aligw/dialect/fixed"
	"aligw/internal/testenv"
)

// TestDocsAreCurrent compares each page's tables with the code's. With UPDATE_DOCS=1 it rewrites them.
func TestDocsAreCurrent(t *testing.T) {
	for _, d := range All() {
		path := filepath.Join(testenv.Root(t), "docs", "dialects", string(d)+".md")
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		current := string(page)
		for name, table := range d.docTables() {
			open := "<!-- generated: " + name + " -->\n"
			section := regexp.MustCompile(`(?s)` + open + `.*?<!-- end -->`)
			if !section.MatchString(current) {
				t.Errorf("%s has no %q", path, open)
			}
			current = section.ReplaceAllLiteralString(current, open+table+"<!-- end -->")
		}
		if os.Getenv("UPDATE_DOCS") != "" {
			if err := os.WriteFile(path, []byte(current), 0o644); err != nil {
				t.Fatal(err)
			}
		} else if diff := cmp.Diff(string(page), current); diff != "" {
			t.Errorf("%s is stale; run UPDATE_DOCS=1 go test ./dialect -run Docs\n%s", path, diff)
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
