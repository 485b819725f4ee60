package msag

import (
	"cmp"
	"context"
	"fmt"
	"hash/maphash"
	"maps"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/msag/msagstore"
	"aligw/internal/ranges"
)

// A Ledger holds the telephone numbers whose addresses are in the MSAG.
type Ledger interface {
	// Effect counts what would happen to them if the MSAG were another.
	Effect(ctx context.Context, before, after *Snapshot) (map[Affected]Numbers, error)
}

// Affected names the telephone numbers of one company on one street.
type Affected struct {
	Company dialect.CompanyID
	Street  StreetKey
}

// Numbers counts telephone numbers by what a version does to them.
type Numbers struct {
	Stranded int `json:"stranded"`         // left outside the MSAG
	Rezoned  int `json:"rezoned"`          // moved to another ESN
	Cured    int `json:"cured"`            // brought inside, or with an order in error whose address becomes valid
	Carried  int `json:"carried,omitzero"` // given their street's new name
}

func (n Numbers) String() string {
	text := fmt.Sprintf("%d left outside the MSAG, %d moved to another ESN, %d cured", n.Stranded, n.Rezoned, n.Cured)
	if n.Carried > 0 {
		text += fmt.Sprintf(", %d carried to the new name", n.Carried)
	}
	return text
}

// Plus returns the sum.
func (n Numbers) Plus(m Numbers) Numbers {
	return Numbers{n.Stranded + m.Stranded, n.Rezoned + m.Rezoned, n.Cured + m.Cured, n.Carried + m.Carried}
}

// An Effect is what a version does to the stored telephone numbers. Its lists have the worst first.
type Effect struct {
	Numbers   Numbers `json:"numbers"`
	Companies []Share `json:"numbers_by_company"`
	Streets   []Share `json:"numbers_by_street"`
}

// A Share is one company's part of an effect, in all or on one street.
type Share struct {
	Company   dialect.CompanyID `json:"company"`
	Street    string            `json:"street,omitzero"`
	Community string            `json:"community,omitzero"`
	Numbers
}

func (rev *revision) effect(ctx context.Context, tables msagstore.Reader, ledger Ledger) (Effect, error) {
	effect := Effect{Companies: []Share{}, Streets: []Share{}}
	// Before the first MSAG no address can have been checked.
	if ledger == nil || rev.current.Number == 0 || rev.diff.Records() == 0 && rev.rename == nil {
		return effect, nil
	}
	next := &Snapshot{tables: tables, version: rev.current, next: rev}
	counts, err := ledger.Effect(ctx, &Snapshot{tables: tables, version: rev.current}, next)
	companies := map[dialect.CompanyID]Share{}
	for who, n := range counts {
		community, street := ranges.SplitKey(string(who.Street))
		effect.Numbers, effect.Streets = effect.Numbers.Plus(n), append(effect.Streets, Share{who.Company, street, community, n})
		companies[who.Company] = Share{Company: who.Company, Numbers: companies[who.Company].Plus(n)}
	}
	effect.Companies = slices.AppendSeq(effect.Companies, maps.Values(companies))
	for _, shares := range [][]Share{effect.Companies, effect.Streets} {
		slices.SortFunc(shares, func(a, b Share) int {
			return cmp.Or(b.Stranded-a.Stranded, b.Rezoned-a.Rezoned, b.Cured+b.Carried-a.Cured-a.Carried,
				cmp.Compare(a.Company, b.Company), strings.Compare(a.Community, b.Community), strings.Compare(a.Street, b.Street))
		})
	}
	return effect, err
}

// changedStreets are those that a revision changes, as it leaves them. Hashes in place of keys spare a million keys' memory.
type changedStreets struct {
	seed    maphash.Seed
	streets map[uint64][]ranges.Packed
}

func (rev *revision) newChangedStreets() *changedStreets {
	d := &changedStreets{maphash.MakeSeed(), map[uint64][]ranges.Packed{}}
	for p := range rev.gone() {
		d.streets[d.hash(p.Key())] = nil
	}
	for p := range rev.come() {
		street := d.hash(p.Key())
		d.streets[street] = append(d.streets[street], p)
	}
	for _, p := range rev.untouched {
		street := d.hash(p.Key())
		if others, changed := d.streets[street]; changed {
			d.streets[street] = append(others, p)
		}
	}
	return d
}

func (d *changedStreets) hash(key string) uint64 { return maphash.String(d.seed, key) }

// street returns a street's ranges, if the revision changes it.
func (d *changedStreets) street(key string) (all []ranges.Packed, changed bool) {
	all, changed = d.streets[d.hash(key)]
	return all, changed
}
