package records

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"aligw/dialect"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/ranges"
	"aligw/mailbox"
)

// Account returns what a company may see of a telephone number, or with "" all that is known of it.
func (k *Keeper) Account(ctx context.Context, id dialect.CompanyID, number string) (ledger.Account, error) {
	account, err := k.ledger.Account(ctx, number)
	if err != nil || id == "" {
		return account, err
	}
	c, err := k.Company(id)
	return account.For(c.Sender), err
}

// Entry returns a company's open error for a telephone number, or ledger.ErrNoEntry. The company "" has the host's own.
func (k *Keeper) Entry(ctx context.Context, id dialect.CompanyID, number string) (ledger.OpenError, error) {
	k.catchUpBriefly(ctx, id)
	entries, err := k.ledger.ErrorsFor(ctx, number)
	i := slices.IndexFunc(entries, func(e ledger.OpenError) bool { return e.Company == id })
	if err != nil || i < 0 {
		return ledger.OpenError{}, cmp.Or(err, ledger.ErrNoEntry)
	}
	return entries[i], nil
}

// OnStreet returns up to so many of a company's open errors on the same street as one of them, which is among those.
func (k *Keeper) OnStreet(ctx context.Context, e ledger.OpenError, most int) ([]ledger.OpenError, error) {
	all, err := k.ledger.ErrorsOnStreet(ctx, e, most)
	if !slices.ContainsFunc(all, func(other ledger.OpenError) bool { return other.Number == e.Number }) {
		all = append(all[:min(len(all), most-1)], e)
	}
	slices.SortFunc(all, func(a, b ledger.OpenError) int {
		return cmp.Or(ledger.PilotsFirst(a, b), cmp.Compare(a.Number, b.Number))
	})
	return all, err
}

// Wanted is [ledger.Ledger.Wanted].
func (k *Keeper) Wanted(ctx context.Context, id dialect.CompanyID, number string, most int) ([]ledger.Port, error) {
	c, err := k.Company(id)
	if err != nil || c.Outside {
		return nil, err
	}
	return k.ledger.Wanted(ctx, c, number, most)
}

// Fates tells what has become of the errors of a submission's orders, by telephone number.
func (k *Keeper) Fates(ctx context.Context, s mailbox.Submission, failed []mailbox.FailedRecord) (map[string]ledger.Fate, error) {
	c, err := k.Company(s.Company)
	if err != nil {
		return nil, err
	}
	numbers := make([]string, len(failed))
	for i, f := range failed {
		numbers[i] = f.Number
	}
	if c.Outside {
		k.catchUpBriefly(ctx, c.ID)
		if followed, err := k.ledger.Followed(ctx); err != nil || followed[c.ID] < s.Position {
			return nil, err // its errors are not on the list yet, which must not pass for fixed
		}
	}
	return k.ledger.Fates(ctx, c, int64(s.ID), s.Received, numbers)
}

// Places are what the MSAG has for some words.
type Places struct {
	Ranges      []msag.Range
	More        bool
	HouseNumber string // if the words began with one
	Similar     bool   // it has no such address, and the ranges are what may have been meant
}

// FindPlaces looks words up in the MSAG, within a company's regions. It returns msag.ErrNoMSAG if none is loaded.
func (k *Keeper) FindPlaces(ctx context.Context, id dialect.CompanyID, words string, most int) (p Places, err error) {
	c, _ := k.ledger.Company(id) // the host is shown everything
	snapshot, err := k.ledger.MSAG(ctx)
	if err != nil {
		return p, err
	}
	whole := strings.TrimSpace(words)
	street := whole
	if first, rest, _ := strings.Cut(whole, " "); rest != "" && strings.ContainsFunc(first, unicode.IsDigit) {
		p.HouseNumber, street = first, rest
	}
	search := func(words, houseNumber string) error {
		p.Ranges, p.More, err = snapshot.Search(ctx,
			msag.Query{Words: strings.ReplaceAll(words, ",", " "), HouseNumber: houseNumber, Regions: c.Regions, Limit: most})
		return err
	}
	if err := search(street, p.HouseNumber); err != nil {
		return p, err
	}
	if len(p.Ranges) == 0 && p.HouseNumber != "" { // as in 5TH AVE
		if err := search(whole, ""); err != nil || len(p.Ranges) > 0 {
			return Places{Ranges: p.Ranges, More: p.More}, err
		}
	}
	if len(p.Ranges) == 0 {
		if err := search(ranges.NewWords().Abbreviate(withoutRegion(street)), p.HouseNumber); err != nil {
			return p, err
		}
	}
	if p.Similar = len(p.Ranges) == 0; p.Similar {
		name, rest, _ := strings.Cut(street, ",")
		community, state, _ := strings.Cut(rest, ",")
		p.Ranges, err = snapshot.Suggest(ctx, msag.Address{HouseNumber: p.HouseNumber, Street: name, Community: community, State: state}, c.Regions)
	}
	return p, err
}

// withoutRegion takes a postal code, and then a state, off the end of an address.
func withoutRegion(address string) string {
	return regexp.MustCompile(`(?i)(,\s*[A-Z]{2})?([ ,]+(\d{5}(-\d{4})?|[A-Z]\d[A-Z] ?\d[A-Z]\d))?$`).ReplaceAllString(address, "")
}

// A Place is where a list of errors goes on. The zero Place is its start.
type Place struct {
	With    ledger.Side
	Company dialect.CompanyID
	After   ledger.Cursor
}

// ReferralsFirst returns a page of every company's errors, or of the filter's company: those that are with the host, and then the others.
func (k *Keeper) ReferralsFirst(ctx context.Context, f ledger.ErrorFilter, from Place) (page []ledger.OpenError, err error) {
	backlogs, err := k.ledger.Backlogs(ctx)
	for _, side := range []ledger.Side{ledger.Host, ledger.Carrier} {
		if f.With != "" && f.With != side || from.With == ledger.Carrier && side == ledger.Host {
			continue
		}
		for _, b := range backlogs {
			next := f
			next.Company, next.With, next.Limit = b.Company, side, f.Limit-len(page)
			switch {
			case err != nil || next.Limit == 0:
				return page, err
			case f.Company != "" && f.Company != b.Company,
				side == ledger.Host && !b.Referred && !b.Contested,
				side == from.With && b.Company < from.Company:
				continue
			case side == from.With && b.Company == from.Company:
				next.After = from.After
			}
			var found []ledger.OpenError
			found, err = k.ledger.Errors(ctx, next)
			page = append(page, found...)
		}
	}
	return page, err
}
