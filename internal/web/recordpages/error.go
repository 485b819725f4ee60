package recordpages

import (
	"errors"
	"fmt"
	"net/http"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/web"
	"aligw/mailbox"
)

type errorPage struct {
	view
	Entry         shownError
	Form          *form             // nil if the reader cannot send its order
	Companies     []mailbox.Company // for an error that no company has
	Note, Problem string            // as typed, and why it was not taken
}

// Confirming is false since this page has no preview, so the form's button is the primary one.
func (errorPage) Confirming() bool { return false }

// errorOf finds the open error that the address names.
func (p *Pages) errorOf(req request) (ledger.OpenError, error) {
	e, err := p.Records.Entry(req.Context(), req.Company, req.HTTP.URL.Query().Get("number"))
	if errors.Is(err, ledger.ErrNoEntry) {
		err = &web.Refusal{Status: http.StatusNotFound, Title: "That error is not open", Text: "It has been fixed or closed meanwhile, so nothing was done.",
			Next: web.Section{Label: "See the open errors", Path: "/errors"}}
	}
	return e, err
}

func (p *Pages) showError(req request) error { return p.renderError(req, http.StatusOK, errorPage{}) }

func (p *Pages) renderError(req request, status int, page errorPage) error {
	seen, err := p.Records.Mark(req.Context())
	if err != nil {
		return err
	}
	e, err := p.errorOf(req)
	if err != nil {
		return err
	}
	page.view, page.Entry = req.view, p.describeErrors(req, []ledger.OpenError{e})[0]
	if c, err := p.companyOf(req); err == nil && req.CanAct {
		page.Form = p.newForm(req, c, valuesIn(orderfile.OrderFields(c.Dialect), e.Order), e.Basis(seen).String())
		for _, x := range page.Entry.Explained {
			page.Form.mark(x.Field, x.Wrong)
		}
	}
	if e.Company == "" {
		page.Companies = p.Office.Companies()
	}
	return p.oneError.RenderStatus(req.Request, status, page)
}

// refer hands an error to the other side.
func (p *Pages) refer(req request) error {
	return p.note(req, web.Referred, func(e ledger.OpenError, note string) error {
		company, to := e.Company, ledger.Host
		if req.Operator {
			to = ledger.Carrier
		}
		if company == "" {
			company = dialect.CompanyID(req.HTTP.PostForm.Get("to"))
			if _, err := p.Records.Company(company); err != nil {
				return fmt.Errorf("%w needs a company to go to", ledger.ErrBadNote)
			}
		}
		_, err := p.Records.Refer(req.Context(), req.Actor(), company, e.Number, to, note)
		return err
	})
}

func (p *Pages) dismiss(req request) error {
	return p.note(req, web.Dismissed, func(e ledger.OpenError, note string) error {
		return p.Records.Dismiss(req.Context(), req.Actor(), e.Company, e.Number, note)
	})
}

func (p *Pages) note(req request, outcome web.Outcome, write func(ledger.OpenError, string) error) error {
	e, err := p.errorOf(req)
	if err != nil {
		return err
	}
	note := req.HTTP.PostForm.Get("note")
	if string(e.Version) != req.HTTP.PostForm.Get("version") {
		if outcome == web.Referred && e.EndsWith(req.Actor().User, note) { // the same form, sent twice
			return req.Redirect(web.Done("/errors", outcome))
		}
		const changed = "Nothing was done, because this error has changed since you opened it. Read it again first."
		return p.renderError(req, http.StatusConflict, errorPage{Note: note, Problem: changed})
	}
	if err := write(e, note); errors.Is(err, ledger.ErrBadNote) {
		return p.renderError(req, http.StatusUnprocessableEntity, errorPage{Note: note, Problem: web.Sentence(err.Error())})
	} else if err != nil && !errors.Is(err, ledger.ErrNoEntry) { // the same form, sent twice, may have just closed it
		return err
	}
	return req.Redirect(web.Done("/errors", outcome))
}

// A newErrorPage is the form for what a dispatcher has reported.
type newErrorPage struct {
	view
	Companies             []mailbox.Company
	Number, Note, Problem string
	Warned                string // the telephone number and company that the operator has been warned of
}

func (p *Pages) showNewError(req request) error {
	return p.newError.Render(req.Request, newErrorPage{view: req.view, Companies: p.Office.Companies(), Number: req.Filter("number")})
}

func (p *Pages) openError(req request) error {
	typed := req.HTTP.PostForm
	page := newErrorPage{view: req.view, Companies: p.Office.Companies(), Number: typed.Get("number"), Note: typed.Get("note")}
	page.Company = dialect.CompanyID(typed.Get("company"))
	number, ok := orderfile.ParseNumber(page.Number)
	var account ledger.Account
	c, err := p.Records.Company(page.Company)
	if err != nil && page.Company != "" {
		page.Problem = "Choose a company from the list."
	} else if !ok {
		page.Problem = "Give the telephone number as ten digits, with its area code."
	} else if account, err = p.Records.Account(req.Context(), "", number); err != nil {
		return err
	}
	choice := number + string(c.ID)
	if r := account.Record; r != nil && c.ID != "" && r.State != ledger.Disconnected && account.For(c.Sender).Record == nil && typed.Get("warned") != choice {
		page.Warned, page.Problem = choice, fmt.Sprintf("%s has this telephone number, and %s does not. Choose again, or press the button again if that is meant.", r.Company, c.ID)
	}
	if page.Problem == "" {
		e, err := p.Records.OpenError(req.Context(), req.Actor(), page.Company, number, page.Note)
		if err == nil {
			return req.Redirect(web.Done(req.Path("/error", e.Company, e.Number), web.ErrorOpened))
		}
		if !errors.Is(err, ledger.ErrBadNote) {
			return err
		}
		page.Problem = web.Sentence(err.Error())
	}
	return p.newError.RenderStatus(req.Request, http.StatusUnprocessableEntity, page)
}
