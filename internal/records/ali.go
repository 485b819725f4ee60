package records

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"aligw/dialect"
	"aligw/internal/ali"
	"aligw/internal/ali/alistore"
	"aligw/internal/ali/exhibit14"
	"aligw/internal/health"
	"aligw/internal/ledger"
	"aligw/internal/store"
	"aligw/internal/table"
	"aligw/mailbox"
)

const (
	actionBroadcast store.Action = "ali-broadcast"
	actionForgotten store.Action = "ali-links-forgotten"
)

// ErrNoALI is the error for what needs a gateway that answers calls.
var ErrNoALI = errors.New("this gateway does not answer ALI queries: its config has no `ali`")

// ALISettings say which links are expected.
type ALISettings struct {
	PSAPs       []string
	SilentAfter time.Duration
}

// Serve tells the Keeper of the service that answers calls on its node.
func (k *Keeper) Serve(s *ali.Service) { k.service.Store(s) }

// ALIFigures returns what that service has counted, or nil.
func (k *Keeper) ALIFigures() *health.ALI {
	if s := k.service.Load(); s != nil {
		return s.Figures()
	}
	return nil
}

// Locate reads and applies a company's wireless positions. A text that cannot be read at all is an [exhibit14.Fault].
func (k *Keeper) Locate(ctx context.Context, id dialect.CompanyID, text string) ([]ali.Update, error) {
	s := k.service.Load()
	if s == nil {
		return nil, ErrNoALI
	}
	company, err := k.Company(id)
	if err != nil {
		return nil, err
	}
	updates, err := exhibit14.Read(text, s.Now())
	if err != nil {
		return nil, err
	}
	return updates, s.Locate(ctx, company.Sender, updates)
}

// Broadcast has every node send a message to every PSAP that is connected. After the wait it returns,
// for each PSAP, to how many links the nodes have logged sending it.
func (k *Keeper) Broadcast(ctx context.Context, by mailbox.Order, text string, wait time.Duration) (map[string]int, error) {
	const longest = 160 // NENA 02-010 exhibit 23, SMI
	text, settings := table.OneLine(text), k.settings.Load().ALI
	if length := utf8.RuneCountInString(text); length == 0 || length > longest {
		return nil, fmt.Errorf("the message has %d characters, and must have 1 to %d", length, longest)
	}
	if settings == nil {
		return nil, ErrNoALI
	}
	var stored time.Time
	err := k.store.Write(ctx, func(tx *store.Tx) error {
		stored = tx.Now
		if err := alistore.AddBroadcast(ctx, tx, text); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{Actor: by.Actor, Action: actionBroadcast, Reason: by.Reason}) // the text may name a customer
	})
	if err != nil {
		return nil, err
	}
	select {
	case <-time.After(wait):
	case <-ctx.Done():
	}
	// Each is logged under the message's own time, whatever its node's clock says.
	sent, err := alistore.On(k.store.Reader).Queries(ctx,
		alistore.QueryFilter{Type: alistore.Broadcast, Since: stored, Until: stored.Add(time.Microsecond)})
	if err != nil {
		return nil, fmt.Errorf("it is being sent, but the log cannot be read: %w", err)
	}
	reached := map[string]int{}
	for _, psap := range settings.PSAPs {
		reached[psap] = 0
	}
	for _, q := range sent {
		reached[q.PSAP]++
	}
	return reached, nil
}

// Links returns the links of the PSAPs that are in the settings.
func (k *Keeper) Links(ctx context.Context) ([]alistore.Link, error) {
	settings := k.settings.Load().ALI
	if settings == nil {
		return nil, ErrNoALI
	}
	links, err := alistore.On(k.store.Reader).Links(ctx)
	return slices.DeleteFunc(links, func(l alistore.Link) bool { return !slices.Contains(settings.PSAPs, l.PSAP) }), err
}

// ForgetLinks stops expecting those of a PSAP's links that are silent, and returns how many.
func (k *Keeper) ForgetLinks(ctx context.Context, by mailbox.Order, psap string) (forgotten int64, err error) {
	settings := k.settings.Load().ALI
	if settings == nil {
		return 0, ErrNoALI
	}
	err = k.store.Write(ctx, func(tx *store.Tx) error {
		if forgotten, err = alistore.ForgetLinks(ctx, tx, psap, tx.Now.Add(-settings.SilentAfter)); err != nil {
			return err
		}
		if forgotten == 0 {
			return fmt.Errorf("no link of %s is silent; `aligw ali links` shows them all", psap)
		}
		return tx.Audit(ctx, store.Event{Actor: by.Actor, Action: actionForgotten, Subject: psap, Reason: by.Reason})
	})
	return forgotten, err
}

func (k *Keeper) addALIFacts(ctx context.Context, facts *health.Stored) error {
	settings := k.settings.Load().ALI
	if settings == nil {
		return nil
	}
	links, err := k.Links(ctx)
	if err != nil {
		return err
	}
	for _, l := range links {
		facts.Links = append(facts.Links, health.Link{PSAP: l.PSAP, Address: l.Address, Node: l.Node, Heard: l.Heard, SilentAfter: settings.SilentAfter})
	}
	if facts.NoRecords, err = k.ledger.Empty(ctx); err != nil {
		return err
	}
	facts.Unzoned, err = k.unzonedBriefly(ctx)
	return err
}

// ListMissedCalls opens an error for each logged call that found no record.
// After a crash it may see a call twice; the ledger drops the repeated note.
func (k *Keeper) ListMissedCalls(ctx context.Context) error {
	tables := alistore.New(k.store)
	for k.settings.Load().ALI != nil {
		missed, err := tables.Missed(ctx)
		if err != nil || len(missed) == 0 {
			return err
		}
		calls := make([]ledger.MissedCall, len(missed))
		for i, q := range missed {
			text := fmt.Sprintf("A 9-1-1 call to the PSAP %s found no record for this telephone number.", q.PSAP)
			calls[i] = ledger.MissedCall{Number: q.Missed, Note: ledger.Note{From: ledger.Host, By: "aligw", Text: text}}
		}
		if err := k.ledger.OpenMissed(ctx, calls); err != nil {
			return err
		}
		if err := tables.Listed(ctx, missed); err != nil {
			return err
		}
	}
	return nil
}

// purgeALI also runs once `ali` has left the config, for what it left behind.
func (k *Keeper) purgeALI(ctx context.Context) error {
	return alistore.New(k.store).Purge(ctx, k.office.Now(), k.settings.Load().Retention)
}
