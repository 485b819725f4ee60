package alistore

import (
	"cmp"
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/database"
)

// A Position is what a carrier has said of the call that a routing number now carries.
type Position struct {
	PNI      string            `json:"-"` // the routing number: an ESRK or an ESRD
	Owner    dialect.CompanyID `json:"-"`
	Taken    time.Time         `json:"-"`
	Expires  time.Time         `json:"-"`
	Callback string            `json:"-"`
	// Withdrawn says that there is none.
	Withdrawn bool `json:"-"`
	// Unless is set in a withdrawal that spares one caller's position, and any that names no caller.
	Unless string `json:"-"`
	// An Undated update came without a time, and so was Taken when it was Received.
	Received time.Time `json:"received"`
	Undated  bool      `json:"undated,omitzero"`
	// Ended is, in a withdrawal, when the position that it ended was taken.
	Ended time.Time `json:"ended,omitzero"`

	Point *Point `json:"point,omitzero"`
	// The rest is as exhibit 14 has it, and blank where it was not sent.
	MobileID    string `json:"min,omitzero"`
	RoamerPort  string `json:"rpt,omitzero"`
	Elevation   string `json:"elv,omitzero"`
	Datum       string `json:"nad,omitzero"`
	Uncertainty string `json:"cof,omitzero"`
	Confidence  string `json:"cop,omitzero"`
	Technology  string `json:"lty,omitzero"`
	Speed       string `json:"spd,omitzero"`
	Heading     string `json:"hdg,omitzero"`
	Cell        string `json:"cel,omitzero"`
	Sector      string `json:"sec,omitzero"`
}

// A Point is in degrees, north and east.
type Point struct {
	Latitude  float64 `json:"lat"`
	Longitude float64 `json:"lon"`
}

// Valid reports whether a point is on the earth, and is not the 0, 0 that systems send for none.
func (p Point) Valid() bool {
	return p != Point{} && p.Latitude >= -90 && p.Latitude <= 90 && p.Longitude >= -180 && p.Longitude <= 180
}

// Replaces reports whether an update takes the place of a position: whether it is newer, or withdraws that very one.
func (p Position) Replaces(old Position) bool {
	otherCaller := p.Callback != old.Callback
	switch {
	case p.Unless != "":
		return old.Callback != "" && old.Callback != p.Unless && (p.Undated || !p.Taken.Before(old.Taken))
	case p.Withdrawn && otherCaller && p.Callback != "" && old.Callback != "" && !old.Withdrawn: // they share a cell sector
		return false
	case old.Taken.After(p.Received) && !p.Taken.After(p.Received) && (p.Withdrawn || otherCaller):
		return true // one wrong time must not shut out the next call
	case p.Withdrawn && old.Undated: // our clock is not the carrier's
		return true
	case old.Withdrawn && otherCaller && p.Callback != "" && old.Callback != "": // a call may begin before the last one's end is told
		return p.Undated || p.Taken.After(old.Ended)
	}
	return p.Undated || p.Taken.After(old.Taken) || p.Withdrawn && p.Taken.Equal(old.Taken)
}

const positionColumns = `pni, owner, taken, expires, withdrawn, callback, details`

func (p *Position) into() database.Into {
	return database.Into{&p.PNI, &p.Owner, &p.Taken, &p.Expires, &p.Withdrawn, &p.Callback, database.JSON[Position]{V: p}}
}

// Positions returns those, live or not, that are stored under a key or an ESRD, or have the key as their callback number.
func (r Reader) Positions(ctx context.Context, key, esrd string) ([]Position, error) {
	return database.All(ctx, r.q, (*Position).into,
		`SELECT `+positionColumns+` FROM ali_positions WHERE pni IN ($1, $2) OR callback = $1`, key, esrd)
}

// UpdatePositions applies updates in order, in one commit, and reports which of them were newer than what it had.
func (s Store) UpdatePositions(ctx context.Context, updates []Position) (applied []bool, err error) {
	applied = make([]bool, len(updates))
	err = s.db.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Exclude(ctx, "ali positions"); err != nil {
			return err
		}
		for i, p := range updates {
			if applied[i], err = updatePosition(ctx, tx, p); err != nil {
				return err
			}
		}
		return nil
	})
	return applied, err
}

func updatePosition(ctx context.Context, tx *database.Tx, p Position) (applied bool, err error) {
	stored, err := database.All(ctx, tx.Querier, (*Position).into,
		`SELECT `+positionColumns+` FROM ali_positions WHERE pni = $1 AND owner = $2`, p.PNI, p.Owner)
	if err != nil {
		return false, err
	}
	var old Position
	if len(stored) > 0 {
		old = stored[0]
	}
	if !p.Replaces(old) {
		return false, nil
	}
	if p.Withdrawn {
		p.Ended, p.Callback = cmp.Or(old.Ended, old.Taken), cmp.Or(p.Callback, old.Callback)
	}
	if p.Withdrawn && (p.Undated || p.Unless != "") { // it ends what is there, and its time must not shut out the next call's position
		p.Taken = old.Taken
	}
	return true, tx.Exec(ctx, `INSERT INTO ali_positions (`+positionColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (pni) DO UPDATE SET owner = excluded.owner, taken = excluded.taken, expires = excluded.expires,
			withdrawn = excluded.withdrawn, callback = excluded.callback, details = excluded.details`,
		p.PNI, p.Owner, p.Taken, p.Expires, p.Withdrawn, p.Callback, database.JSON[Position]{V: &p})
}
