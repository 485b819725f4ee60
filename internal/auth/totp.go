package auth

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"
	"time"

	"github.com/pquerna/otp/hotp"
)

// Codes are RFC 6238's defaults, which every authenticator app knows: SHA-1,
// six digits, steps of 30 seconds.
const (
	codeDigits  = 6
	stepSeconds = 30
)

// A TOTPSecret is the seed of a user's one-time codes. The zero value is none.
// It prints as a placeholder.
type TOTPSecret struct {
	seed *string // fmt shows a nested pointer as an address, even in an unexported field
}

// NewTOTPSecret returns a new secret in Base32, of 160 bits (RFC 4226, section 4),
// and the otpauth:// address by which an authenticator app takes it.
func NewTOTPSecret(user string) (secret, address string) {
	secret = (rand.Text() + rand.Text())[:32]
	query := url.Values{"secret": {secret}, "issuer": {"aligw"}}
	return secret, "otpauth://totp/aligw:" + url.PathEscape(user) + "?" + query.Encode()
}

// ParseTOTPSecret reads Base32, in either case and in groups as apps show it.
func ParseTOTPSecret(text string) (TOTPSecret, error) {
	seed := strings.TrimRight(strings.ToUpper(strings.Join(strings.Fields(text), "")), "=")
	if _, err := hotp.GenerateCode(seed, 0); err != nil {
		return TOTPSecret{}, errors.New("the TOTP secret is not Base32 (A to Z and 2 to 7)")
	}
	if len(seed) < 16 {
		return TOTPSecret{}, errors.New("the TOTP secret is shorter than 16 characters")
	}
	return TOTPSecret{&seed}, nil
}

// IsZero reports whether there is no secret.
func (s TOTPSecret) IsZero() bool { return s.seed == nil }

// Format hides the secret from every verb.
func (TOTPSecret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[secret]") }

func (s TOTPSecret) base32() string {
	if s.IsZero() {
		return ""
	}
	return *s.seed
}

// stepOf returns the time step whose code this is. One step either way allows
// for clocks and typing (RFC 6238, sections 5.2 and 6).
func (s TOTPSecret) stepOf(code string, now time.Time) (step int64, ok bool) {
	code = strings.ReplaceAll(code, " ", "")
	current := now.Unix() / stepSeconds
	for candidate := current - 1; candidate <= current+1; candidate++ {
		if hotp.Validate(code, uint64(candidate), s.base32()) {
			step, ok = candidate, true
		}
	}
	return step, ok
}
