package console

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"aligw/internal/msag"
	"aligw/internal/ranges"
	"aligw/internal/web"
)

// newEdit makes a revision of an edit, which plan finds in what was typed.
func (c *console) newEdit(req *web.Request, form revision, plan func(typed url.Values) (msag.Edit, error)) revision {
	form.run = func(typed url.Values, in msag.Input) (msag.Report, error) {
		edit, err := plan(typed)
		if err != nil {
			return msag.Report{}, err
		}
		return c.opts.Guide.Edit(req.Context(), in, edit)
	}
	return form
}

func (c *console) addRevision(req *web.Request) (revision, error) {
	form := revision{
		Title: "Add a range", Button: "Add the range", Help: "The state and the county are those of the community, unless you give them.",
		Fields: append(fields{
			{Name: "street", Label: "Street", Hint: "its whole name, such as N MAIN ST"},
			{Name: "community", Label: "Community"},
			{Name: "low", Label: "Lowest house number", Width: short, Optional: true},
			{Name: "high", Label: "Highest house number", Width: short, Optional: true},
			{Name: "parity", Label: "Side", Width: short, Optional: true, Choices: sides(), Value: ranges.Both},
			{Name: "esn", Label: "ESN", Width: short},
			{Name: "state", Label: "State or province", Width: short, Optional: true},
			{Name: "county", Label: "County", Width: short, Optional: true},
			{Name: "any", Label: "It takes any house number, as for wireless calls", Type: "checkbox"},
		}, rareFields()...),
	}
	form.Fields.fill(typedIn(req))
	for i, f := range form.Fields {
		if f.Name == "parity" { // a link may spell it out
			form.Fields[i].Value = strings.ToUpper(cmp.Or(f.Value, ranges.Both)[:1])
		}
	}
	form.About = rangeIn(form.Fields.values().Get)
	return c.newEdit(req, form, func(typed url.Values) (msag.Edit, error) {
		// A range with no ends takes every address on its street, so that has to be asked for.
		if typed.Has("any") == (typed.Has("low") || typed.Has("high")) {
			return msag.Edit{}, web.Refusef("either give the lowest and highest house number, or say that the range takes any")
		}
		return msag.Add(msag.Only(form.About), newValues(typed)), nil
	}), nil
}

func (c *console) changeRevision(req *web.Request) (revision, error) {
	form, err := revisionOfRange(req, thisRange)
	form.Title, form.Button, form.Help = "Change "+form.About.Street, "Make the change", keepOrEmpty
	form.Fields = slices.Concat(form.Fields, fields{
		{Name: fieldName(ranges.ESN), Label: "New ESN", Placeholder: form.About.ESN, Width: short, Optional: true},
		{Name: fieldName(ranges.Low), Label: "Lowest house number", Placeholder: form.About.Low, Width: short, Optional: true},
		{Name: fieldName(ranges.High), Label: "Highest house number", Placeholder: form.About.High, Width: short, Optional: true},
		{Name: fieldName(ranges.Parity), Label: "Side", Width: short, Optional: true, Choices: append([]choice{{"", "As it is"}}, sides()...)},
	}, rareFields(ranges.Community, ranges.State, ranges.County))
	form.Fields.fill(typedIn(req))
	return c.newEdit(req, form, func(typed url.Values) (msag.Edit, error) {
		values := newValues(typed)
		if len(values) == 0 {
			return msag.Edit{}, web.Refusef("fill in what is to change")
		}
		return msag.Alter(form.selection(), values), nil
	}), err
}

func (c *console) splitRevision(req *web.Request) (revision, error) {
	form, err := revisionOfRange(req, wholeStreet)
	form.Title, form.Button = "Split "+form.About.Street, "Split"
	form.Help = "Each range that runs across the house number is cut in two, and its upper part gets what you fill in. " + keepOrEmpty
	form.Fields = slices.Concat(form.Fields, fields{
		{Name: "at", Label: "House number", Hint: "at which the upper part begins"},
		{Name: fieldName(ranges.ESN), Label: "ESN of the upper part", Placeholder: form.About.ESN, Optional: true},
	}, rareFields(ranges.Community, ranges.State, ranges.County))
	form.Fields.fill(typedIn(req))
	return c.newEdit(req, form, func(typed url.Values) (msag.Edit, error) {
		return msag.Split(form.selection(), typed.Get("at"), newValues(typed)), nil
	}), err
}

