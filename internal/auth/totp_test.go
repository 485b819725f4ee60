package auth

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
)

// The secret of RFC 6238, appendix B, and its codes for two steps in a row.
const (
	rfcSecret = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"
	rfcTime   = 1111111109
	rfcCode   = "081804"
	nextCode  = "050471"
)

func newTOTPFixture(t *testing.T, unix int64) *fixture {
	t.Helper()
	u := carrier("extel")
	u.TOTP = must(ParseTOTPSecret(rfcSecret))
	return newFixture(t, func() time.Time { return time.Unix(unix, 0) }, u)
}

func TestACodeIsAppendedOrSeparateAndWorksOnce(t *testing.T) {
	f, ctx := newTOTPFixture(t, rfcTime), t.Context()
	f.denied(f.Password(ctx, elsewhere(), "extel", right))
	f.denied(f.Password(ctx, elsewhere(), "extel", "1"))
	f.denied(f.Password(ctx, elsewhere(), "extel", "wrong"+rfcCode)) // and does not spend the code

	f.granted(f.Password(ctx, home(), "extel", right+rfcCode))
	f.denied(f.PasswordAndCode(ctx, home(), "extel", right, rfcCode))
	if why := f.lastEvent().Failure; why != spentCode {
		t.Errorf("failure = %q", why)
	}
	f.granted(f.PasswordAndCode(ctx, home(), "extel", right, nextCode[:3]+" "+nextCode[3:]))
}

func TestACodeIsGoodForOneStepEitherWay(t *testing.T) {
	for offset, good := range map[int64]bool{-60: false, -30: true, 0: true, 30: true, 60: false} {
		f := newTOTPFixture(t, rfcTime+offset)
		if _, err := f.Password(t.Context(), home(), "extel", right+rfcCode); (err == nil) != good {
			t.Errorf("at %+d s: error = %v", offset, err)
		}
	}
}

func TestAStoreFailureIsNoWrongPassword(t *testing.T) {
	f := newTOTPFixture(t, rfcTime)
	f.storeErr = errors.New("database away")
	if id, err := f.Password(t.Context(), home(), "extel", right+rfcCode); id != nil || !errors.Is(err, f.storeErr) || errors.Is(err, ErrDenied) {
		t.Fatalf("login = %v, %v", id, err)
	}
	if len(f.events) != 0 || len(f.throttle.counts) != 0 {
		t.Errorf("our failure was held against the carrier: %+v", f.events)
	}
	f.storeErr = nil
	f.granted(f.Password(t.Context(), home(), "extel", right+rfcCode))
}

func TestTOTPSecrets(t *testing.T) {
	grouped := must(ParseTOTPSecret("gezd gnbv gy3t qojq gezd gnbv gy3t qojq"))
	if _, ok := grouped.stepOf("287082", time.Unix(59, 0)); !ok {
		t.Error("a secret in groups is misread")
	}
	for _, bad := range []string{"", "GEZDGNBV", "0123456789012345678"} {
		if _, err := ParseTOTPSecret(bad); err == nil {
			t.Errorf("%q is taken", bad)
		}
	}
	secret, address := NewTOTPSecret("a b")
	if want := "otpauth://totp/aligw:a%20b?issuer=aligw&secret=" + secret; address != want {
		t.Errorf("address = %s, want %s", address, want)
	}
	u := User{TOTP: must(ParseTOTPSecret(secret))}
	if printed := fmt.Sprintf("%v %+v %#v %+v", u, u, u, struct{ u User }{u}); strings.Contains(printed, secret) {
		t.Errorf("the secret is in %s", printed)
	}
}
