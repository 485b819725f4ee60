package recordpages

import (
	"bytes"
	"errors"
	"io"
	"net/url"

	"aligw/internal/orderfile"
	"aligw/internal/store"
	"aligw/internal/web"
)

// PreviewTable answers the upload of CSV or a workbook of orders. Nothing is sent until that page's form is.
func (p *Pages) PreviewTable(r *web.Request, name string, file io.Reader) error {
	req := p.newRequest(r)
	var whole bytes.Buffer
	orders, err := p.Records.ReadOrders(req.Context(), req.Company, name, io.TeeReader(file, &whole))
	req.Drain()
	var held store.BodyID
	if err == nil {
		held, err = req.Hold(&whole)
	}
	return p.proposeTable(req, name, held, orders, err)
}

func (p *Pages) confirmTable(req request) error {
	if done, err := p.sentBefore(req, req.key()); done {
		return err
	}
	content, err := req.Held()
	if err != nil {
		return err
	}
	name := req.HTTP.PostForm.Get("name")
	orders, err := p.Records.ReadOrders(req.Context(), req.Company, name, content.Stream())
	return p.proposeTable(req, name, content.ID, orders, err)
}

func (p *Pages) proposeTable(req request, name string, held store.BodyID, orders *orderfile.Orders, readErr error) error {
	page := ordersPage{view: req.view, Title: name, OfferTable: true}
	if refusal, ok := errors.AsType[*orderfile.Refusal](readErr); ok {
		page.Refusal = refusal
		return p.renderOrders(req, page)
	} else if readErr != nil {
		return readErr
	}
	page.Warnings = orders.Warnings
	what := proposal{orders: orders, name: "Orders from " + name, Action: "/orders/table", Carry: url.Values{"held": {string(held)}, "name": {name}}}
	if done, err := p.propose(req, &page, what); done || err != nil {
		return err
	}
	return p.renderOrders(req, page)
}

// sendBlankTable answers with the column names of the company's dialect.
func (p *Pages) sendBlankTable(req request) error {
	c, err := p.companyOf(req)
	if err != nil {
		return err
	}
	var table bytes.Buffer
	_ = orderfile.NewCSVWriter(&table, orderfile.OrderFields(c.Dialect)).Close() // memory cannot fail
	return req.Send(string(c.ID)+"-orders.csv", &table, int64(table.Len()))
}
