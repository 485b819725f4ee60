package auth

import (
	"context"
	"errors"
	"net/netip"
	"testing"
)

func TestAReloadEndsOnlyTheLoginsThatItWithdraws(t *testing.T) {
	all := map[Method]bool{ByPassword: true, ByKey: true, ByToken: true, ByCertificate: true}
	allow := func(network string) func(*User) {
		return func(u *User) { u.AllowFrom = []netip.Prefix{netip.MustParsePrefix(network)} }
	}
	for name, test := range map[string]struct {
		change func(*User)
		ends   map[Method]bool
	}{
		"nothing":             {func(*User) {}, nil},
		"another token":       {func(u *User) { u.Tokens = append(u.Tokens, Digest{1}) }, nil},
		"allow_from with us":  {allow("192.0.2.0/24"), nil},
		"allow_from without":  {allow("10.0.0.0/8"), all},
		"user removed":        {func(u *User) { u.Name = "someone-else" }, all},
		"moved to a company":  {func(u *User) { u.Company = "OTHER" }, all},
		"made an operator":    {func(u *User) { u.Company, u.Role = "", Admin }, all},
		"password changed":    {func(u *User) { u.Password.salt = "different" }, map[Method]bool{ByPassword: true}},
		"second factor added": {func(u *User) { u.TOTP = must(ParseTOTPSecret(rfcSecret)) }, map[Method]bool{ByPassword: true}},
		"key removed":         {func(u *User) { u.SSHKeys = nil }, map[Method]bool{ByKey: true}},
		"token removed":       {func(u *User) { u.Tokens = nil }, map[Method]bool{ByToken: true}},
		"certificate removed": {func(u *User) { u.ClientCerts = nil }, map[Method]bool{ByCertificate: true}},
	} {
		t.Run(name, func(t *testing.T) {
			forEachMethod(t, func(t *testing.T, m Method) {
				t.Helper()
				u, c := withCredentials(carrier("extel"))
				f := newFixture(t, nil, u)
				id := f.granted(f.login(m, home(), "extel", c))
				before, stop := id.Watch(t.Context())
				defer stop()

				test.change(&u)
				f.load(u)
				after, stop := id.Watch(t.Context())
				defer stop()
				_, err := f.Resume(home(), "extel", id.Credential)
				for what, ended := range map[string]bool{
					"an earlier watch": errors.Is(context.Cause(before), ErrRevoked),
					"a later watch":    errors.Is(context.Cause(after), ErrRevoked),
					"Resume":           errors.Is(err, ErrDenied),
				} {
					if ended != test.ends[m] {
						t.Errorf("%s: ended = %v", what, ended)
					}
				}
			})
		})
	}
}

func TestASessionResumesOnAnotherNodeWithItsRole(t *testing.T) {
	console := From(Console, "192.0.2.1:1")
	one, two := newFixture(t, nil, operator("duty", Admin)), newFixture(t, nil, operator("duty", Admin), operator("other", Admin))
	id := one.granted(one.Password(t.Context(), console, "duty", right))
	if resumed := two.granted(two.Resume(console, "duty", id.Credential)); resumed.Role != Admin || resumed.Method != ByPassword {
		t.Errorf("resumed = %+v", resumed)
	}
	two.denied(two.Resume(console, "other", id.Credential))
	two.denied(two.Resume(From(Website, "192.0.2.1:1"), "duty", id.Credential))
	two.load(operator("duty", Viewer))
	two.denied(two.Resume(console, "duty", id.Credential))
}

func TestAStoppedWatchIsForgotten(t *testing.T) {
	f := newFixture(t, nil, carrier("extel"))
	ctx, stop := f.granted(f.Password(t.Context(), home(), "extel", right)).Watch(t.Context())
	stop()
	if len(f.watches) != 0 || ctx.Err() == nil {
		t.Errorf("%d watches are left; ctx.Err() = %v", len(f.watches), ctx.Err())
	}
}

func TestABadReloadChangesNothing(t *testing.T) {
	a, _ := withCredentials(carrier("a"))
	b := carrier("b")
	b.Tokens = a.Tokens
	f := newFixture(t, nil, carrier("extel"))
	for name, users := range map[string][]User{
		"one name twice": {carrier("a"), operator("a", Admin)},
		"a shared token": {a, b},
		"no company":     {{Name: "a"}},
		"no name":        {carrier("")},
		"unknown role":   {operator("a", "root")},
	} {
		if err := f.Reload(Settings{Users: users}); err == nil {
			t.Errorf("%s: no error", name)
		}
		f.granted(f.Password(t.Context(), home(), "extel", right))
	}
}
