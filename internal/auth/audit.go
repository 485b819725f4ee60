package auth

import (
	"context"
	"fmt"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"aligw/dialect"
	"aligw/internal/fold"
)

// A Failure is why a login was denied, for the operators' eyes only.
type Failure string

const (
	unknownUser       Failure = "unknown user"
	unknownCredential Failure = "unknown credential"
	noPassword        Failure = "the user has no password"
	wrongPassword     Failure = "wrong password"
	wrongCode         Failure = "wrong TOTP code"
	spentCode         Failure = "TOTP code already used"
	outOfDate         Failure = "certificate expired or not yet valid"
	unprovenKey       Failure = "no signature, a wrong one, or one of an algorithm that is not taken " +
		"(ssh-rsa needs sftp.legacy_algorithms)"
	addressNotAllowed Failure = "address not in allow_from"
)

// An Event is a login or a failure, for the audit trail.
type Event struct {
	Time      time.Time
	User      string // empty unless the user exists
	Company   dialect.CompanyID
	Address   string
	Transport Transport
	Method    Method
	Failure   Failure // empty for a login
	// Omitted counts the failures that the rate limit dropped since the last recorded one.
	Omitted int
}

// Detail puts the method, the failure and the omissions in words.
func (e Event) Detail() string {
	detail := string(e.Method)
	if e.Failure != "" {
		detail += ": " + string(e.Failure)
	}
	if e.Omitted > 0 {
		detail += fmt.Sprintf(" (%d earlier failures not recorded)", e.Omitted)
	}
	return detail
}

const (
	// A source's first 20 failures are all recorded, and then every 20th.
	failureSampling = 20
	// The rate limit of all sources together.
	failureBurst = 200
	failureEvery = 10 * time.Second
)

// A trail passes events on, but not so many that an outsider could fill the disk.
type trail struct {
	audit    func(context.Context, Event)
	failures *rate.Limiter
	logins   fold.Repeats[httpLogin] // HTTP sends the credential with each request; a run of them is one login

	mu      sync.Mutex
	omitted int
}

type httpLogin struct {
	credential Fingerprint
	origin     Origin
}

func newTrail(audit func(context.Context, Event)) *trail {
	if audit == nil {
		audit = func(context.Context, Event) {}
	}
	return &trail{audit: audit, failures: rate.NewLimiter(rate.Every(failureEvery), failureBurst)}
}

func (t *trail) login(ctx context.Context, now time.Time, id *Identity) {
	if id.Origin.Transport == HTTPS {
		if first, _ := t.logins.Note(httpLogin{id.Credential, id.Origin}, now); !first {
			return
		}
	}
	t.record(ctx, Event{
		Time: now, User: id.User, Company: id.Company, Address: id.Origin.Address(), Transport: id.Origin.Transport, Method: id.Method,
	})
}

// failure records the nth recent failure of a source, or counts it as omitted.
func (t *trail) failure(ctx context.Context, e Event, nth int) {
	t.mu.Lock()
	keep := (nth <= failureSampling || nth%failureSampling == 0) && t.failures.AllowN(e.Time, 1)
	if keep {
		e.Omitted, t.omitted = t.omitted, 0
	} else {
		t.omitted++
	}
	t.mu.Unlock()
	if keep {
		t.record(ctx, e)
	}
}

// record ignores the end of ctx, or a peer could stay off the trail by hanging up.
func (t *trail) record(ctx context.Context, e Event) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	t.audit(ctx, e)
}
