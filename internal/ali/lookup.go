package ali

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"aligw/dialect"
	"aligw/internal/ali/alistore"
	"aligw/internal/database"
	"aligw/internal/ledger"
	"aligw/internal/msag"
	"aligw/internal/ranges"
)

const (
	// recordWithin is how long the record may take, and extraWithin each part that a call can do without.
	recordWithin = 2 * time.Second
	extraWithin  = time.Second
)

// A Call is what a PSAP's query says of a 9-1-1 call.
type Call struct {
	Type alistore.QueryType
	Key  string // ten digits: the caller's telephone number, or a routing number that stands for it
	ESRD string // the cell sector's, if the call came with twenty
	// Callback is what an earlier answer gave for the same call, so that an update never shows another caller's position.
	Callback string
}

// An Answer is what the call taker is told. Only with the outcome Found or NoPosition does it have a Record.
type Answer struct {
	Outcome  alistore.Outcome
	Record   *ledger.Listing
	Zone     *ranges.Zone       // nil if it has none
	Position *alistore.Position // nil unless one is live
	// Wireless says that the address is that of a cell site, and not the caller's.
	Wireless bool
	Class    Class
	Callback string
	Phone    string // the carrier's, for all hours
	Deaf     bool   // the caller may need to type
	// Remarks are what no field can say, the gravest first.
	Remarks []string

	state string // by the MSAG, if the record has none
}

// The remarks, which are lines for the call taker. Each fits the 30 characters of a comment.
const (
	DatabaseUnavailable  = "ALI DATABASE UNAVAILABLE"
	Disconnected         = "DISCONNECTED: CONFIRM ADDRESS"
	OutsideMSAG          = "NOT IN MSAG: ESN MAY BE WRONG"
	InError              = "OPEN ERROR: CONFIRM ADDRESS"
	UnconfirmedPosition  = "POSITION MAY BE ANOTHER CALL'S"
	AlsoWireless         = "WIRELESS CALL FROM THIS NUMBER"
	WirelineESRD         = "ESRD IS A WIRELINE RECORD"
	SitesPoint           = "LAT/LON ARE THE CELL SITE'S"
	PositionUnavailable  = "POSITION UNAVAILABLE"
	AnothersPosition     = "NO POSITION FOR THIS CALLER"
	TextInEnglish        = "TEXT TO 9-1-1: ENGLISH (TXE)"
	TextInFrench         = "TEXT TO 9-1-1: FRENCH (TXF)"
	NoZone               = "NO RESPONDERS LISTED FOR ESN"
	positionOfRemark     = "POSITION OF CALLER " // and its callback number
	RespondersUnreadable = "RESPONDERS UNAVAILABLE"
)

// Answer looks a call up for a PSAP, and logs it.
func (s *Service) Answer(ctx context.Context, psap PSAP, call Call) Answer {
	entry := alistore.Query{At: s.now(), PSAP: psap.ID, Type: call.Type, Number: call.Key, ESRD: call.ESRD}
	a := Answer{Outcome: alistore.Denied}
	if call.Type != alistore.Manual || psap.ManualQueries {
		l := lookUp{Service: s, Call: call}
		a = l.answer(context.WithoutCancel(ctx)) // a PSAP that hangs up is no failure of the database's
	}
	if a.Outcome == alistore.Found && call.Type == alistore.Update && a.Position == nil {
		a.Outcome = alistore.NoPosition
	}
	isCall := call.Type == alistore.Initial || call.Type == alistore.Repeat || call.Type == alistore.HELD
	if missed := cmp.Or(call.ESRD, call.Key); a.Outcome == alistore.NoRecord && isCall && dialable(missed) && !isPlaceholder(missed) {
		entry.Missed = missed
	}
	remarks := slices.DeleteFunc(slices.Clone(a.Remarks), func(r string) bool { // those that tell of a disability
		return r == TextInEnglish || r == TextInFrench || strings.HasPrefix(r, classRemark)
	})
	entry.Outcome, entry.Detail = a.Outcome, strings.Join(remarks, "; ")
	s.Log(entry)
	return a
}

