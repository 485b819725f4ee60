package auth

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"sync/atomic"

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

// usesTransport lets operators use only the console, and carriers all but the console.
func (u *User) usesTransport(t Transport) bool {
	return (u.Role != "") == (t == Console)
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

// A directory is one generation of the users, indexed. A reload replaces it whole.
type directory struct {
	accounts map[string]*account
	bearers  map[bearer]*account
	hashes   []PasswordHash // for dummyHash
	anyCerts map[bool]bool  // by whether the user is an operator
}

// A bearer is a credential that names its user by itself.
type bearer struct {
	method Method
	digest Digest
}

type account struct {
	User
	credentials map[Fingerprint]Method
	cached      atomic.Pointer[cachedPassword]
}

func newDirectory(users []User) (*directory, error) {
	d := &directory{accounts: map[string]*account{}, bearers: map[bearer]*account{}, anyCerts: map[bool]bool{}}
	for _, u := range users {
		if err := d.add(u); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func (d *directory) add(u User) error {
	if err := u.validate(); err != nil {
		return err
	}
	if d.accounts[u.Name] != nil {
		return fmt.Errorf("two users are named %q", u.Name)
	}
	acct := &account{User: u, credentials: map[Fingerprint]Method{}}
	d.accounts[u.Name] = acct
	if !u.Password.IsZero() {
		acct.credentials[u.passwordFingerprint()] = ByPassword
		d.hashes = append(d.hashes, u.Password)
	}
	for _, key := range u.SSHKeys {
		acct.credentials[u.keyFingerprint(key)] = ByKey
	}
	if len(u.ClientCerts) > 0 {
		d.anyCerts[u.Role != ""] = true
	}
	for method, digests := range map[Method][]Digest{ByToken: u.Tokens, ByCertificate: u.ClientCerts} {
		for _, digest := range digests {
			if other := d.bearers[bearer{method, digest}]; other != nil && other != acct {
				return fmt.Errorf("users %q and %q share a %s", other.Name, u.Name, method)
			}
			d.bearers[bearer{method, digest}] = acct
			acct.credentials[u.fingerprint(method, digest.String())] = method
		}
	}
	return nil
}

// find returns the named account, or nil if there is none for this transport.
func (d *directory) find(t Transport, name string) *account {
	if acct := d.accounts[name]; acct != nil && acct.usesTransport(t) {
		return acct
	}
	return nil
}

// holder returns the named account if it may use the credential from this origin.
func (d *directory) holder(from Origin, name string, credential Fingerprint) *account {
	if acct := d.find(from.Transport, name); acct != nil && acct.credentials[credential] != "" && from.AllowedBy(acct.AllowFrom) {
		return acct
	}
	return nil
}

func (d *directory) stillValid(id *Identity) bool {
	return d.holder(id.Origin, id.User, id.Credential) != nil
}
