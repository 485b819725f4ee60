package console

import (
	"net/url"
	"slices"
	"strings"

	"aligw/internal/msag"
	"aligw/internal/web"
	"aligw/mailbox"
)

// An effect is what a change of the MSAG would do, cut down to a page.
type effect struct {
	msag.Report
	Changes         []msag.Change
	Streets         []msag.Share
	Doubts, Notes   []string
	Renames         []link
	UnlistedChanges int
	UnlistedStreets int
	ListsAll        bool // as many as a page can
	Outside         bool // some company's records are with an outside processor
}

func (c *console) newEffect(r msag.Report, all bool) *effect {
	most := 20
	if all {
		most = 5_000
	}
	e := &effect{
		Report: r, Changes: r.FirstChanges(most), Streets: r.Effect.Streets[:min(most, len(r.Effect.Streets))], ListsAll: all,
		Doubts: problemTexts(r.Doubts),
		Outside: slices.ContainsFunc(c.Office.Companies(), func(company mailbox.Company) bool {
			kept, err := c.Records.Company(company.ID)
			return err == nil && kept.Outside
		}),
	}
	e.UnlistedChanges, e.UnlistedStreets = r.Inserted+r.Changed+r.Deleted-len(e.Changes), len(r.Effect.Streets)-len(e.Streets)
	for _, warning := range r.Warnings {
		e.Notes = append(e.Notes, inPageWords(warning))
	}
	for _, guess := range r.Renamed[:min(most, len(r.Renamed))] {
		what, query := guess.Street+" in "+guess.Community, url.Values{"street": {guess.Street}, "community": {guess.Community}}
		if guess.Range != nil {
			what, query = guess.Range.String(), rangeQuery(*guess.Range)
			query.Set("which", thisRange)
		}
		query.Set("to", guess.To)
		e.Renames = append(e.Renames, link{"Rename " + what + " to " + guess.To, "/msag/rename?" + query.Encode()})
	}
	return e
}

// Brief reports whether it can be read without scrolling, so that the reason below it may have the focus.
func (e *effect) Brief() bool {
	return len(e.Changes)+len(e.Streets) <= 2 && len(e.Doubts)+len(e.Notes)+len(e.Renames) == 0
}

func problemTexts(r msag.Refusal) (texts []string) {
	for _, p := range r.Problems {
		texts = append(texts, inPageWords(p.String()))
	}
	if r.More > 0 {
		texts = append(texts, "and "+web.Count(r.More, "more problem"))
	}
	return texts
}

// inPageWords names the form's fields where a message names the command's flags.
func inPageWords(message string) string {
	return strings.NewReplacer(
		"add --map ''", "tick “Do without msag.map”", "add: --map", "put this in “Columns”:", "--map", "“Columns”",
		"--zones-layer", "“Layer of the zones”", "--zones-esn", "“ESN column of the zones”", "--zones FILE", "“Add the zones”", "--zones", "a file of zones",
		"--layer", "“Layer”", "--state", "the state", "--county", "the county", "give its --low", "choose that range alone",
		"use `aligw msag route`", "say that it is a ready delta", "use `aligw msag load`", "say that it is a whole MSAG", ", with `aligw msag load`,", "",
	).Replace(message)
}
