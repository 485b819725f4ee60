package webtest

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// A Form is one on a page, as a browser would send it.
type Form struct {
	Action string
	Values url.Values // without the token
}

// FormWith returns the form that has a button whose text starts so, with some fields typed over: each a name and a value.
// With "" it is the first that has any, and no button is pressed.
func (a Answer) FormWith(button string, typed ...string) (f Form, found bool) {
	page, _ := html.Parse(strings.NewReader(a.Body)) // a string can always be read
	for n := range page.Descendants() {
		if found = n.Data == "button" && strings.HasPrefix(strings.TrimSpace(textOf(n)), button); found {
			f = formAround(n, button)
			break
		}
	}
	for i := 0; found && i < len(typed); i += 2 {
		f.Values.Set(typed[i], typed[i+1])
	}
	return f, found
}

// Press sends the form that has a button.
func (c *Client) Press(page Answer, button string, typed ...string) Answer {
	c.tb.Helper()
	f, found := page.FormWith(button, typed...)
	if !found {
		c.tb.Fatalf("there is no button %q in: %s", button, page.Text())
	}
	return c.Post(cmp.Or(f.Action, page.path), f.Values)
}

func formAround(button *html.Node, text string) Form {
	form := button
	for form.Data != "form" {
		form = form.Parent
	}
	f := Form{Values: url.Values{}}
	if f.Action = attribute(form, "action"); has(button, "formaction") {
		f.Action = attribute(button, "formaction")
	}
	for n := range form.Descendants() {
		switch name := attribute(n, "name"); {
		case name == "token":
		case n.Data == "option" && has(n, "selected"):
			f.Values.Set(attribute(n.Parent, "name"), attribute(n, "value"))
		case name == "":
		case n.Data == "textarea":
			f.Values.Add(name, textOf(n))
		case n == button && text != "", n.Data == "input" && (attribute(n, "type") != "checkbox" || has(n, "checked")):
			f.Values.Add(name, attribute(n, "value"))
		}
	}
	return f
}

func has(n *html.Node, key string) bool {
	return slices.ContainsFunc(n.Attr, func(a html.Attribute) bool { return a.Key == key })
}

func attribute(n *html.Node, key string) string {
	for _, a := range n.Attr {
		if a.Key == key {
			return a.Val
		}
	}
	return ""
}

func textOf(n *html.Node) (text string) {
	for inner := range n.Descendants() {
		if inner.Type == html.TextNode {
			text += inner.Data
		}
	}
	return text
}
