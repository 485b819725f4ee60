package console

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode/utf8"

	"aligw/internal/auth"
	"aligw/internal/table"
	"aligw/internal/web"
	"aligw/mailbox"
)

const maxReason = 500

// An action is something that an operator can take, as its form puts it.
type action struct {
	Title   string
	Effect  string // what will happen, said before it does
	Button  string
	Final   bool // it cannot be undone
	Back    link
	Fields  []field
	outcome web.Outcome
	// carryOut finds what was typed in the action's fields.
	carryOut func(mailbox.Order, []field) error
}

type field struct {
	Name, Label, Type, Value string
	Optional                 bool
	Choices                  []choice // instead of a Type
}

type choice struct{ Value, Label string }

type actionPage struct {
	action
	Reason, Problem string
}

// refusef turns an action down in the same way as the mailbox does.
func refusef(format string, args ...any) error {
	return fmt.Errorf("%w: %s", mailbox.ErrRefused, fmt.Sprintf(format, args...))
}

// offer serves an action's form and takes it. Every action goes through here,
// so none is open to a viewer and none can do without a reason.
func (c *console) offer(path string, prepare func(*web.Request) (action, error)) {
	handle := func(req *web.Request) error {
		if req.Identity.Role != auth.Admin {
			return &web.Refusal{Status: http.StatusForbidden, Title: "A viewer cannot do that", Text: "Ask an operator who has the admin role."}
		}
		a, err := prepare(req)
		if err != nil {
			return err
		}
		if req.HTTP.Method != http.MethodPost {
			return c.action.Render(req, actionPage{action: a})
		}
		return c.take(req, a)
	}
	c.Get(path, handle)
	c.Post(path, handle)
}

func (c *console) take(req *web.Request, a action) error {
	form := req.HTTP.PostForm
	for i, f := range a.Fields {
		a.Fields[i].Value = form.Get(f.Name)
	}
	reason := table.OneLine(form.Get("reason"))
	var err error
	switch {
	case reason == "":
		err = refusef("give a reason, for the audit trail")
	case utf8.RuneCountInString(reason) > maxReason:
		err = refusef("keep the reason to %d characters", maxReason)
	default:
		err = a.carryOut(mailbox.Order{Actor: req.Actor(), Reason: reason}, a.Fields)
	}
	if errors.Is(err, mailbox.ErrRefused) {
		problem := web.Sentence(strings.TrimPrefix(err.Error(), mailbox.ErrRefused.Error()+": "))
		return c.action.RenderStatus(req, http.StatusUnprocessableEntity, actionPage{a, reason, problem})
	}
	if err != nil {
		return err
	}
	return req.Redirect(web.Done(a.Back.Path, a.outcome))
}
