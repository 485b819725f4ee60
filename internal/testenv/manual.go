package testenv

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// A Page is one of the manual's, by its path under docs.
type Page string

func (p Page) path(tb testing.TB) string {
	tb.Helper()
	return filepath.Join(Root(tb), "docs", string(p))
}

// Text returns all of the page.
func (p Page) Text(tb testing.TB) string {
	tb.Helper()
	text, err := os.ReadFile(p.path(tb))
	Must(tb, err)
	return string(text)
}

// A Block is code that a page shows.
type Block struct{ Language, Code string }

// Blocks returns the page's blocks in order.
func (p Page) Blocks(tb testing.TB) (blocks []Block) {
	tb.Helper()
	for _, found := range regexp.MustCompile("(?s)```(\\w*)\n(.*?)```").FindAllStringSubmatch(p.Text(tb), -1) {
		blocks = append(blocks, Block{found[1], found[2]})
	}
	return blocks
}

// Code returns the page's first block in a language.
func (p Page) Code(tb testing.TB, language string) string {
	tb.Helper()
	for _, b := range p.Blocks(tb) {
		if b.Language == language {
			return b.Code
		}
	}
	tb.Fatalf("%s has no block of %s", p, language)
	return ""
}

// CheckTable compares a generated table on the page with what the code gives now. With UPDATE_DOCS=1 it rewrites it.
func (p Page) CheckTable(tb testing.TB, name, table string) {
	tb.Helper()
	start, end := "<!-- generated: "+name+" -->\n", "<!-- end -->"
	section, text := regexp.MustCompile("(?s)"+start+".*?"+end), p.Text(tb)
	if !section.MatchString(text) {
		tb.Fatalf("%s has no %q", p, start)
	}
	current := section.ReplaceAllLiteralString(text, start+table+end)
	if os.Getenv("UPDATE_DOCS") != "" {
		Must(tb, os.WriteFile(p.path(tb), []byte(current), 0o600))
	} else if diff := cmp.Diff(text, current); diff != "" {
		tb.Errorf("%s is stale; run this test with UPDATE_DOCS=1\n%s", p, diff)
	}
}
