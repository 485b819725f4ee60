package console

import (
	"errors"
	"net/http"

	"aligw/internal/auth"
	"aligw/internal/web"
	"aligw/mailbox"
)

// An action is something that an operator can take, as its form puts it.
type action struct {
	Title   string
	Effect  string // what will happen, said before it does
	Button  string
	Final   bool   // it cannot be undone
	Shown   string // what the Effect depends on; the action is not taken if that has changed since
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

// forAdmins keeps a viewer from whatever changes something.
func forAdmins(handle web.Handler) web.Handler {
	return func(req *web.Request) error {
		if req.Identity.Role != auth.Admin {
			req.Drain()
			return web.NotForViewers()
		}
		return handle(req)
	}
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
	by, err := req.Order()
	if typed := req.HTTP.PostForm; err == nil && typed.Has("shown") && typed.Get("shown") != a.Shown {
		err = web.Refusef("nothing was done, because this has changed since you opened the page; read it again first")
	}
	if err == nil {
		err = a.carryOut(by, a.Fields)
	}
	if errors.Is(err, mailbox.ErrRefused) {
		return c.action.RenderStatus(req, http.StatusUnprocessableEntity, actionPage{a, by.Reason, web.Refused(err)})
	}
	if err != nil {
		return err
	}
	return req.Redirect(web.Done(a.Back.Path, a.outcome))
}