func (c *console) renameRevision(req *web.Request) (revision, error) {
	form, err := revisionOfRange(req, wholeStreet)
	form.Title, form.Button = "Rename "+form.About.Street, "Rename"
	form.Help = "The stored telephone numbers get the new name too, and each company gets a list of its own."
	form.Fields = append(form.Fields, field{Name: "to", Label: "New name", Hint: "the whole of it, such as VETERANS WAY", Width: long})
	form.Fields.fill(typedIn(req))
	return c.newEdit(req, form, func(typed url.Values) (msag.Edit, error) {
		return msag.Rename(form.selection(), typed.Get("to")), nil
	}), err
}

func (c *console) deleteRevision(req *web.Request) (revision, error) {
	form, err := revisionOfRange(req, thisRange)
	form.Title, form.Button, form.Final = "Delete from "+form.About.Street, "Delete", true
	form.Help = "Telephone numbers that are left outside the MSAG keep their records, and their companies get open errors."
	form.Fields.fill(typedIn(req))
	return c.newEdit(req, form, func(url.Values) (msag.Edit, error) { return msag.Delete(form.selection()), nil }), err
}

// The choices of which ranges an edit is about.
const (
	thisRange   = "range"
	sameESN     = "esn"
	wholeStreet = "street"
)

// revisionOfRange starts the form about the range that the address names, or about a street if it names no ESN.
func revisionOfRange(req *web.Request, usual string) (revision, error) {
	r := rangeRow{Range: rangeIn(req.Filter)}
	if r.Street == "" || r.Community == "" {
		return revision{}, web.BadRequest("Search the MSAG for the range, and choose the edit beside it.")
	}
	which := field{Name: "which", Label: "Which ranges", Value: usual, Width: long, Optional: true}
	if req.HTTP.URL.Query().Has("esn") {
		which.Choices = []choice{{thisRange, "Only this one: " + strings.ToLower(r.Side()) + ", " + r.Houses() + ", ESN " + cmp.Or(r.ESN, "blank")}}
	} else {
		which.Value = wholeStreet
	}
	if r.ESN != "" {
		which.Choices = append(which.Choices, choice{sameESN, "All on the street with ESN " + r.ESN})
	}
	which.Choices = append(which.Choices, choice{wholeStreet, "All of " + r.Street + " in " + r.Community})
	return revision{About: r.Range, Fields: fields{which}}, nil
}

func (form revision) selection() msag.Selection {
	street := msag.Selection{Street: form.About.Street, Community: form.About.Community, State: form.About.State, Every: true}
	switch form.Fields.values().Get("which") {
	case wholeStreet:
		return street
	case sameESN:
		street.ESN = form.About.ESN
		return street
	}
	return msag.Only(form.About)
}

const keepOrEmpty = "A field that you leave blank stays as it is, and a hyphen (-) empties it."

// fieldName names the input that gives a range's field a new value.
func fieldName(f ranges.Field) string { return "new-" + strings.ToLower(ranges.Definitions()[f].Label) }

// rareFields asks for some of a range's fields, and then for those that no list shows.
func rareFields(first ...ranges.Field) (rare fields) {
	for f := ranges.PSAP; f < ranges.Date; f++ {
		first = append(first, f)
	}
	for _, f := range first {
		rare = append(rare, field{Name: fieldName(f), Label: f.String(), Width: short, Optional: true, Rare: true})
	}
	return rare
}

func newValues(typed url.Values) msag.Values {
	values := msag.Values{}
	for f := range ranges.Date {
		if value := typed.Get(fieldName(f)); value == "-" {
			values[f] = ""
		} else if value != "" {
			values[f] = value
		}
	}
	return values
}
