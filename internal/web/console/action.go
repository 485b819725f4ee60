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
	Fields  fields
	outcome web.Outcome
	// carryOut finds what was typed in the action's fields.
	carryOut func(mailbox.Order, []field) error
}

type actionPage struct {
	action
	Reason, Problem string
}

// refusef turns an action down in the same way as the mailbox does.
func refusef(format string, args ...any) error {
	return fmt.Errorf("%w: %s", mailbox.ErrRefused, fmt.Sprintf(format, args...))
}

// refusalText is what to tell an operator of an error that is a mailbox.ErrRefused.
func refusalText(err error) string {
	return web.Sentence(strings.TrimPrefix(err.Error(), mailbox.ErrRefused.Error()+": "))
}

// forAdmins keeps a viewer from whatever changes something.
func forAdmins(handle web.Handler) web.Handler {
	return func(req *web.Request) error {
		if req.Identity.Role != auth.Admin {
			req.Drain()
			return &web.Refusal{Status: http.StatusForbidden, Title: "A viewer cannot do that", Text: "Ask an operator who has the admin role."}
		}
		return handle(req)
	}
}

// orderOf reads the reason in a form. The order has it even if it will not do.
func orderOf(req *web.Request) (mailbox.Order, error) {
	by := mailbox.Order{Actor: req.Actor(), Reason: table.OneLine(req.HTTP.PostForm.Get("reason"))}
	switch {
	case by.Reason == "":
		return by, refusef("give a reason, for the audit trail")
	case utf8.RuneCountInString(by.Reason) > maxReason:
		return by, refusef("keep the reason to %d characters", maxReason)
	}
	return by, nil
}

// serveForm serves a form and takes it at one address.
func (c *console) serveForm(path string, handle web.Handler) {
	c.Get(path, forAdmins(handle))
	c.Post(path, forAdmins(handle))
}

// offer serves an action's form and takes it. Every action goes through here,
// so none is open to a viewer and none can do without a reason.
func (c *console) offer(path string, prepare func(*web.Request) (action, error)) {
	c.serveForm(path, func(req *web.Request) error {
		a, err := prepare(req)
		if err != nil {
			return err
		}
		if len(a.Fields) > 0 {
			a.Fields[0].Focus = true
		}
		if req.HTTP.Method != http.MethodPost {
			return c.action.Render(req, actionPage{action: a})
		}
		return c.take(req, a)
	})
}

func (c *console) take(req *web.Request, a action) error {
	a.Fields.fill(req.HTTP.PostForm)
	by, err := orderOf(req)
	if err == nil {
		err = a.carryOut(by, a.Fields)
	}
	if errors.Is(err, mailbox.ErrRefused) {
		return c.action.RenderStatus(req, http.StatusUnprocessableEntity, actionPage{a, by.Reason, refusalText(err)})
	}
	if err != nil {
		return err
	}
	return req.Redirect(web.Done(a.Back.Path, a.outcome))
}
