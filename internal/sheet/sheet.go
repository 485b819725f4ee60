// Package sheet gathers what a carrier needs to know to send its first file: addresses, fingerprints, user names and the
// next file number. [Make] reads them from the config, the keys and the database. What it cannot find out is left off the
// [Sheet], with a warning for the operator. A sheet holds no secret, so it can be sent by e-mail.
package sheet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net/netip"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	"aligw/dialect"
	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/daemon"
	"aligw/internal/keys"
	"aligw/internal/storage"
)

// A Sheet tells one company how to connect. What the gateway lacks, or could not be found out, is zero.
type Sheet struct {
	Host    string            `json:"host,omitzero"`
	Help    string            `json:"help,omitzero"`
	Company dialect.CompanyID `json:"company"`
	Name    string            `json:"name"`
	Dialect dialect.Dialect   `json:"dialect"`
	Users   []User            `json:"users"`

	SFTP    *SFTP    `json:"sftp,omitzero"`
	HTTPS   *HTTPS   `json:"https,omitzero"`
	Kermit  []string `json:"kermit,omitzero"` // addresses
	DropDir string   `json:"drop_dir,omitzero"`

	NextSequence int    `json:"next_sequence,omitzero"`
	NextName     string `json:"next_name,omitzero"`
	AnyName      bool   `json:"any_name"`      // NextName is only a suggestion
	FilesPerDay  int    `json:"files_per_day"` // 0 is no limit

	// Warnings are for the operator, to read before sending the sheet.
	Warnings []string `json:"-"`
}

// A User is a login, with the names of its credentials.
type User struct {
	Name        string   `json:"name"`
	Credentials []string `json:"credentials"`
	// AllowFrom are the only addresses from which it may log in, if there are any.
	AllowFrom []netip.Prefix `json:"allow_from,omitzero"`
}

// Make returns a company's sheet. address is the gateway's name as carriers reach it, or "" to go by the listeners.
//
// Before the gateway's first start, Make sets up data_dir as that would, so that the fingerprints are the ones that
// carriers will see. A process that runs as root therefore drops to data_dir's owner for good.
// It cannot fail, since a new credential must be shown whatever else is wrong.
func Make(ctx context.Context, cfg *config.Config, c config.Company, address string) *Sheet {
	s := &Sheet{
		Host: cfg.Host.Name, Help: cfg.Host.Help, Company: c.ID, Name: c.Name, Dialect: c.Dialect, Users: []User{},
		AnyName: !c.Dialect.Rules().NumberInName, FilesPerDay: c.FilesPerDay,
	}
	for _, u := range c.Users {
		s.Users = append(s.Users, User{u.Name, append([]string{}, u.Credentials()...), u.AllowFrom})
	}
	if c.Drop != nil {
		s.DropDir = c.Drop.Dir
	}
	s.addAddresses(cfg, address)
	defer s.checkLogins(cfg, c) // last, since it may take SFTP off the sheet
	if err := becomeOwner(cfg.DataDir); err != nil {
		s.lacks("the fingerprints and the file number", err)
		return s
	}
	s.lacks("the file number", s.addFileNumber(ctx, cfg, c))
	s.lacks("the host keys", s.addHostKeys(cfg))
	s.lacks("the certificate", s.addCertificate(cfg))
	return s
}

// checkLogins keeps the sheet from offering a listener that none of the company's users could log in to.
func (s *Sheet) checkLogins(cfg *config.Config, c config.Company) {
	openToIt := func(l config.KermitLine) bool { return l.Company == "" || l.Company == c.ID }
	switch {
	case len(c.Users) == 0 && c.Drop == nil && !slices.ContainsFunc(cfg.Kermit, openToIt):
		s.warn("%s has no user, drop folder or Kermit line, so it cannot send; `aligw user add NAME --company %[1]s` gives it a login", c.ID)
	case len(c.Users) > 0 && !slices.ContainsFunc(c.Users, func(u auth.User) bool { return !u.Password.IsZero() || len(u.SSHKeys) > 0 }):
		s.SFTP = nil
		s.warn("no user of %s has a password or an SSH key, so it can use the API, but not SFTP or the web site's pages", c.ID)
	}
}

func (s *Sheet) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

func (s *Sheet) lacks(what string, err error) {
	if err != nil {
		s.warn("the sheet lacks %s: %v. Once that is mended, run `aligw company sheet %s`", what, err, s.Company)
	}
}

// addFileNumber must come before any key is made: keys without a database are how a lost database shows.
func (s *Sheet) addFileNumber(ctx context.Context, cfg *config.Config, c config.Company) error {
	mode := storage.OrNew
	if keys.HasHostKeys(cfg.DataDir) {
		mode = storage.Existing
	}
	in, err := daemon.Open(ctx, cfg, mode, slog.New(slog.DiscardHandler))
	if errors.Is(err, storage.ErrAbsent) {
		s.warn("the file number is the config's first_sequence, since %v", err)
		s.NextSequence, s.NextName = c.FirstSequence, c.UploadName(c.FirstSequence)
		return nil
	}
	if err != nil {
		return err
	}
	status, err := in.Office.HealthOf(ctx, c.ID)
	if err := cmp.Or(err, in.Close()); err != nil {
		return err
	}
	s.NextSequence, s.NextName = status.NextSequence, c.UploadName(status.NextSequence)
	return nil
}

// becomeOwner has root go on as the owner of a folder, or of the one that it would be made in.
// A packaged config takes root to change, but the gateway could not read keys that root made.
func becomeOwner(dir string) error {
	info, err := os.Stat(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return becomeOwner(filepath.Dir(dir))
	}
	if err != nil {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	if os.Geteuid() != 0 || owner.Uid == 0 {
		return nil
	}
	uid, gid := int(owner.Uid), int(owner.Gid)
	if err := errors.Join(syscall.Setgroups(groupsOf(uid)), syscall.Setgid(gid), syscall.Setuid(uid)); err != nil {
		return fmt.Errorf("become the owner of %s: %w", dir, err)
	}
	return nil
}

// groupsOf returns none for an account that has no name, as in a container.
func groupsOf(uid int) []int {
	account, err := user.LookupId(strconv.Itoa(uid))
	if err != nil {
		return nil
	}
	ids, _ := account.GroupIds()
	groups := make([]int, len(ids))
	for i, id := range ids {
		if groups[i], err = strconv.Atoi(id); err != nil {
			return nil
		}
	}
	return groups
}
