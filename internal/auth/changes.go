package auth

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
)

// Changes names the users and credentials that were added, changed or removed.
// Keys and certificates go by their fingerprints, which are public. Secrets go only by their kind.
func Changes(before, after []User) []string {
	var changes []string
	note := func(u User, what string, details []string) {
		change := fmt.Sprintf("%s (%s) %s", u.Name, u.Kind(), what)
		if len(details) > 0 {
			change += ": " + strings.Join(details, ", ")
		}
		changes = append(changes, change)
	}
	left := map[string]User{}
	for _, u := range before {
		left[u.Name] = u
	}
	for _, u := range after {
		if old, ok := left[u.Name]; !ok {
			note(u, "added", u.Credentials())
		} else if details := u.changesSince(old); len(details) > 0 {
			note(u, "changed", details)
		}
		delete(left, u.Name)
	}
	for _, u := range before {
		if _, ok := left[u.Name]; ok {
			note(u, "removed", u.Credentials())
		}
	}
	return changes
}

// Kind says whose the user is: "user of EXTEL", or "admin operator".
func (u *User) Kind() string {
	if u.Role != "" {
		return string(u.Role) + " operator"
	}
	return "user of " + string(u.Company)
}

// Credentials names what the user logs in with, and gives none of it away.
func (u *User) Credentials() []string {
	var names []string
	for _, c := range u.namedCredentials() {
		names = append(names, c.name)
	}
	return names
}

type namedCredential struct{ name, material string }

func (u *User) namedCredentials() []namedCredential {
	var all []namedCredential
	if !u.Password.IsZero() {
		all = append(all, namedCredential{"password", u.Password.String()})
	}
	if !u.TOTP.IsZero() {
		all = append(all, namedCredential{"one-time codes", u.TOTP.base32()})
	}
	for _, key := range u.SSHKeys {
		all = append(all, namedCredential{name: "SSH key " + ssh.FingerprintSHA256(key)})
	}
	for _, token := range u.Tokens {
		all = append(all, namedCredential{"token", token.String()})
	}
	for _, cert := range u.ClientCerts {
		all = append(all, namedCredential{name: "certificate " + cert.String()})
	}
	return all
}

func (u *User) changesSince(old User) []string {
	var details []string
	if u.Kind() != old.Kind() {
		details = append(details, "was "+old.Kind())
	}
	had, has := old.namedCredentials(), u.namedCredentials()
	gone := slices.DeleteFunc(slices.Clone(had), func(c namedCredential) bool { return slices.Contains(has, c) })
	for _, c := range has {
		switch replaced := slices.IndexFunc(gone, func(g namedCredential) bool { return g.name == c.name }); {
		case slices.Contains(had, c):
		case replaced >= 0:
			details = append(details, c.name+" changed")
			gone = slices.Delete(gone, replaced, replaced+1)
		default:
			details = append(details, c.name+" added")
		}
	}
	for _, c := range gone {
		details = append(details, c.name+" removed")
	}
	if !slices.Equal(u.AllowFrom, old.AllowFrom) {
		details = append(details, "allow_from changed")
	}
	return details
}