// Healthy reports whether records can be read, for a heartbeat.
func (s *Service) Healthy(ctx context.Context) bool {
	_, err := (&lookUp{Service: s}).find(ctx, "0000000000", recordWithin)
	return err == nil
}

// dialable reports whether ten digits begin with an area code.
func dialable(number string) bool { return number[0] >= '2' }

// isPlaceholder is true of the ten digits that a network sends when it does not know who calls (exhibit 23, special messages 2 to 4).
func isPlaceholder(number string) bool {
	return number[:3] == "911" || number[3:6] == "911" || number[3:] == "0000000"
}

// A lookUp is the work for one call.
type lookUp struct {
	*Service
	Call
	live []alistore.Position
}

func (l *lookUp) answer(ctx context.Context) Answer {
	unavailable := Answer{Outcome: alistore.Unavailable, Remarks: []string{DatabaseUnavailable}}
	// Both at once, since on a busy machine each trip to PostgreSQL waits for a processor.
	positionsRead := make(chan error, 1)
	go func() {
		err := errors.New("reading positions has panicked")
		defer func() {
			_ = recover() // which must not end the node
			l.queries.noteFailure(l.now(), err)
			positionsRead <- err
		}()
		l.live, err = l.livePositions(ctx, l.Key, l.ESRD)
	}()
	caller, err := l.find(ctx, l.Key, recordWithin)
	if err != nil {
		return unavailable
	}
	positionsErr := <-positionsRead
	records, err := l.candidates(ctx, caller.Record)
	switch {
	case err != nil, len(records) == 0 && positionsErr != nil: // a position might have led to a record
		return unavailable
	case len(records) == 0:
		a := Answer{Outcome: alistore.NoRecord}
		a.markText(caller.Registration)
		return a
	}
	record := records[0]
	// An ESRK has this call's position, and an ESRD perhaps another's.
	if l.positionOf(caller.Record) != nil && slices.Contains(records, caller.Record) {
		record = caller.Record
	}
	a := l.describe(record, caller.Record)
	if a.Wireless && positionsErr != nil {
		a.Remarks = append(a.Remarks, PositionUnavailable)
	}
	if caller.Registration == nil && a.Callback != "" && a.Callback != l.Key {
		caller, _ = l.find(ctx, a.Callback, extraWithin) // the failure is counted, and the address matters more
	}
	a.markText(caller.Registration)
	l.addZone(ctx, &a)
	a.classify()
	return a
}

func (l *lookUp) find(ctx context.Context, number string, limit time.Duration) (ledger.Listings, error) {
	found, err := l.directory.Find(database.WithLimit(ctx, limit), number)
	l.queries.noteFailure(l.now(), err)
	return found, err
}

// candidates returns the records that may tell where the call comes from, the likeliest first.
func (l *lookUp) candidates(ctx context.Context, own *ledger.Listing) (records []*ledger.Listing, err error) {
	if l.ESRD != "" {
		site, err := l.find(ctx, l.ESRD, recordWithin)
		if err != nil {
			return nil, err
		}
		if site.Record != nil {
			records = append(records, site.Record)
		}
		// The key is then a mobile's telephone number, whose old wireline record would be the wrong house, unless it is a routing number too.
		if !isRouting(own) {
			own = nil
		}
	}
	if len(records) == 0 && !own.InService() {
		if records, err = l.byCallback(ctx); err != nil {
			return nil, err
		}
	}
	if own != nil {
		records = append(records, own)
	}
	return records, nil
}

// byCallback returns the record of the routing number, if any, that now carries a call from the key.
func (l *lookUp) byCallback(ctx context.Context) ([]*ledger.Listing, error) {
	for _, p := range l.live {
		if p.Callback != l.Key {
			continue
		}
		found, err := l.find(ctx, p.PNI, recordWithin)
		if err != nil {
			return nil, err
		}
		if l.positionOf(found.Record) != nil {
			return []*ledger.Listing{found.Record}, nil
		}
	}
	return nil, nil
}

