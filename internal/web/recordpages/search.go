package recordpages

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/orderfile"
	"aligw/internal/records"
	"aligw/internal/web"
	"aligw/mailbox"
)

type searchPage struct {
	view
	Query      string
	PartNumber bool // it looks like a telephone number with digits missing, or too many
	NoMSAG     bool
	Places     records.Places
	Files      web.History
}

// find takes a telephone number to its page, and looks for anything else among the addresses and the files.
func (p *Pages) find(req request) (err error) {
	const mostPlaces, longestQuery = 25, 200
	page := searchPage{view: req.view, Query: req.Filter("q")}
	if len(page.Query) > longestQuery {
		return web.BadRequest("That is too long to look for. Give a telephone number, an address or the start of a file's name.")
	}
	if number, ok := orderfile.ParseNumber(page.Query); ok {
		return req.Redirect("/numbers/" + number)
	}
	if page.Query == "" {
		return p.search.Render(req.Request, page)
	}
	digits := strings.Map(func(r rune) rune {
		if strings.ContainsRune("+()-. ", r) {
			return -1
		}
		return r
	}, page.Query)
	page.PartNumber = len(digits) >= 7 && strings.Trim(digits, "0123456789") == ""
	page.Places, err = p.Records.FindPlaces(req.Context(), req.Identity.Company, page.Query, mostPlaces)
	if page.NoMSAG = errors.Is(err, msag.ErrNoMSAG); err != nil && !page.NoMSAG {
		return err
	}
	if page.Files, err = req.Search(req.Identity.Company, req.Clock); err != nil {
		return err
	}
	page.Files.WithCompany, page.Files.Pager = req.Operator, web.Pager{}
	return p.search.Render(req.Request, page)
}

type numberPage struct {
	view
	ledger.Account
	CanMigrate bool
	Wanted     []ledger.Port
	Outside    bool // the company's records are not kept here
	Records    []shownRecord
	Open       []shownError
	Steps      []step // the latest first
	Unlisted   int    // earlier steps
}

type shownRecord struct {
	*ledger.Record
	Text    bool // it is a registration for text to 9-1-1
	Values  []value
	Actions []link
}

type link struct{ Label, Path string }

// A step is an entry of a telephone number's history, with what it changed.
type step struct {
	ledger.Entry
	Badge   web.Badge
	Changes []value
}

func (p *Pages) showNumber(req request) error {
	const mostSteps = 100
	number, ok := orderfile.ParseNumber(req.HTTP.PathValue("number"))
	if !ok {
		return mailbox.ErrNotFound
	}
	account, err := p.Records.Account(req.Context(), req.Identity.Company, number)
	if err != nil {
		return err
	}
	own, _ := p.Records.Company(req.Identity.Company) // an operator has none
	page := numberPage{
		view: req.view, Account: account, Outside: own.Outside,
		Open: p.describeErrors(req, account.OpenErrors), Steps: stepsOf(account.History),
	}
	if page.CanMigrate = own.Can("M"); account.Record != nil && !req.Operator {
		if page.Wanted, err = p.Records.Wanted(req.Context(), own.ID, number, web.PageLength); err != nil {
			return err
		}
	}
	page.Steps, page.Unlisted = page.Steps[:min(len(page.Steps), mostSteps)], max(0, len(page.Steps)-mostSteps)
	for _, r := range []*ledger.Record{account.Record, account.Registration} {
		if r != nil {
			page.Records = append(page.Records, p.describeRecord(req, number, r))
		}
	}
	return p.number.Render(req.Request, page)
}

func (p *Pages) describeRecord(req request, number string, r *ledger.Record) shownRecord {
	shown := shownRecord{Record: r, Text: r.Dialect == dialect.MTST911}
	shown.Values = slices.DeleteFunc(valuesOf(r.Dialect, r.Draft(r.Dialect, "")), func(v value) bool {
		return v.Field <= dialect.State || v.Field == dialect.ESN || v.Field == dialect.Company // the page has these above
	})
	c, err := p.Records.Company(cmp.Or(req.Identity.Company, r.Sender))
	if err != nil || !req.CanAct || req.Operator && c.Outside {
		return shown
	}
	offer := func(label, function string) {
		if c.Can(function) {
			shown.Actions = append(shown.Actions, link{label, req.Path("/orders/new", c.ID, number, "function", function)})
		}
	}
	switch {
	case r.State == ledger.Disconnected:
		offer("Insert again", orderfile.InsertCode(c.Dialect))
		return shown
	case req.Operator:
		offer("Correct", orderfile.ChangeCode(c.Dialect))
		return shown
	}
	offer("Change", orderfile.ChangeCode(c.Dialect))
	offer("Disconnect", "D")
	if r.State == ledger.Active {
		offer("Unlock", "U")
	} else {
		offer("Lock again", "M")
		offer("Lock again", "A") // Bell's
	}
	return shown
}

func stepsOf(history []ledger.Entry) (steps []step) {
	last := map[bool]*dialect.Record{} // by whether it is the text registration
	for _, e := range history {
		s, record := step{Entry: e, Badge: eventBadge(e.Event)}, (&ledger.Record{Fields: e.Fields}).Draft("", "")
		record.Set(dialect.MainNumber, e.Fields[dialect.MainNumber])
		switch e.Event {
		case ledger.Changed:
			if before := last[e.Text]; before != nil {
				s.Changes = changesOf("", before, record)
			}
			fallthrough
		case ledger.Inserted, ledger.Migrated, ledger.Renamed, ledger.Transferred:
			last[e.Text] = record
		default:
		}
		steps = append(steps, s)
	}
	slices.Reverse(steps)
	return steps
}

func eventBadge(e ledger.Event) web.Badge {
	return cmp.Or(map[ledger.Event]web.Badge{
		ledger.Inserted: {Tone: web.Good, Label: "Inserted"}, ledger.Changed: {Tone: web.Good, Label: "Changed"},
		ledger.Migrated: {Tone: web.Good, Label: "Migrated"}, ledger.Unlock: {Tone: web.Busy, Label: "Unlocked"},
		ledger.Deleted: {Tone: web.Plain, Label: "Disconnected"}, ledger.Disconnect: {Tone: web.Plain, Label: "Disconnected"},
		ledger.Detached:     {Tone: web.Plain, Label: "Parted from its main telephone number"},
		ledger.ErrorDeleted: {Tone: web.Plain, Label: "Error withdrawn"}, ledger.Ignored: {Tone: web.Plain, Label: "Nothing to do"},
		ledger.Postponed: {Tone: web.Busy, Label: "Waiting for its date"}, ledger.Refused: {Tone: web.Bad, Label: "Order failed"},
		ledger.Stranded: {Tone: web.Bad, Label: "Left outside the MSAG"}, ledger.Restored: {Tone: web.Good, Label: "Back inside the MSAG"},
		ledger.Rezoned: {Tone: web.Busy, Label: "ESN changed"}, ledger.Renamed: {Tone: web.Busy, Label: "Street renamed"},
		ledger.Transferred: {Tone: web.Busy, Label: "Transferred"}, ledger.Reported: {Tone: web.Warning, Label: "Reported"},
		ledger.Referred: {Tone: web.Warning, Label: "Error referred"}, ledger.Dismissed: {Tone: web.Plain, Label: "Error closed"},
	}[e], web.Badge{Tone: web.Plain, Label: string(e)})
}
