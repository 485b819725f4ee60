package web_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"aligw/internal/web/webtest"
	"aligw/mailbox"
)

// screenshotsVariable names a folder that gets a picture of every page.
const screenshotsVariable = "ALIGW_SCREENSHOTS"

// flaws lists what a page gets wrong, at the window's present width.
const flaws = `(() => {
	const all = (selector) => [...document.querySelectorAll(selector)];
	return [
		...all("html, .card").filter((e) => e.scrollWidth > e.clientWidth).map((e) => "too wide: " + e.tagName + " " + e.innerText.slice(0, 40)),
		...all("input:not([type=hidden]), select").filter((e) => !e.labels.length).map((e) => "no label: " + e.name),
		...all("a, button").filter((e) => !e.textContent.trim()).map((e) => "no text: " + e.outerHTML),
		...all("[style], style, script:not([src])").map((e) => "inline: " + e.outerHTML),
		...(all("h1").length == 1 ? [] : ["not one heading"]),
		...(document.styleSheets.length ? [] : ["no style"]),
	].join("\n");
})()`

type tour struct {
	*gateway
	browser *webtest.Browser
	prefix  string
}

// look checks the page that is open on a desktop and on a phone.
func (t tour) look(name string) {
	t.Helper()
	dir := os.Getenv(screenshotsVariable)
	for _, width := range []int64{375, 1280} {
		t.browser.Resize(width, 800)
		if found := t.browser.Ask(flaws); found != "" {
			t.Errorf("%s at %d pixels:\n%s", name, width, found)
		}
		if dir != "" {
			t.browser.Screenshot(filepath.Join(dir, fmt.Sprintf("%s-%s-%d.png", t.prefix, name, width)))
		}
	}
	if dir != "" {
		t.browser.Prefer("dark")
		t.browser.Screenshot(filepath.Join(dir, fmt.Sprintf("%s-%s-dark.png", t.prefix, name)))
		t.browser.Prefer("light")
	}
}

func (t tour) visit(at server, pages map[string]string) {
	t.Helper()
	for name, path := range pages {
		t.browser.Open(at.url + path)
		t.look(name)
	}
}

func (t tour) visitLists() {
	t.Helper()
	t.browser.SignIn(t.site.url, "extel", password, "")
	t.browser.SignIn(t.console.url, "duty", password, "")
	t.visit(t.site, map[string]string{"site-home": "/", "site-history": "/submissions", "site-download": "/download", "site-archive": "/archive"})
	t.visit(t.console, map[string]string{
		"console-overview": "/", "console-company": "/companies/EXTEL", "console-search": "/submissions",
		"console-download": "/companies/EXTEL/download", "console-archive": "/companies/EXTEL/archive", "console-msag": "/msag", "console-audit": "/audit",
		"console-report": "/report",
	})
}

func pathOf(s mailbox.Submission) string { return fmt.Sprintf("/submissions/%d", s.ID) }

func TestEveryPageFitsAndIsLabelled(t *testing.T) {
	g := newGateway(t)
	empty := tour{g, webtest.NewBrowser(t), "empty"}
	empty.visit(g.site, map[string]string{"site-sign-in": "/sign-in"})
	empty.visit(g.console, map[string]string{"console-sign-in": "/sign-in?done=signed-out"})
	empty.visitLists()

	empty.visit(g.console, map[string]string{"console-add": "/msag/add", "console-upload": "/msag/upload"})

	s, busy := g.setScene(), tour{g, empty.browser, "busy"}
	g.addUsers()
	g.followErrors()
	busy.visitLists()
	busy.visit(g.site, map[string]string{
		"site-clean": pathOf(s.clean), "site-errors": pathOf(s.withErrors), "site-rejected": pathOf(s.rejected), "site-missing": "/submissions/999",
	})
	busy.visit(g.console, map[string]string{
		"console-stalled": pathOf(s.stalled), "console-errors": pathOf(s.withErrors), "console-waiting": pathOf(s.waiting),
		"console-skip": pathOf(s.stalled) + "/skip", "console-resend": "/companies/EXTEL/resend", "console-sequence": "/companies/EXTEL/sequence",
		"console-reroute": "/companies/EXFIB/reroute?from=billing", "console-operators": "/operators",
		"console-report-one": "/report?company=EXTEL&since=2026-12-18", "console-report-year": "/report?since=2026-01-01",
	})

	busy.browser.Open(g.site.url)
	busy.browser.Choose(g.save(badFile(414)))
	busy.browser.Press("Check only")
	busy.browser.Await("#verdict", "would be rejected")
	busy.look("site-check")
}

func TestMSAGIsEditedByKeyboardWithoutScripts(t *testing.T) {
	g := newGateway(t)
	g.loadMSAG()
	b := webtest.NewBrowser(t)
	b.DisableScripts()
	b.SignIn(g.console.url, "duty", password, "")
	pages := tour{g, b, "msag"}
	pages.visit(g.console, map[string]string{"found": "/msag?q=sampleton"})
	b.Press("Change")
	b.Await("label:focus-within", "New ESN")
	pages.look("change")
	b.Type("202\r")
	b.Await("label:focus-within", "Reason")
	pages.look("effect")
	b.Type("a new fire district\r")
	b.Await(".outcome", "The MSAG is changed")
	g.wantStreet("alder", "v2 1-199O:202 2-198E:201 200-499B:202")

	pages.visit(g.console, map[string]string{"add": "/msag/add?street=ALDER+ST&community=SAMPLETON&low=500&high=599"})
	b.Open(g.console.url + "/msag/upload")
	b.Choose(g.save(renamedMSAG()))
	b.Press("Show the effect")
	b.Await("#doubts", "over a tenth")
	pages.look("load")
}
