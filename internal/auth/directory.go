package auth

import (
	"fmt"
	"sync/atomic"
)

// A directory is one generation of the users, indexed. A reload replaces it whole.
type directory struct {
	accounts map[string]*account
	bearers  map[bearer]*account
	hashes   []PasswordHash // lend their cost to names that have none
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
	proven      atomic.Pointer[provenPassword]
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
	if acct := d.find(from.Transport, name); acct != nil && acct.credentials[credential] != "" && acct.allows(from) {
		return acct
	}
	return nil
}

func (d *directory) upholds(id *Identity) bool {
	return d.holder(id.Origin, id.User, id.Credential) != nil
}
