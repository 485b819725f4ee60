package console

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode"
	"unicode/utf8"

	"aligw/internal/auth"
	"aligw/internal/web"
	"aligw/mailbox"
)

const maxReason = 500

// An order is an action that an operator can take, as its form puts it.
type order struct {
	Title   string
	Effect  string // what will happen, said before it does
	Button  string
	Final   bool // it cannot be undone
	Back    link
	Fields  []field
	outcome web.Outcome
	// carryOut finds what was typed in the order's fields.
	carryOut func(mailbox.Order, []field) error
}

type field struct {
	Name, Label, Type, Value string
	Optional                 bool
	Choices                  []choice // instead of a Type
}

type choice struct{ Value, Label string }

type orderPage struct {
	order
	Reason, Problem string
}

// refusef turns an order down in the same way as the mailbox does.
func refusef(format string, args ...any) error {
	return fmt.Errorf("%w: %s", mailbox.ErrRefused, fmt.Sprintf(format, args...))
}

// offer serves an order's form and takes it. Every action goes through here,
// so none is open to a viewer and none can do without a reason.
func (c *console) offer(path string, prepare func(*web.Visit) (order, error)) {
	handle := func(v *web.Visit) error {
		if v.Identity.Role != auth.Admin {
			return &web.Refusal{Status: http.StatusForbidden, Title: "A viewer cannot do that", Text: "Ask an operator who has the admin role."}
		}
		o, err := prepare(v)
		if err != nil {
			return err
		}
		if v.Request.Method != http.MethodPost {
			return c.order.Render(v, orderPage{order: o})
		}
		return c.take(v, o)
	}
	c.Get(path, handle)
	c.Post(path, handle)
}

func (c *console) take(v *web.Visit, o order) error {
	form := v.Request.PostForm
	for i, f := range o.Fields {
		o.Fields[i].Value = form.Get(f.Name)
	}
	reason := oneLine(form.Get("reason"))
	var err error
	switch {
	case reason == "":
		err = refusef("give a reason, for the audit trail")
	case utf8.RuneCountInString(reason) > maxReason:
		err = refusef("keep the reason to %d characters", maxReason)
	default:
		err = o.carryOut(mailbox.Order{Actor: v.Actor(), Reason: reason}, o.Fields)
	}
	if errors.Is(err, mailbox.ErrRefused) {
		problem := web.Sentence(strings.TrimPrefix(err.Error(), mailbox.ErrRefused.Error()+": "))
		return c.order.RenderStatus(v, http.StatusUnprocessableEntity, orderPage{o, reason, problem})
	}
	if err != nil {
		return err
	}
	return v.Redirect(web.Done(o.Back.Path, o.outcome))
}

// oneLine keeps a reason from forging a line where the trail is printed.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " ")
}
