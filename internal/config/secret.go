package config

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"

	"aligw/internal/database"
)

const hidden = "[secret]"

// A Secret is text that comes out only through Reveal: fmt, slog and the
// encoders all show a placeholder. The zero Secret is none.
type Secret struct {
	text *string // fmt shows a nested pointer as an address, even in an unexported field
}

func newSecret(text string) Secret { return Secret{&text} }

// Reveal returns the text, or "" for the zero Secret.
func (s Secret) Reveal() string {
	if s.IsZero() {
		return ""
	}
	return *s.text
}

// IsZero reports whether there is no secret.
func (s Secret) IsZero() bool { return s.text == nil }

// Format writes the placeholder for every verb.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hidden) }

// MarshalText returns the placeholder.
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }

func parseSecretBlock(text string) (Secret, error) { return newSecret(text), nil }

func parseSecretLine(text string) (Secret, error) {
	if strings.Contains(text, "\n") {
		return Secret{}, errors.New("has several lines, where one secret was expected")
	}
	return newSecret(text), nil
}

// parseDatabaseURL never repeats the text, which may hold a password.
func parseDatabaseURL(text string) (Secret, error) {
	if u, err := url.Parse(text); err != nil || (u.Scheme != "postgres" && u.Scheme != "postgresql") {
		return Secret{}, errors.New("not a PostgreSQL URL, such as postgres://aligw@db/aligw; for SQLite, leave the key out")
	}
	return newSecret(text), database.CheckURL(text)
}
