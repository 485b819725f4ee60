package auth

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"golang.org/x/crypto/ssh"

	"aligw/dialect"
)

// A Role is what an operator may do.
type Role string

// The roles.
const (
	Admin  Role = "admin"
	Viewer Role = "viewer"
)

// A User is a carrier's user, who has a Company, or an operator, who has a Role.
type User struct {
	Name    string
	Company dialect.CompanyID
	Role    Role

	Password    PasswordHash
	TOTP        TOTPSecret
	SSHKeys     []ssh.PublicKey
	Tokens      []Digest
	ClientCerts []Digest
	// AllowFrom holds the networks from which the user may log in; empty means all.
	AllowFrom []netip.Prefix
}

// A Digest is the SHA-256 of a bearer token, or of a certificate in DER form.
type Digest [sha256.Size]byte

func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// A Method is a kind of credential.
type Method string

// The methods.
const (
	ByPassword    Method = "password"
	ByKey         Method = "ssh-key"
	ByToken       Method = "token"
	ByCertificate Method = "certificate"
)

// A Fingerprint names one credential of one user without giving it away. It
// changes with the credential, the user's company and the role.
type Fingerprint string

func (u *User) fingerprint(m Method, material string) Fingerprint {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q %q", u.Name, string(u.Company), u.Role, m, material))
	return Fingerprint(Digest(sum).String())
}

func (u *User) passwordFingerprint() Fingerprint {
	return u.fingerprint(ByPassword, u.Password.String()+" "+u.TOTP.base32())
}

func (u *User) keyFingerprint(key ssh.PublicKey) Fingerprint {
	return u.fingerprint(ByKey, string(key.Marshal()))
}

// usesTransport keeps operators and carriers each to their own doors.
func (u *User) usesTransport(t Transport) bool {
	return (u.Role != "") == (t == Console)
}

func (u *User) allows(o Origin) bool {
	if len(u.AllowFrom) == 0 || o.device != "" {
		return true
	}
	return slices.ContainsFunc(u.AllowFrom, func(p netip.Prefix) bool { return p.Contains(o.addr) })
}

func (u *User) validate() error {
	switch {
	case u.Name == "":
		return errors.New("a user has no name")
	case (u.Company == "") == (u.Role == ""):
		return fmt.Errorf("user %q needs either a company or a role", u.Name)
	case u.Role != "" && u.Role != Admin && u.Role != Viewer:
		return fmt.Errorf("user %q has the unknown role %q", u.Name, u.Role)
	}
	return nil
}
