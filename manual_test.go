package aligw

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// manualPages returns the paths of the README and of every page under docs.
func manualPages(t *testing.T) []string {
	t.Helper()
	pages := []string{"README.md"}
	err := filepath.WalkDir("docs", func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".md" {
			pages = append(pages, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return pages
}

func TestTheManualKeepsItsReadersApart(t *testing.T) {
	forDevelopers := []string{"README.md", "docs/architecture.md", "docs/performance.md", "docs/testing.md"}
	goTools := regexp.MustCompile(`go test|go doc|testdata/|_test\.go`)
	serverConfig := regexp.MustCompile("```yaml|data_dir|`(limits|msag|sftp)\\.[a-z_]+`")
	for _, page := range manualPages(t) {
		text := read(t, page)
		if found := goTools.FindString(text); found != "" && !slices.Contains(forDevelopers, page) {
			t.Errorf("%s is not for developers, but has %q", page, found)
		}
		if found := serverConfig.FindString(text); found != "" && slices.Contains([]string{"docs/carriers", "docs/dialects"}, filepath.Dir(page)) {
			t.Errorf("%s is for carriers, but has %q", page, found)
		}
	}
}

func TestLinksInTheManualResolve(t *testing.T) {
	pages := manualPages(t)
	relativeLink := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	linked := map[string]bool{"README.md": true}
	for _, page := range pages {
		for _, link := range relativeLink.FindAllStringSubmatch(prose(t, page), -1) {
			target, anchor := page, link[2]
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
				linked[target] = true
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which is not there", page, target)
			} else if anchor != "" && !slices.Contains(anchors(prose(t, target)), anchor) {
				t.Errorf("%s links to #%s, which is no heading of %s", page, anchor, target)
			}
		}
	}
	for _, page := range pages {
		if !linked[page] {
			t.Errorf("nothing links to %s", page)
		}
	}
}

func read(t *testing.T, page string) string {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// prose returns a page without its fenced code, whose comments would pass for headings.
func prose(t *testing.T, page string) string {
	t.Helper()
	return regexp.MustCompile("(?ms)^```.*?^```").ReplaceAllString(read(t, page), "")
}

// anchors returns the names that GitHub gives to a page's headings.
func anchors(prose string) []string {
	punctuation := regexp.MustCompile(`[^\pL\pN_ -]`)
	var names []string
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.+)$`).FindAllStringSubmatch(prose, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}
