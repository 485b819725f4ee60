package recordpages

import (
	"cmp"
	"errors"
	"io"
	"net/http"

	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/records"
	"aligw/internal/web"
)

type comparePage struct {
	view
	Kept    ledger.Company
	Problem string
	Refusal *orderfile.Refusal

	Name   string // of the extract, once it has been compared
	Result ledger.ComparisonResult
	Table  web.Table
	Whole  string // the address of all the differences
}

// Count returns how many telephone numbers differ in a way.
func (c comparePage) Count(d ledger.Difference) int { return c.Result.Differences[d] }

func (p *Pages) showReconcile(req request) error {
	c, err := p.companyOf(req)
	if err != nil {
		return err
	}
	return p.compare.Render(req.Request, comparePage{view: req.view, Kept: c})
}

func (p *Pages) reconcile(req request) error {
	c, err1 := p.companyOf(req)
	file, err2 := req.FormFile()
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	page := comparePage{view: req.view, Kept: c}
	extract := ledger.Input{Name: file.Name, Open: func() (io.ReadCloser, error) { return io.NopCloser(file), nil }}
	var holdErr error
	err := p.Records.Compare(req.Context(), req.Actor(), c.ID, extract, func(a records.Answer) {
		held, err1 := req.Hold(io.NewSectionReader(a.Content, 0, a.Content.Size()))
		shown, err2 := web.ReadTable(a.Content)
		page.Name, page.Result, page.Table, page.Whole = file.Name, a.Compared, shown, web.Link("/reconcile/differences.csv", "held", string(held))
		holdErr = cmp.Or(err1, err2)
	})
	req.Drain()
	switch refusal, refused := errors.AsType[*orderfile.Refusal](err); {
	case refused:
		page.Refusal = refusal
	case carrierMayRead(err):
		page.Problem = web.Sentence(err.Error())
	case err != nil || holdErr != nil:
		return cmp.Or(err, holdErr)
	default:
		return p.compare.Render(req.Request, page)
	}
	return p.compare.RenderStatus(req.Request, http.StatusUnprocessableEntity, page)
}

func carrierMayRead(err error) bool {
	return errors.Is(err, records.ErrOutside) || errors.Is(err, records.ErrBusy) || errors.Is(err, ledger.ErrTooMany) || errors.Is(err, ledger.ErrUnwritable)
}

func (p *Pages) sendDifferences(req request) error {
	content, err := req.Held()
	if err != nil {
		return err
	}
	return req.Send(string(req.Company)+"-differences.csv", content.Stream(), content.Size)
}

func (p *Pages) export(req request) error {
	err := p.Records.Export(req.Context(), req.Actor(), req.Company, req.Filter("format") != "dialect", func(a records.Answer) {
		_ = req.Send(a.Name, a.Content, a.Content.Size()) // it fails only by breaking the connection
	})
	if carrierMayRead(err) {
		return &web.Refusal{Status: http.StatusConflict, Title: "The records cannot be exported", Text: web.Sentence(err.Error())}
	}
	return err
}
