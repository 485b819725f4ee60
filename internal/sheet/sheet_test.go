package sheet

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/store"
	"aligw/internal/testenv"
)

// load returns a config whose one company is EXCOM.
func load(t *testing.T, text string) *config.Config {
	t.Helper()
	cfg, err := config.Parse(filepath.Join(t.TempDir(), config.FileName), []byte(text+"\ncompanies: [{id: EXCOM, dialect: west, first_sequence: 42, drop: {dir: drop}}]"))
	testenv.Must(t, err)
	return cfg
}

func TestAddresses(t *testing.T) {
	machine := ownName(nil)
	for _, tt := range []struct{ listen, address, url, warning string }{
		{"192.0.2.1:8443", "", "https://192.0.2.1:8443/", ""},
		{"[2001:db8::1]:443", "", "https://[2001:db8::1]/", ""},
		{":8443", "", "https://" + machine + ":8443/", "--address NAME"},
		{"0.0.0.0:8443", "", "https://" + machine + ":8443/", "--address NAME"},
		{"[::]:8443", "ali.example.net", "https://ali.example.net:8443/", ""},
		{"127.0.0.1:8443", "", "https://127.0.0.1:8443/", "only this machine"},
	} {
		var s Sheet
		s.addAddresses(load(t, `https: {listen: "`+tt.listen+`"}`), tt.address)
		if warnings := strings.Join(s.Warnings, "\n"); s.HTTPS.URL != tt.url || !strings.Contains(warnings, tt.warning) || tt.warning == "" && warnings != "" {
			t.Errorf("%s: %s, with the warnings %q", tt.listen, s.HTTPS.URL, warnings)
		}
	}
}

func TestACertificateForAnotherNameIsWarnedOf(t *testing.T) {
	cfg := load(t, "https: {listen: ':8443'}\nkermit: [{listen: ':1649'}, {device: /dev/ttyS0}]")
	s := Make(t.Context(), cfg, cfg.Companies[0], "ali.example.net")
	if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "not valid for ali.example.net") {
		t.Errorf("warnings = %q", s.Warnings)
	}
	if s.NextSequence != 42 || !s.AnyName || s.SFTP != nil || !slices.Equal(s.Kermit, []string{"ali.example.net:1649"}) {
		t.Errorf("sheet = %+v", s)
	}
}

func TestAWayInThatNoUserCanTakeIsWarnedOf(t *testing.T) {
	cfg := load(t, "sftp: {listen: '192.0.2.1:22'}")
	c := cfg.Companies[0]
	c.Drop = nil
	if s := Make(t.Context(), cfg, c, ""); len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "cannot send") {
		t.Errorf("with no user: %q", s.Warnings)
	}
	c.Users = []auth.User{{Name: "script"}}
	if s := Make(t.Context(), cfg, c, ""); s.SFTP != nil || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "not SFTP") {
		t.Errorf("with no password or key: %+v", s)
	}
}

func TestALostDatabaseIsNotMadeAfresh(t *testing.T) {
	cfg := load(t, "data_dir: .")
	testenv.Must(t, os.WriteFile(filepath.Join(cfg.DataDir, "ssh_host_ed25519_key"), nil, 0o600))
	s := Make(t.Context(), cfg, cfg.Companies[0], "")
	if _, err := os.Stat(filepath.Join(cfg.DataDir, store.FileName)); err == nil || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "there is no database") {
		t.Errorf("stat: %v; warnings: %q", err, s.Warnings)
	}
}

func TestNoFileNumberIsGuessedFromADamagedDatabase(t *testing.T) {
	cfg := load(t, "data_dir: .")
	testenv.Must(t, os.WriteFile(filepath.Join(cfg.DataDir, store.FileName), []byte("not a database"), 0o600))
	if s := Make(t.Context(), cfg, cfg.Companies[0], ""); s.NextSequence != 0 || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "lacks the file number") {
		t.Errorf("sheet = %+v", s)
	}
}
