package edit

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/config/textfile"
	"aligw/internal/config/yamledit"
)

// Credentials are those that a user is to get.
type Credentials struct {
	Password    *string // one that a person chose
	NewPassword bool
	NewToken    bool
	SSHKeys     []string // each a public key, or the name of a file of them
}

// IsZero reports whether none is asked for.
func (c Credentials) IsZero() bool {
	return c.Password == nil && !c.NewPassword && !c.NewToken && len(c.SSHKeys) == 0
}

// Secrets are credentials that were just made. They are stored nowhere.
type Secrets struct {
	Password string `json:"password,omitzero"`
	Token    string `json:"token,omitzero"`
}

// issue returns an entry for each of a user's keys that holds credentials. Those that get none have no value.
func (c Credentials) issue(role auth.Role) (entries []yamledit.Entry, made Secrets, err error) {
	if role != "" && (c.NewToken || len(c.SSHKeys) > 0) {
		return nil, made, errors.New("an operator signs in only to the console, which takes no token or SSH key")
	}
	var hash string
	switch {
	case c.Password != nil:
		if err := auth.CheckNewPassword(*c.Password); err != nil {
			return nil, made, err
		}
		hash = auth.HashPassword(*c.Password).String()
	case c.NewPassword, c.IsZero():
		made.Password = auth.NewPassword()
		hash = auth.HashPassword(made.Password).String()
	}
	var keys, digests []string
	for _, source := range c.SSHKeys {
		found, err := readSSHKeys(source)
		if err != nil {
			return nil, made, err
		}
		keys = append(keys, found...)
	}
	if c.NewToken {
		token, digest := auth.NewToken()
		made.Token, digests = token, []string{digest.String()}
	}
	return []yamledit.Entry{
		text("password_hash", hash), texts("ssh_keys", keys), texts("token_sha256", digests), texts("client_cert_sha256", nil),
	}, made, nil
}

// readSSHKeys never repeats a source that may be a private key.
func readSSHKeys(source string) ([]string, error) {
	data, err := os.ReadFile(source)
	if _, unread := errors.AsType[*fs.PathError](err); unread && (strings.Contains(source, " AAAA") || strings.Contains(source, "BEGIN ")) {
		data, source = []byte(source), "the SSH key"
	} else if err != nil {
		return nil, fmt.Errorf("SSH key: %w", err)
	}
	file, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	var keys []string
	for i, line := range strings.Split(file.Text(), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		if _, err := config.ParseSSHKey(line); err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", source, i+1, err)
		}
		keys = append(keys, line)
	}
	if keys == nil {
		return nil, fmt.Errorf("%s holds no SSH key", source)
	}
	return keys, nil
}
