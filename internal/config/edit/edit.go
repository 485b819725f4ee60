// Package edit adds companies and users to the config file, and resets and removes users.
//
// Each function locks the file, changes its text through yamledit, and returns a [Result] with any new [Secrets], of
// which only hashes are written. The config's own reader checks the new text before it replaces the file, so no rule
// about a value lives here. After an error the file is as it was.
package edit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"aligw/dialect"
	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/config/yamledit"
)

// A Company is a new carrier. What is zero is left to the config's default.
type Company struct {
	ID            string // in any letter case
	Name          string
	Dialect       string
	Code          string
	RecordIDs     []string
	FirstSequence int
	Email         []string
	Phone         string
	DropDir       string
}

// A User is a new login. With no Credentials it gets a new password.
type User struct {
	Name      string
	Company   string    // of a carrier's user, in any letter case
	Role      auth.Role // of an operator
	AllowFrom []string
	Credentials
}

// A Result is a change that was made.
type Result struct {
	Config  *config.Config // as it is now
	Company dialect.CompanyID
	User    string
	Secrets
	Changes  []string // in the words of the audit trail
	Warnings []string
}

// AddCompany adds a company, with its first user unless that is nil. The user's name defaults to the ID in lower case.
func AddCompany(ctx context.Context, path string, c Company, first *User) (Result, error) {
	return onFile(ctx, path, func(e *editor) error {
		id := strings.ToUpper(strings.TrimSpace(c.ID))
		if _, err := e.before.Company(id); err == nil {
			return fmt.Errorf("there is a company %s already; `aligw user add` gives it another login", id)
		}
		if c.Code == "" && strings.EqualFold(c.Dialect, string(dialect.Bell)) {
			return errors.New("a company of the dialect bell needs --code, the two letters in its file names")
		}
		e.Company = dialect.CompanyID(id)
		entries := []yamledit.Entry{
			{Key: "id", Value: yamledit.Text(id)}, text("name", c.Name), text("dialect", c.Dialect), text("code", strings.ToUpper(c.Code)),
			texts("record_ids", c.RecordIDs), texts("email", c.Email), text("phone", c.Phone),
		}
		if c.FirstSequence != 0 {
			entries = append(entries, yamledit.Entry{Key: "first_sequence", Value: yamledit.Int(c.FirstSequence)})
		}
		if c.DropDir != "" {
			entries = append(entries, yamledit.Entry{Key: "drop", Value: yamledit.Mapping(text("dir", c.DropDir))})
		}
		if first != nil {
			u := *first
			u.Name = cmp.Or(u.Name, strings.ToLower(id))
			user, err := e.newUser(u)
			if err != nil {
				return err
			}
			entries = append(entries, yamledit.Entry{Key: "users", Value: yamledit.List(user)})
		}
		return e.append(nil, "companies", yamledit.Mapping(entries...))
	})
}

// AddUser adds a carrier's user or an operator.
func AddUser(ctx context.Context, path string, u User) (Result, error) {
	return onFile(ctx, path, func(e *editor) error { return e.addUser(u) })
}

// AddUserTo is AddUser for a config that is yet to be written at path. It returns the new content.
func AddUserTo(content []byte, path string, u User) ([]byte, Result, error) {
	return onContent(content, path, func(e *editor) error { return e.addUser(u) })
}

