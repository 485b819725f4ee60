package ali

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"aligw/dialect"
	"aligw/internal/ali/alistore"
	"aligw/internal/database"
)

// clockSkew is how far ahead a carrier's clock may be. A position from further on would shut out all that follow it.
const clockSkew = 5 * time.Minute

// An UpdateOutcome is what became of a carrier's update.
type UpdateOutcome string

// The outcomes.
const (
	Stored    UpdateOutcome = "stored"
	Withdrawn UpdateOutcome = "withdrawn"
	Outdated  UpdateOutcome = "outdated" // what was there is as new, and stays
	Refused   UpdateOutcome = "refused"
)

// An Update is one position that a carrier has sent, or its withdrawal, and what became of it.
type Update struct {
	Line     int               `json:"line"`
	PNI      string            `json:"pni"`
	Outcome  UpdateOutcome     `json:"outcome"`
	Problem  string            `json:"problem,omitzero"` // why it is refused
	Warnings []string          `json:"warnings,omitzero"`
	Expires  time.Time         `json:"expires,omitzero"`
	Position alistore.Position `json:"-"` // with no Taken if it came without a time
}

// Locate applies a company's updates, each on its own merits, and gives each its outcome. After an error, none is known to be stored.
func (s *Service) Locate(ctx context.Context, company dialect.Sender, updates []Update) error {
	var sound []*Update
	var positions []alistore.Position
	for i := range updates {
		u := &updates[i]
		u.Outcome = Refused
		if u.PNI == "" {
			continue
		}
		problem, usable, err := s.checkUpdate(ctx, company, u)
		if err != nil {
			return err
		}
		p := u.Position
		if u.Problem = cmp.Or(u.Problem, problem); u.Problem != "" { // it may still tell that the routing number has passed to another caller
			p.Withdrawn, p.Unless, p.Callback, p.Point = true, p.Callback, "", nil
			usable = usable && p.Unless != "" && !u.Position.Withdrawn
		}
		if usable {
			sound, positions = append(sound, u), append(positions, p)
		}
	}
	if sound == nil {
		return nil
	}
	s.unstored.add(positions, s.now())
	applied, err := s.tables.UpdatePositions(ctx, positions)
	if err != nil {
		return err
	}
	s.unstored.remove(positions)
	for i, u := range sound {
		switch {
		case u.Problem != "":
		case !applied[i]:
			u.Outcome = Outdated
		case u.Position.Withdrawn:
			u.Outcome = Withdrawn
		default:
			u.Outcome, u.Expires = Stored, u.Position.Expires.UTC()
		}
	}
	return nil
}

// checkUpdate completes an update's position, and says why it is refused, if it is, and whether its routing number is the company's.
func (s *Service) checkUpdate(ctx context.Context, company dialect.Sender, u *Update) (problem string, own bool, _ error) {
	found, err := s.carriers.Find(ctx, u.PNI)
	if err != nil {
		return "", false, err
	}
	if !found.Record.InService() || !found.Record.HeldBy(company) {
		return fmt.Sprintf("PNI %s is not one of the records that %s has in service; send an order for it first", u.PNI, company.ID), false, nil
	}
	p, now, lasts := &u.Position, s.now().Truncate(time.Microsecond), s.settings.Load().LocationFor
	if p.Undated = p.Taken.IsZero() || p.Withdrawn && p.Taken.Sub(now) > clockSkew; p.Undated {
		p.Taken = now
	}
	p.PNI, p.Owner, p.Received, p.Expires = u.PNI, found.Record.Company, now, now.Add(lasts)
	if class := classOf(found.Record); !p.Withdrawn && class.wireline() {
		u.Warnings = append(u.Warnings,
			fmt.Sprintf("the record of this PNI has the class %s, and a call from it is now shown as wireless", class.Name()))
	}
	const remedy = "check your clock, and send them in UTC, with TME in milliseconds or as HHMMSS.S"
	age := now.Sub(p.Taken)
	when := fmt.Sprintf("DAY and TME say %s, and it is %s", p.Taken.UTC().Format(time.RFC3339), now.UTC().Format(time.RFC3339))
	switch {
	case age < -clockSkew:
		problem = "the position is from the future: " + when + "; " + remedy
	case p.Withdrawn:
	case age >= lasts:
		problem = fmt.Sprintf("the position has expired: %s, and one is used for %s; %s", when, lasts, remedy)
	case age > 0:
		p.Expires = p.Taken.Add(lasts)
	}
	return problem, true, nil
}

// livePositions returns those that may concern a call, the newest first. Even with an error it returns what this node knows.
func (s *Service) livePositions(ctx context.Context, key, esrd string) ([]alistore.Position, error) {
	positions, err := alistore.On(s.gateway).Positions(database.WithLimit(ctx, extraWithin), key, esrd)
	if err != nil {
		positions = nil
	}
	now := s.now()
	positions = s.unstored.overlay(positions, key, esrd)
	positions = slices.DeleteFunc(positions, func(p alistore.Position) bool { return p.Withdrawn || !now.Before(p.Expires) })
	slices.SortFunc(positions, func(a, b alistore.Position) int { return b.Taken.Compare(a.Taken) })
	return positions, err
}

// unstored holds the updates whose commit is slow or has failed. Without them, a full disk would have this
// node show the last caller's position for the next one.
type unstored struct {
	mu    sync.RWMutex
	byPNI map[string]alistore.Position
}

func (u *unstored) add(positions []alistore.Position, now time.Time) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.byPNI == nil {
		u.byPNI = map[string]alistore.Position{}
	}
	maps.DeleteFunc(u.byPNI, func(_ string, p alistore.Position) bool { return !now.Before(p.Expires) })
	for _, p := range positions {
		if waiting, has := u.byPNI[p.PNI]; !has || p.Replaces(waiting) {
			u.byPNI[p.PNI] = p
		}
	}
}

// remove forgets what some committed updates have made needless.
func (u *unstored) remove(committed []alistore.Position) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, p := range committed {
		if waiting := u.byPNI[p.PNI]; waiting == p || p.Replaces(waiting) && !p.Received.Before(waiting.Received) {
			delete(u.byPNI, p.PNI)
		}
	}
}

// overlay returns the stored positions for a call as they would be had every commit succeeded.
func (u *unstored) overlay(stored []alistore.Position, key, esrd string) []alistore.Position {
	u.mu.RLock()
	defer u.mu.RUnlock()
	for _, p := range u.byPNI {
		switch i := slices.IndexFunc(stored, func(old alistore.Position) bool { return old.PNI == p.PNI }); {
		case i >= 0 && p.Replaces(stored[i]) && !stored[i].Received.After(p.Received): // unless a later one has been committed
			stored[i] = p
		case i < 0 && (p.PNI == key || p.PNI == esrd || p.Callback == key):
			stored = append(stored, p)
		}
	}
	return stored
}
