package config

import (
	"bytes"
	"crypto/rsa"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"unicode"

	"golang.org/x/crypto/ssh"

	"aligw/dialect"
	"aligw/internal/auth"
)

func readOperator(s *section) auth.User {
	u := readCredentials(s)
	u.Role = need(s, "role", oneOf(auth.Admin, auth.Viewer))
	return u
}

func readUser(s *section, company dialect.CompanyID) auth.User {
	u := readCredentials(s)
	u.Company = company
	u.SSHKeys = list(s, "ssh_keys", ParseSSHKey)
	u.Tokens = readDigests(s, "token_sha256", "token")
	return u
}

func readCredentials(s *section) auth.User {
	u := auth.User{
		Name:        need(s, "name", parseUserName),
		Password:    get(s, "password_hash", auth.PasswordHash{}, parsePasswordHash),
		TOTP:        get(s, "totp_secret_file", auth.TOTPSecret{}, fromFile(s.file, auth.ParseTOTPSecret)),
		ClientCerts: readDigests(s, "client_cert_sha256", "client certificate"),
		AllowFrom:   readAllowFrom(s),
	}
	s.unique("name", "user name", u.Name)
	// Warnings, not errors: a reload that takes away a last credential must go through.
	switch {
	case !s.has("password_hash") && !s.has("ssh_keys") && !s.has("token_sha256") && !s.has("client_cert_sha256"):
		s.warn("", "%s has no credential, and so cannot log in", u.Name)
	case s.has("totp_secret_file") && !s.has("password_hash"):
		s.warn("totp_secret_file", "a code is asked for only with a password, and %s has none", u.Name)
	}
	return u
}

func readDigests(s *section, key, what string) []auth.Digest {
	digests := list(s, key, parseDigest)
	for _, d := range digests {
		s.unique(key, what, d.String())
	}
	return digests
}

func readAllowFrom(s *section) []netip.Prefix {
	if s.has("allow_from") && len(s.items("allow_from")) == 0 {
		s.fail("allow_from", "is empty; list the networks, or remove the key to allow all")
	}
	return list(s, "allow_from", parseNetwork)
}

// parseUserName refuses the colon, which ends the name in HTTP Basic (RFC 7617, section 2).
func parseUserName(text string) (string, error) {
	if len(text) > 64 || strings.ContainsFunc(text, func(r rune) bool { return r == ':' || r == ' ' || !unicode.IsPrint(r) }) {
		return "", fmt.Errorf("%q is not a user name: up to 64 bytes, with no spaces or colons", text)
	}
	return text, nil
}

func parsePasswordHash(text string) (auth.PasswordHash, error) {
	hash, err := auth.ParsePasswordHash(text)
	if err != nil {
		return hash, fmt.Errorf("%w; put the output of `aligw credential password` here, in quotes", err)
	}
	return hash, nil
}

// parseDigest also takes OpenSSL's form, with colons. It never repeats the text,
// which may be the token itself.
func parseDigest(text string) (auth.Digest, error) {
	sum, err := hex.DecodeString(strings.ReplaceAll(text, ":", ""))
	if err != nil || len(sum) != len(auth.Digest{}) {
		return auth.Digest{}, errors.New("not a SHA-256 of 64 hexadecimal digits")
	}
	return auth.Digest(sum), nil
}

// ParseSSHKey reads the line of a .pub file. Its errors never repeat the text.
func ParseSSHKey(text string) (ssh.PublicKey, error) {
	key, _, options, rest, err := ssh.ParseAuthorizedKey([]byte(text))
	switch {
	case strings.Contains(text, "PRIVATE KEY"):
		return nil, errors.New("this is a private key; give the line from its .pub file")
	case strings.Contains(text, "BEGIN SSH2 PUBLIC KEY"):
		return nil, errors.New("this key is in RFC 4716 form; convert it with `ssh-keygen -i -f FILE`")
	case err != nil:
		return nil, errors.New(`not an SSH public key, such as "ssh-ed25519 AAAA..."`)
	case len(bytes.TrimSpace(rest)) > 0:
		return nil, errors.New("holds several keys; give each as an item of its own")
	case len(options) > 0:
		return nil, errors.New("must begin with the key's type; options or a host name before it would have no effect")
	}
	if _, ok := key.(*ssh.Certificate); ok {
		return nil, errors.New("this is an SSH certificate; give the plain public key")
	}
	if plain, ok := key.(ssh.CryptoPublicKey); ok {
		if k, ok := plain.CryptoPublicKey().(*rsa.PublicKey); ok && k.N.BitLen() < 2048 {
			return nil, fmt.Errorf("an RSA key needs at least 2048 bits; this has %d", k.N.BitLen())
		}
	}
	return key, nil
}

// parseNetwork takes a lone address as a network of one.
func parseNetwork(text string) (netip.Prefix, error) {
	network, err := netip.ParsePrefix(text)
	if addr, addrErr := netip.ParseAddr(text); addrErr == nil {
		network, err = addr.Prefix(addr.BitLen())
	}
	switch {
	case err != nil:
		return netip.Prefix{}, fmt.Errorf("%q is not an address or a network, such as 192.0.2.0/24", text)
	case network.Addr().Is4In6():
		return netip.Prefix{}, fmt.Errorf("%q would match nobody; write it in IPv4's own form", text)
	case network != network.Masked():
		return netip.Prefix{}, fmt.Errorf("%q has bits set past its length; write %s for the network, or %s for the one address",
			text, network.Masked(), network.Addr())
	}
	return network, nil
}
