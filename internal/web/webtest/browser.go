package webtest

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"aligw/internal/testenv"
)

// A Browser is a headless Chromium that can reach only loopback. A script's
// error, or anything that the content security policy blocks, fails the test.
type Browser struct {
	tb        testing.TB
	ctx       context.Context
	downloads string
}

// NewBrowser starts a browser for the length of the test.
func NewBrowser(tb testing.TB) *Browser {
	tb.Helper()
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(testenv.Program(tb, "chromium")),
		chromedp.DisableGPU,
		chromedp.IgnoreCertErrors, // the gateway has signed its own
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.WSURLReadTimeout(2 * time.Minute),
	})
	b := &Browser{tb: tb, downloads: tb.TempDir()}
	ctx, expire := context.WithTimeout(context.Background(), 8*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b.ctx = ctx

	messages, read := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(read)
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.IsException() || m.Source == "security" {
				tb.Errorf("the browser says: %s", m)
			}
		}
	}()
	tb.Cleanup(func() { closeTab(); quit(); expire(); <-read })
	_, err := chromedp.CallBrowser(ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: b.downloads})
	testenv.Must(tb, err)
	b.Resize(1280, 800)
	return b
}

func (b *Browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.tb.Helper()
	testenv.Must(b.tb, chromedp.Do(b.ctx, steps...))
}

// Open loads a page.
func (b *Browser) Open(url string) {
	b.tb.Helper()
	b.do(chromedp.Navigate(url))
}

// SignIn signs in to a site by the keyboard alone.
func (b *Browser) SignIn(site, user, password, code string) {
	b.tb.Helper()
	b.Open(site + "/sign-in")
	b.Await("label:focus-within", "User name")
	b.Type(user + kb.Tab + password + kb.Tab + code + kb.Enter)
	b.Await(".account", user)
}

// Type presses keys, wherever the focus is.
func (b *Browser) Type(keys string) {
	b.tb.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// Press tabs to the control with that text, and presses Enter on it.
func (b *Browser) Press(text string) {
	b.tb.Helper()
	for range 100 {
		if strings.TrimSpace(b.Ask(`document.activeElement.textContent`)) == text {
			b.Type(kb.Enter)
			return
		}
		b.Type(kb.Tab)
	}
	b.tb.Fatalf("the Tab key does not reach %q in:\n%s", text, b.Ask(`document.body.innerText`))
}

// Click clicks the first element that a selector finds.
func (b *Browser) Click(selector string) {
	b.tb.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

// Fill gives a field of a form a value.
func (b *Browser) Fill(name, value string) {
	b.tb.Helper()
	b.Ask(`document.querySelector("main [name=` + name + `]:not([type=hidden])").value = ` + strconv.Quote(value))
}

// Choose picks a file in the upload form.
func (b *Browser) Choose(path string) {
	b.tb.Helper()
	b.do(chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), []string{path}))
}

// Drop drags files onto the page.
func (b *Browser) Drop(paths ...string) {
	b.tb.Helper()
	data := &input.DragData{Items: []*input.DragDataItem{}, Files: paths, DragOperationsMask: 1}
	for _, step := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
		_, err := chromedp.Call(b.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{Type: step, X: 200, Y: 200, Data: data})
		testenv.Must(b.tb, err)
	}
}

// Ask evaluates an expression whose value is a string.
func (b *Browser) Ask(expression string) string {
	b.tb.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](expression))
	testenv.Must(b.tb, err)
	return value
}

// Await returns once the page has loaded and the selector's first element shows the text.
func (b *Browser) Await(selector, text string) {
	b.tb.Helper()
	question := `document.readyState == "complete" && document.querySelector(` + strconv.Quote(selector) + `)?.innerText || ""`
	testenv.Eventually(b.tb, selector+" to show "+text, func() bool {
		shown, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](question)) // it fails between two pages
		return strings.Contains(shown, text)
	})
}

// Downloaded returns a file once the browser has saved it.
func (b *Browser) Downloaded(name string) (data []byte) {
	b.tb.Helper()
	testenv.Eventually(b.tb, "the download of "+name, func() bool {
		data, _ = os.ReadFile(filepath.Join(b.downloads, name)) // it is missing or empty until it is whole
		return len(data) > 0
	})
	return data
}

// DisableScripts turns off the pages' JavaScript.
func (b *Browser) DisableScripts() {
	b.tb.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	testenv.Must(b.tb, err)
}

// Resize sets the window's size.
func (b *Browser) Resize(width, height int64) {
	b.tb.Helper()
	b.do(chromedp.EmulateViewport(width, height))
}

// Prefer picks the colour scheme: "light" or "dark".
func (b *Browser) Prefer(scheme string) {
	b.tb.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
	testenv.Must(b.tb, err)
}

// Screenshot saves the whole page as a PNG.
func (b *Browser) Screenshot(path string) {
	b.tb.Helper()
	png, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
	testenv.Must(b.tb, err)
	testenv.Must(b.tb, os.WriteFile(path, png, 0o644))
}
