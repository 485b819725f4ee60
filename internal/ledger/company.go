package ledger

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"aligw/dialect"
	"aligw/internal/database"
	"aligw/internal/msag"
)

// A Company is a carrier, as far as the ledger goes.
type Company struct {
	dialect.Sender
	Switches
	Outside bool          // another processor applies its files
	Regions []msag.Region // to which suggestions are limited, if it has any
}

// Configure replaces the companies. Only their kept orders are ever tried again, each by its company's present switches.
func (l *Ledger) Configure(companies []Company) {
	byID := map[dialect.CompanyID]Company{}
	for _, c := range companies {
		byID[c.ID] = c
	}
	l.companies.Store(&byID)
}

// Company returns one of the companies.
func (l *Ledger) Company(id dialect.CompanyID) (Company, bool) {
	c, ok := (*l.companies.Load())[id]
	return c, ok
}

// applies reports whether the ledger applies a company's orders.
func (l *Ledger) applies(id dialect.CompanyID) bool {
	c, ok := l.Company(id)
	return ok && !c.Outside
}

func (l *Ledger) checksAddresses(id dialect.CompanyID) bool {
	c, ok := l.Company(id)
	return ok && !c.Outside && !c.SkipAddresses
}

// A Holding is how many records in service carry a company ID.
type Holding struct {
	Owner   dialect.CompanyID
	Numbers int
}

func (h *Holding) into() database.Into { return database.Into{&h.Owner, &h.Numbers} }

// Abandoned returns the holdings for which none of the companies may send orders.
func (l *Ledger) Abandoned(ctx context.Context) ([]Holding, error) {
	holdings, err := database.All(ctx, l.db.Querier, (*Holding).into,
		`SELECT owner, numbers FROM ledger_holdings WHERE numbers > 0 ORDER BY owner`)
	served := l.servedOwners()
	return slices.DeleteFunc(holdings, func(h Holding) bool { return served[h.Owner] }), err
}

func (l *Ledger) servedOwners() map[dialect.CompanyID]bool {
	served := map[dialect.CompanyID]bool{}
	for _, c := range *l.companies.Load() {
		for _, owner := range ownersOf(c.Sender) {
			served[owner] = true
		}
	}
	return served
}

// Sender returns one of the companies or, for one that has left the config, what its records tell of it.
func (l *Ledger) Sender(ctx context.Context, id dialect.CompanyID) (dialect.Sender, error) {
	if c, ok := l.Company(id); ok {
		return c.Sender, nil
	}
	former, served := dialect.Sender{ID: id}, l.servedOwners()
	err := l.db.Each(database.WithLimit(ctx, database.NoLimit), func(row database.Row) error {
		var owner dialect.CompanyID
		var d dialect.Dialect
		err := row.Scan(&owner, &d)
		if !served[owner] && !slices.Contains(former.RecordIDs, owner) {
			former.RecordIDs = append(former.RecordIDs, owner)
		}
		former.Dialect = cmp.Or(former.Dialect, d)
		return err
	}, `SELECT owner, dialect FROM ledger_numbers WHERE owner = $1 OR sender = $1 GROUP BY owner, dialect
		UNION ALL SELECT sender, max(dialect) FROM ledger_open_errors WHERE sender = $1 GROUP BY sender`, id)
	if err == nil && former.RecordIDs == nil {
		err = fmt.Errorf("there is no company %q in the config, and the ledger has nothing that it left", id)
	}
	former.Dialect = cmp.Or(former.Dialect, dialect.West) // an error that an old version stored has no dialect
	return former, err
}

// recordsOf is the condition for the rows of ledger_numbers that are a sender's to change.
func recordsOf(sender dialect.Sender, args *database.Args) string {
	lowest := profileOf(sender.Dialect).lowestKey()
	return `key >= ` + args.Add(lowest) + ` AND key < ` + args.Add(lowest+textKeys) + ` AND owner IN ` + database.List(args, ownersOf(sender))
}
