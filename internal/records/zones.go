package records

import (
	"context"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"aligw/internal/msag"
	"aligw/internal/ranges"
	"aligw/internal/store"
	"aligw/mailbox"
)

const actionZones store.Action = "zones-loaded"

// A ZoneChange is what a load of zones does.
type ZoneChange struct {
	Zones   int              `json:"zones"`
	Added   int              `json:"added"`
	Changed int              `json:"changed"`
	Removed int              `json:"removed"`
	Missing []ranges.AreaESN `json:"esns_without_zone"` // of the MSAG's, afterwards
	Unused  []ranges.AreaESN `json:"unused_zones"`      // that none of the MSAG's has, perhaps for a misspelt county
}

// LoadZones stores the zones of a file in place of all others.
func (k *Keeper) LoadZones(ctx context.Context, by mailbox.Order, file string, zones []ranges.Zone, dryRun bool) (ZoneChange, error) {
	before, err := k.ledger.Zones(ctx)
	if err != nil {
		return ZoneChange{}, err
	}
	esns, err := k.esns.current(ctx, k.store)
	if err != nil {
		return ZoneChange{}, err
	}
	old := map[ranges.AreaESN]ranges.Zone{}
	for _, z := range before {
		old[z.Key()] = z
	}
	index, used := ranges.IndexZones(zones), map[ranges.AreaESN]bool{}
	for _, esn := range esns {
		if z := index.For(esn); z != nil {
			used[z.AreaESN] = true
		}
	}
	change := ZoneChange{Zones: len(zones), Missing: index.Lacking(esns), Unused: []ranges.AreaESN{}}
	for _, z := range zones {
		if !used[z.AreaESN] && len(esns) > 0 {
			change.Unused = append(change.Unused, z.AreaESN)
		}
		if was, had := old[z.Key()]; !had {
			change.Added++
		} else if was != z {
			change.Changed++
		}
	}
	change.Removed = len(before) + change.Added - len(zones)
	if dryRun {
		return change, nil
	}
	if err := k.ledger.ReplaceZones(ctx, zones); err != nil {
		return ZoneChange{}, err
	}
	detail := fmt.Sprintf("%s: %d zones; %d added, %d changed, %d removed",
		file, change.Zones, change.Added, change.Changed, change.Removed)
	return change, k.audit(ctx, by, "", actionZones, detail)
}

// Unzoned returns the MSAG's ESNs that have no zone.
func (k *Keeper) Unzoned(ctx context.Context) ([]ranges.AreaESN, error) {
	esns, err := k.esns.current(ctx, k.store)
	if err != nil {
		return nil, err
	}
	return k.lacking(ctx, esns)
}

// unzonedBriefly is Unzoned for the rules of health. While a large MSAG is being read, it goes by the one before.
func (k *Keeper) unzonedBriefly(ctx context.Context) ([]ranges.AreaESN, error) {
	soon, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	esns, err := k.esns.current(soon, k.store)
	if err != nil && soon.Err() == nil {
		return nil, err
	}
	return k.lacking(ctx, esns)
}

func (k *Keeper) lacking(ctx context.Context, esns []ranges.AreaESN) ([]ranges.AreaESN, error) {
	zones, err := k.ledger.Zones(ctx)
	return ranges.IndexZones(zones).Lacking(esns), err
}

// An esnCache has the MSAG's ESNs, which take a reading of every range.
type esnCache struct {
	reading singleflight.Group
	latest  atomic.Pointer[versionESNs]
}

type versionESNs struct {
	version int64
	esns    []ranges.AreaESN
}

// current returns those of the current version. If ctx ends first it returns an earlier one's with the error, and the reading goes on.
func (c *esnCache) current(ctx context.Context, st *store.Store) ([]ranges.AreaESN, error) {
	c.latest.CompareAndSwap(nil, &versionESNs{})
	snapshot, err := msag.Current(ctx, st)
	if known := c.latest.Load(); err != nil || known.version == snapshot.Version() {
		return known.esns, err
	}
	read := c.reading.DoChan(strconv.FormatInt(snapshot.Version(), 10), func() (any, error) {
		esns, err := snapshot.ESNs(context.WithoutCancel(ctx))
		if err == nil {
			c.latest.Store(&versionESNs{snapshot.Version(), esns})
		}
		return nil, err
	})
	select {
	case result := <-read:
		err = result.Err
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	return c.latest.Load().esns, err
}
