package auth

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/sync/semaphore"
)

const (
	// New hashes cost 19 MiB and two passes, as OWASP advises for Argon2id.
	defaultMemoryKiB = 19 << 10
	defaultPasses    = 2

	// hashMemoryKiB is what all hashing together may hold, so also the most for one hash.
	hashMemoryKiB = 128 << 10
	maxPasses     = 16

	costFormat = "m=%d,t=%d,p=%d"
)

// A PasswordHash is an Argon2id hash (RFC 9106). The zero value is no password.
type PasswordHash struct {
	memoryKiB, passes uint32
	threads           uint8
	salt, key         string
}

// HashPassword hashes a password with a fresh salt.
func HashPassword(password string) PasswordHash {
	salt := make([]byte, 16)
	rand.Read(salt)
	h := PasswordHash{memoryKiB: defaultMemoryKiB, passes: defaultPasses, threads: 1, salt: string(salt)}
	h.key = string(h.derive(password, 32))
	return h
}

// ParsePasswordHash reads the PHC form that String writes. Its errors never
// repeat the text, which may be a password put there by mistake.
func ParsePasswordHash(text string) (PasswordHash, error) {
	rest, ok := strings.CutPrefix(text, "$argon2id$v=19$")
	if !ok {
		return PasswordHash{}, errors.New("not an Argon2id hash, which begins $argon2id$v=19$")
	}
	cost, rest, _ := strings.Cut(rest, "$")
	saltText, keyText, _ := strings.Cut(rest, "$")

	var h PasswordHash
	_, costErr := fmt.Sscanf(cost, costFormat, &h.memoryKiB, &h.passes, &h.threads)
	salt, saltErr := base64.RawStdEncoding.DecodeString(saltText)
	key, keyErr := base64.RawStdEncoding.Strict().DecodeString(keyText)
	h.salt, h.key = string(salt), string(key)
	switch {
	case errors.Join(costErr, saltErr, keyErr) != nil, h.String() != text, len(salt) < 8, len(key) < 16,
		h.passes == 0, h.threads == 0, h.memoryKiB < 8*uint32(h.threads): // RFC 9106, section 3.1
		return PasswordHash{}, errors.New("the Argon2id hash is damaged or cut short")
	case h.memoryKiB > hashMemoryKiB, h.passes > maxPasses:
		return PasswordHash{}, fmt.Errorf("the Argon2id hash costs too much: m may be up to %d and t up to %d", hashMemoryKiB, maxPasses)
	}
	return h, nil
}

// IsZero reports whether there is no password.
func (h PasswordHash) IsZero() bool { return h.key == "" }

// String returns the hash in PHC form.
func (h PasswordHash) String() string {
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=19$"+costFormat+"$%s$%s",
		h.memoryKiB, h.passes, h.threads, encode([]byte(h.salt)), encode([]byte(h.key)))
}

func (h PasswordHash) derive(password string, size int) []byte {
	return argon2.IDKey([]byte(password), []byte(h.salt), h.passes, h.memoryKiB, h.threads, uint32(size))
}

func (h PasswordHash) matches(password string) bool {
	return subtle.ConstantTimeCompare(h.derive(password, len(h.key)), []byte(h.key)) == 1
}

// A hasher queues hashing, first come first served, so that a burst of logins
// takes neither more memory than hashMemoryKiB nor more lanes than there are CPUs.
type hasher struct {
	lanes  int64
	memory *semaphore.Weighted
}

func newHasher() *hasher {
	return &hasher{
		lanes:  int64(min(runtime.GOMAXPROCS(0), hashMemoryKiB/defaultMemoryKiB)),
		memory: semaphore.NewWeighted(hashMemoryKiB),
	}
}

// run calls work once there is room to compute a hash like h.
func (q *hasher) run(ctx context.Context, h PasswordHash, work func()) error {
	share := max(int64(h.memoryKiB), hashMemoryKiB/q.lanes)
	if err := q.memory.Acquire(ctx, share); err != nil {
		return err
	}
	defer q.memory.Release(share)
	work()
	return nil
}

// MaxPasswordBytes is the length of the longest password that can be set.
const MaxPasswordBytes = 1024

// minPasswordLength, in characters, holds only for new passwords: a hash does not tell how long its own is.
const minPasswordLength = 12

// NewPassword returns a random password of 100 bits, in groups that can be read out.
func NewPassword() string {
	text := strings.ToLower(rand.Text())
	return strings.Join([]string{text[:5], text[5:10], text[10:15], text[15:20]}, "-")
}

// CheckNewPassword says why a password cannot be set, if it cannot.
func CheckNewPassword(password string) error {
	switch {
	case password == "":
		return errors.New("the password is empty; give it on standard input")
	case len(password) > MaxPasswordBytes:
		return fmt.Errorf("the password is longer than %d bytes", MaxPasswordBytes)
	case strings.ContainsFunc(password, unicode.IsControl), !utf8.ValidString(password):
		return errors.New("the password must be one line of UTF-8 text, with no control characters")
	case utf8.RuneCountInString(password) < minPasswordLength:
		return fmt.Errorf("the password is too short: a new one needs at least %d characters", minPasswordLength)
	}
	return nil
}
