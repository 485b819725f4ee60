package recordpages

import (
	"cmp"
	"crypto/rand"
	"net/url"
	"slices"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/orderfile"
	"aligw/internal/web"
)

// A form is the fields of one order, as they were typed.
type form struct {
	Action    string
	Reference string
	Key       string // identifies the form, in case a browser sends it again after its order was sent
	Groups    []group
}

type group struct {
	Legend string
	Folded bool
	Inputs []*input
}

type input struct {
	Field                dialect.Field
	Value, Hint, Problem string
	Span                 int // of twelve columns
	Needed               bool
	Choices              []ledger.Choice
}

// A slot is where a field stands in the form, if the dialect has it. The others are folded away.
type slot struct {
	field       dialect.Field
	group, span int
	hint        string
}

func slots() []slot {
	return []slot{
		{dialect.FunctionCode, 0, 4, ""}, {dialect.TelephoneNumber, 0, 4, ""}, {dialect.MainNumber, 0, 4, "Blank for a single line"},
		{dialect.HouseNumber, 1, 2, ""}, {dialect.HouseSuffix, 1, 2, "e.g. 1/2"}, {dialect.PrefixDirectional, 1, 2, "e.g. N"},
		{dialect.StreetName, 1, 6, ""}, {dialect.StreetSuffix, 1, 2, "e.g. ST"}, {dialect.PostDirectional, 1, 2, "e.g. N"},
		{dialect.Community, 1, 6, ""}, {dialect.State, 1, 2, ""}, {dialect.Location, 1, 6, "e.g. APT 2"}, {dialect.County, 1, 3, ""}, {dialect.PostalCode, 1, 3, ""},
		{dialect.CustomerName, 2, 12, ""}, {dialect.ClassOfService, 2, 6, ""}, {dialect.TypeOfService, 2, 6, ""},
		{dialect.Company, 3, 4, "Filled in if blank"}, {dialect.CompletionDate, 3, 4, "Today, or YYYY-MM-DD"},
	}
}

type values map[dialect.Field]string

func valuesIn(fields []dialect.Field, r *dialect.Record) values {
	all := values{}
	for _, f := range fields {
		all[f] = r.Get(f)
	}
	return all
}

func (p *Pages) newForm(req request, c ledger.Company, typed values, reference string) *form {
	const customer, more = 2, 3
	f := &form{Action: req.Path("/orders/new", c.ID, ""), Reference: reference, Key: rand.Text(),
		Groups: []group{{Legend: "Order"}, {Legend: "Address"}, {Legend: "Customer"}, {Legend: "More fields", Folded: true}}}
	fields, places := orderfile.OrderFields(c.Dialect), slots()
	for _, field := range fields {
		if !slices.ContainsFunc(places, func(s slot) bool { return s.field == field }) {
			places = append(places, slot{field: field, group: more, span: 4})
		}
	}
	for _, s := range places {
		if !slices.Contains(fields, s.field) {
			continue
		}
		in := &input{Field: s.field, Value: typed[s.field], Hint: s.hint, Span: s.span, Needed: c.Needs(s.field) || s.field <= dialect.TelephoneNumber, Choices: c.Choices(s.field)}
		if in.Choices != nil && in.Value != "" && !slices.ContainsFunc(in.Choices, func(c ledger.Choice) bool { return c.Code == in.Value }) {
			in.Choices = append(in.Choices, ledger.Choice{Code: in.Value, Meaning: "not valid"})
		}
		if in.Needed && s.group == more {
			s.group = customer
		}
		f.Groups[s.group].Inputs = append(f.Groups[s.group].Inputs, in)
	}
	return f
}

// mark shows a problem beside its field.
func (f *form) mark(field dialect.Field, problem string) {
	for i, g := range f.Groups {
		for _, in := range g.Inputs {
			if in.Field == field {
				in.Problem, f.Groups[i].Folded = cmp.Or(in.Problem, problem), false
			}
		}
	}
}

// showForm begins a new order, or one that starts from a record.
// A disconnect, an unlock or a migrate of a stored record has nothing to fill in, and is previewed at once.
func (p *Pages) showForm(req request) error {
	c, err1 := p.companyOf(req)
	seen, err2 := p.Records.Mark(req.Context())
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	function := cmp.Or(req.Filter("function"), orderfile.InsertCode(c.Dialect))
	typed, reference := values{dialect.FunctionCode: function}, ""
	if number, ok := orderfile.ParseNumber(req.Filter("number")); ok {
		account, err := p.Records.Account(req.Context(), c.ID, number)
		if err != nil {
			return err
		}
		if typed[dialect.TelephoneNumber] = number; account.Record != nil {
			typed, reference = valuesIn(orderfile.OrderFields(c.Dialect), account.Record.Draft(c.Dialect, function)), ledger.Basis{Number: number, Seen: seen}.String()
		}
	}
	if reference != "" && (function == "D" || function == "U" || function == "M") {
		return p.previewForm(req, c, typed, reference)
	}
	if reference == "" {
		fixed := orderfile.Fixed(c.Sender)
		for field, text := range fixed.All() {
			typed[field] = cmp.Or(typed[field], text)
		}
	}
	page := ordersPage{view: req.view, Title: formTitle(typed, reference), Form: p.newForm(req, c, typed, reference), OfferTable: reference == "" && !req.Operator}
	return p.orders.Render(req.Request, page)
}

func formTitle(typed values, reference string) string {
	if reference == "" {
		return "New order"
	}
	return orderfile.FunctionName(typed[dialect.FunctionCode]) + " " + web.Telephone(typed[dialect.TelephoneNumber])
}

func (p *Pages) takeForm(req request) error {
	c, err := p.companyOf(req)
	if err != nil {
		return err
	}
	typed := values{}
	for _, f := range orderfile.OrderFields(c.Dialect) {
		typed[f] = req.HTTP.PostForm.Get(f.String())
	}
	return p.previewForm(req, c, typed, req.HTTP.PostForm.Get("reference"))
}

func (p *Pages) previewForm(req request, c ledger.Company, typed values, reference string) error {
	seen, err1 := p.Records.Mark(req.Context())
	orders, err2 := p.Records.NewOrders(c.ID)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	orders.Add(typed, reference)
	page := ordersPage{view: req.view, Title: formTitle(typed, reference), Form: p.newForm(req, c, typed, reference)}
	carry := url.Values{"reference": {reference}}
	for f, text := range typed {
		if text != "" {
			carry.Set(f.String(), text)
		}
	}
	name := "Order from the form"
	if req.Operator {
		name = "Correction by the host"
	}
	what := proposal{orders: orders, name: name, Action: page.Form.Action, Carry: carry}
	if key := req.HTTP.PostForm.Get("form"); key != "" {
		what.key = key + orders.SHA256()[:16] // another order typed into the same form is not a repeat
		if done, err := p.sentBefore(req, what.key); done {
			return err
		}
	}
	if done, err := p.propose(req, &page, what); done || err != nil {
		return err
	}
	row := page.Previews[0].Rows[0]
	for _, fault := range row.Faults {
		page.Form.mark(fault.Field, fault.Wrong)
	}
	if row.Prospect == ledger.Outdated { // the page shows what has changed, so the next try may pass
		page.Form.Reference = ledger.Basis{Number: row.Number, Seen: seen}.String()
	}
	return p.renderOrders(req, page)
}
