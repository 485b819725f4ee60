package console

import (
	"cmp"
	"context"
	"net/netip"
	"strings"

	"aligw/internal/auth"
	"aligw/internal/store"
	"aligw/internal/web"
	"aligw/mailbox"
)

type userList struct {
	Rows  []userRow
	Clock web.Clock
}

// A userRow holds no credential, so that no template can show one.
type userRow struct {
	Name        string
	Role        auth.Role
	Credentials string // their kinds
	AllowFrom   []netip.Prefix
	LastLogin   store.Event
}

// usersOf returns a company's users or, with "", the operators.
func (c *console) usersOf(ctx context.Context, company mailbox.CompanyID, clock web.Clock) (userList, error) {
	list := userList{Clock: clock}
	for _, u := range c.users() {
		if u.Company != company {
			continue
		}
		login, err := c.Store.LastLogin(ctx, u.Name)
		if err != nil {
			return list, err
		}
		list.Rows = append(list.Rows, userRow{u.Name, u.Role, credentialKinds(u), u.AllowFrom, login})
	}
	return list, nil
}

func credentialKinds(u auth.User) string {
	var kinds []string
	switch {
	case u.Password.IsZero():
	case u.TOTP.IsZero():
		kinds = append(kinds, "password")
	default:
		kinds = append(kinds, "password and code")
	}
	for _, kind := range []struct {
		noun string
		n    int
	}{{"SSH key", len(u.SSHKeys)}, {"token", len(u.Tokens)}, {"certificate", len(u.ClientCerts)}} {
		if kind.n > 0 {
			kinds = append(kinds, web.Count(kind.n, kind.noun))
		}
	}
	return cmp.Or(strings.Join(kinds, ", "), "nothing")
}

func (c *console) showOperators(req *web.Request) error {
	operators, err := c.usersOf(req.Context(), "", c.clock())
	if err != nil {
		return err
	}
	return c.operators.Render(req, operators)
}