// ResetUser gives a user new credentials in place of all that it has or, with keepOthers, of those of the same kinds.
// With none named, it renews the user's password and token.
func ResetUser(ctx context.Context, path, name string, c Credentials, keepOthers bool) (Result, error) {
	return onFile(ctx, path, func(e *editor) error {
		at, user, err := e.findUser(name)
		if err != nil {
			return err
		}
		if c.IsZero() {
			c.NewPassword, c.NewToken = !user.Password.IsZero(), len(user.Tokens) > 0
		}
		if c.IsZero() && len(user.SSHKeys)+len(user.ClientCerts) > 0 {
			return fmt.Errorf("%s has no password or token to renew; name the new credential, such as with --ssh-key or --password", name)
		}
		var entries []yamledit.Entry
		if entries, e.Secrets, err = c.issue(user.Role); err != nil {
			return err
		}
		for _, entry := range entries {
			if entry.Value != nil {
				err = e.document.Set(at, entry.Key, entry.Value)
			} else if !keepOthers {
				err = e.document.Delete(at, entry.Key)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// RemoveUser removes a carrier's user or an operator.
func RemoveUser(ctx context.Context, path, name string) (Result, error) {
	return onFile(ctx, path, func(e *editor) error {
		at, user, err := e.findUser(name)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(e.before.Logins().Users, func(other auth.User) bool {
			return other.Name != name && other.Company == user.Company && other.Role == user.Role
		}) {
			e.Warnings = append(e.Warnings, fmt.Sprintf("%s was the last %s", name, user.Kind()))
		}
		return e.document.Remove(at)
	})
}

// An editor holds the state of one change.
type editor struct {
	before   *config.Config
	document *yamledit.Document
	Result
}

func onFile(ctx context.Context, path string, change func(*editor) error) (result Result, err error) {
	err = rewrite(ctx, path, func(content []byte) ([]byte, error) {
		content, result, err = onContent(content, path, change)
		return content, err
	})
	return result, err
}

func onContent(content []byte, path string, change func(*editor) error) ([]byte, Result, error) {
	var (
		e   editor
		err error
	)
	if e.before, err = config.Parse(path, content); err != nil {
		return nil, Result{}, fmt.Errorf("%s was not changed, since it has mistakes already:\n%w", path, err)
	}
	if content, err = e.run(content, path, change); err != nil {
		return nil, Result{}, fmt.Errorf("%s was not changed: %w", path, err)
	}
	e.Changes = config.Changes(e.before, e.Config)
	for _, warning := range e.Config.Warnings {
		if !slices.ContainsFunc(e.before.Warnings, func(old config.Problem) bool { return old.Message == warning.Message }) {
			e.Warnings = append(e.Warnings, warning.In(path))
		}
	}
	return content, e.Result, nil
}

func (e *editor) run(content []byte, path string, change func(*editor) error) (_ []byte, err error) {
	if e.document, err = yamledit.Parse(content); err != nil {
		return nil, err
	}
	if err := change(e); err != nil {
		return nil, err
	}
	if content, err = e.document.Bytes(); err != nil {
		return nil, err
	}
	e.Config, err = config.Parse(path, content)
	if invalid, ok := errors.AsType[*config.Error](err); ok {
		var problems []error
		for _, p := range invalid.Problems { // without their lines, which are those of a file that nobody will see
			problems = append(problems, fmt.Errorf("%s: %s", p.Key, p.Message))
		}
		return nil, errors.Join(problems...)
	}
	return content, err
}

func (e *editor) addUser(u User) error {
	user, err := e.newUser(u)
	if err != nil {
		return err
	}
	if u.Role != "" {
		return e.append(nil, "operators", user)
	}
	company, err := e.before.Company(u.Company)
	if err != nil {
		return err
	}
	e.Company = company.ID
	i := slices.IndexFunc(e.before.Companies, func(c config.Company) bool { return c.ID == company.ID })
	return e.append(yamledit.Path{{Key: "companies", Item: i}}, "users", user)
}

func (e *editor) newUser(u User) (*yaml.Node, error) {
	e.User = strings.TrimSpace(u.Name)
	for _, other := range e.before.Logins().Users {
		if other.Name == e.User {
			return nil, fmt.Errorf("the name %s is taken (%s); choose another, or see `aligw user reset`", e.User, other.Kind())
		}
	}
	credentials, secrets, err := u.issue(u.Role)
	e.Secrets = secrets
	who := []yamledit.Entry{{Key: "name", Value: yamledit.Text(e.User)}, text("role", string(u.Role))}
	return yamledit.Mapping(append(slices.Concat(who, credentials), texts("allow_from", u.AllowFrom))...), err
}

// findUser also notes the user in the result.
func (e *editor) findUser(name string) (yamledit.Path, auth.User, error) {
	named := func(u auth.User) bool { return u.Name == name }
	e.User = name
	if i := slices.IndexFunc(e.before.Operators, named); i >= 0 {
		return yamledit.Path{{Key: "operators", Item: i}}, e.before.Operators[i], nil
	}
	for i, company := range e.before.Companies {
		if j := slices.IndexFunc(company.Users, named); j >= 0 {
			e.Company = company.ID
			return yamledit.Path{{Key: "companies", Item: i}, {Key: "users", Item: j}}, company.Users[j], nil
		}
	}
	return nil, auth.User{}, fmt.Errorf("there is no user or operator %q", name)
}

func (e *editor) append(at yamledit.Path, key string, item *yaml.Node) error {
	if err := requireUTF8(item); err != nil {
		return err
	}
	return e.document.Append(at, key, item)
}

func requireUTF8(n *yaml.Node) error {
	if !utf8.ValidString(n.Value) || strings.ContainsRune(n.Value, utf8.RuneError) {
		return fmt.Errorf("%q is not UTF-8 text; check the terminal's encoding", n.Value)
	}
	for _, child := range n.Content {
		if err := requireUTF8(child); err != nil {
			return err
		}
	}
	return nil
}

// text is an entry that is left out if it is empty.
func text(key, value string) yamledit.Entry {
	if value == "" {
		return yamledit.Entry{Key: key}
	}
	return yamledit.Entry{Key: key, Value: yamledit.Text(value)}
}

// texts is text for a list.
func texts(key string, values []string) yamledit.Entry {
	if len(values) == 0 {
		return yamledit.Entry{Key: key}
	}
	list := yamledit.List()
	for _, value := range values {
		list.Content = append(list.Content, yamledit.Text(value))
	}
	return yamledit.Entry{Key: key, Value: list}
}