// positionOf returns a record's live position, unless the record has left the company that sent that.
func (l *lookUp) positionOf(r *ledger.Listing) *alistore.Position {
	for i, p := range l.live {
		if r.InService() && p.PNI == r.Number && p.Owner == r.Company {
			return &l.live[i]
		}
	}
	return nil
}

// describe answers with a record. The key's own record, which may be nil, tells whether the key is a caller's telephone number.
func (l *lookUp) describe(r, own *ledger.Listing) Answer {
	a := Answer{Outcome: alistore.Found, Record: r, Position: l.positionOf(r)}
	a.Phone = cmp.Or(l.settings.Load().Phones[r.Company], l.settings.Load().Phones[r.Sender])
	if r.State == ledger.Disconnected {
		a.Remarks = append(a.Remarks, Disconnected)
	}
	if r.OutsideMSAG {
		a.Remarks = append(a.Remarks, OutsideMSAG)
	}
	if r.Number == l.ESRD && classOf(r).wireline() {
		a.Remarks = append(a.Remarks, WirelineESRD)
	}
	if r.InError {
		a.Remarks = append(a.Remarks, InError)
	}
	a.Callback = l.Callback
	if r.Number != l.Key && !isRouting(own) && dialable(l.Key) {
		a.Callback = l.Key
	}
	// All callers in a cell sector share its ESRD, and an ESRK passes from call to call.
	switch p := a.Position; {
	case p == nil && slices.ContainsFunc(l.live, func(p alistore.Position) bool { return p.Callback == r.Number }):
		a.Remarks = append(a.Remarks, AlsoWireless) // the record may be left over from before a port
	case p == nil, a.Callback != "" && (p.Callback == a.Callback || p.MobileID == a.Callback):
	case a.Callback != "" && p.Callback != "":
		a.Position, a.Remarks = nil, append(a.Remarks, AnothersPosition)
	case r.Number != l.Key:
		a.Remarks = append(a.Remarks, UnconfirmedPosition)
	case l.Type == alistore.Update && p.Callback != "": // whose response has no other place for it
		a.Remarks = append(a.Remarks, positionOfRemark+p.Callback)
	}
	if a.Position != nil {
		a.Callback = cmp.Or(a.Position.Callback, a.Callback)
	}
	a.Callback = cmp.Or(a.Callback, r.Fields.Get(dialect.CallBackNumber))
	a.Wireless = l.ESRD != "" || a.Position != nil || classOf(r).wireless()
	if point, live := a.Point(); a.Wireless && point != nil && !live {
		a.Remarks = append(a.Remarks, SitesPoint)
	}
	return a
}

func (l *lookUp) addZone(ctx context.Context, a *Answer) {
	current := func(ctx context.Context) (*msag.Snapshot, error) { return msag.CurrentOn(ctx, l.gateway) }
	var err error
	if a.Zone, a.state, err = l.directory.Place(database.WithLimit(ctx, extraWithin), a.Record, current); err != nil {
		l.queries.noteFailure(l.now(), err)
		a.Remarks = append(a.Remarks, RespondersUnreadable)
	} else if a.Zone == nil || a.Zone.Law+a.Zone.Fire+a.Zone.EMS == "" {
		a.Remarks = append(a.Remarks, NoZone)
	}
}

// markText tells of a text registration (MTS wireless, 5.4.4), whose made-up address is never shown.
func (a *Answer) markText(registration *ledger.Listing) {
	if registration == nil {
		return
	}
	remark := TextInEnglish
	if registration.Fields.Get(dialect.ClassOfService) == "R" {
		remark = TextInFrench
	}
	a.Deaf, a.Remarks = true, append(a.Remarks, remark)
}
