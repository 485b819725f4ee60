package console

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"aligw/internal/msag"
	"aligw/internal/web"
	"aligw/mailbox"
)

// A revision is a change of the MSAG, with its form. Unlike an action's, its effect
// has to be worked out, so the form is sent once to see that and once more to confirm it.
type revision struct {
	Title, Help, Button string
	Final               bool
	Fields              fields     // with what was typed
	About               msag.Range // the street of an edit, and maybe one of its ranges
	Upload              *upload    // nil for an edit
	run                 func(typed url.Values, in msag.Input) (msag.Report, error)
}

type revisionPage struct {
	revision
	Back   string
	Ranges []rangeRow // of the street, as they are now

	Problem  string   // with the form
	Refusals []string // of the change itself
	Effect   *effect
	Reason   string
	Forced   bool
}

// Typed is a digest of the fields, which shows whether they have changed since the effect was worked out.
func (form revision) Typed() string {
	return fmt.Sprintf("%.12x", sha256.Sum256([]byte(form.Fields.values().Encode())))
}

// typedIn returns a form that was sent, or else what the address fills it in with.
func typedIn(req *web.Request) url.Values {
	if req.HTTP.Method == http.MethodPost {
		return req.HTTP.PostForm
	}
	return req.HTTP.URL.Query()
}

func (c *console) serveRevision(path string, prepare func(*web.Request) (revision, error)) {
	c.serveForm(path, func(req *web.Request) error {
		form, err := prepare(req)
		if err != nil {
			return err
		}
		page := &revisionPage{revision: form, Back: cmp.Or(req.Back(), streetPath(form.About.Street, form.About.Community))}
		var outcome web.Outcome
		if req.HTTP.Method == http.MethodPost || form.Upload != nil {
			outcome, err = c.revise(req, page)
		}
		if outcome != "" {
			if to := form.Fields.values().Get("to"); to != "" && req.Back() == "" {
				page.Back = streetPath(to, form.About.Community)
			}
			return req.Redirect(web.Done(page.Back, outcome))
		}
		return c.showRevision(req, page, err)
	})
}

func streetPath(street, community string) string {
	if street == "" {
		return "/msag"
	}
	return web.Link("/msag", "q", street+" "+community)
}

// revise makes the change if its effect was shown and is confirmed. Otherwise it gives the page the effect, and has no outcome.
func (c *console) revise(req *web.Request, page *revisionPage) (web.Outcome, error) {
	sent, typed := req.HTTP.PostForm, page.Fields.values()
	by, badReason := req.ActorAndReason()
	over, badOver := strconv.ParseInt(sent.Get("over"), 10, 64)
	page.Reason = by.Reason
	var alike bool
	switch {
	case !sent.Has("confirm") || badOver != nil:
	case sent.Get("typed") != page.Typed():
		page.Problem = "You have changed the form, so nothing was done yet. This is the effect of what it says now."
	case badReason != nil:
		page.Problem, page.Forced = web.Refused(badReason), sent.Has("force")
	default:
		report, err := page.run(typed, msag.Input{Order: by, Force: sent.Has("force"), Over: &over})
		stale, isStale := errors.AsType[*msag.Stale](err)
		switch {
		case err == nil:
			c.awaitRecords(req.Context(), report)
			return web.MSAGChanged, nil
		case isStale:
			page.Problem, alike = "The MSAG has changed since the effect was shown, so nothing was done. Look at it again.", stale.Alike
		case report.Doubts.Err() != nil:
			page.Problem = "Nothing was done, since you have not said that this is meant."
		default:
			return "", err
		}
	}
	report, err := page.run(typed, msag.Input{DryRun: true})
	_, refused := errors.AsType[*msag.Refusal](err)
	// A change of the same name has been made meanwhile. If this one now changes nothing, it was the same form sent twice.
	if alike && (err == nil || refused) && len(report.FirstChanges(1)) == 0 {
		return web.ChangedBefore, nil
	}
	if err != nil && report.Doubts.Err() == nil {
		return "", err
	}
	page.Effect = c.newEffect(report, sent.Has("all"))
	return "", nil
}

// awaitRecords lets the next page show the errors that a change has closed.
// What takes longer, or fails, is left to the ledger's upkeep.
func (c *console) awaitRecords(ctx context.Context, report msag.Report) {
	if report.Effect.Numbers != (msag.Numbers{}) {
		ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
		defer cancel()
		_ = c.Records.Review(ctx)
	}
}

// showRevision shows the form as it was typed, whatever has gone wrong with it.
func (c *console) showRevision(req *web.Request, page *revisionPage, err error) error {
	status := http.StatusOK
	if err != nil || page.Problem != "" {
		status = http.StatusUnprocessableEntity
	}
	refusal, refused := errors.AsType[*msag.Refusal](err)
	notHeld, gone := errors.AsType[*web.Refusal](err)
	switch {
	case refused:
		page.Refusals = problemTexts(*refusal)
	case gone:
		return c.upload.RenderStatus(req, notHeld.Status, uploadPage{uploadFields(typedIn(req)), notHeld.Text})
	case errors.Is(err, mailbox.ErrRefused):
		page.Problem = web.Refused(err)
	case req.Context().Err() != nil:
		return req.Context().Err()
	case err != nil:
		c.Log.Error("a change of the MSAG failed", "route", req.HTTP.Pattern, "error", err)
		status, page.Problem = http.StatusServiceUnavailable, "The gateway could not do that just now, and has logged why. Try again in a minute."
	}
	if page.Effect == nil && page.Upload == nil {
		page.Fields.focusFirstBlank()
	}
	if page.Ranges, err = c.rangesBeside(req.Context(), page.About); err != nil {
		return err
	}
	return c.revision.RenderStatus(req, status, *page)
}

// rangesBeside returns all the ranges of the street that a range is on.
func (c *console) rangesBeside(ctx context.Context, about msag.Range) (rows []rangeRow, err error) {
	current, err := msag.Current(ctx, c.Store)
	if err != nil || about.Street == "" {
		return nil, err
	}
	all, err := current.RangesOf(ctx, about.Street, about.Community)
	for _, r := range all {
		rows = append(rows, rangeRow{r, r == about})
	}
	return rows, err
}
