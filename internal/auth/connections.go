package auth

import (
	"cmp"
	"errors"
	"net"
	"slices"
	"sync"

	"aligw/dialect"
)

// The refusals of Connections. Their text is fit for the peer.
var (
	ErrFull        = errors.New("the gateway has too many connections; try again shortly")
	ErrUserFull    = errors.New("this user has too many connections; close some and try again")
	ErrCompanyFull = errors.New("this company has too many connections, over all its users; close some and try again")
)

// Limits bounds connections. A zero field takes its default.
type Limits struct {
	Connections           int
	ConnectionsPerUser    int
	ConnectionsPerCompany int
}

// The default limits.
const (
	DefaultConnections           = 2000
	DefaultConnectionsPerUser    = 200
	DefaultConnectionsPerCompany = 500
)

// Connections counts the open connections of any number of listeners.
type Connections struct {
	mu              sync.Mutex
	limits          Limits
	open            int
	admitted        uint64 // so far
	byUser          map[string]int
	byCompany       map[dialect.CompanyID]Usage
	unauthenticated map[source][]*ConnSlot // not logged in yet, oldest first
}

// A ConnSlot is one connection's place in the count.
type ConnSlot struct {
	all      *Connections
	arrival  uint64 // 1 for the first connection admitted
	conn     net.Conn
	source   source
	user     string
	company  dialect.CompanyID
	released bool
}

// NewConnections returns an empty count.
func NewConnections(l Limits) *Connections {
	c := &Connections{byUser: map[string]int{}, byCompany: map[dialect.CompanyID]Usage{}, unauthenticated: map[source][]*ConnSlot{}}
	c.SetLimits(l)
	return c
}

// SetLimits applies to connections to come; it closes none.
func (c *Connections) SetLimits(l Limits) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.limits = Limits{
		cmp.Or(l.Connections, DefaultConnections), cmp.Or(l.ConnectionsPerUser, DefaultConnectionsPerUser),
		cmp.Or(l.ConnectionsPerCompany, DefaultConnectionsPerCompany),
	}
}

// Admit gives a slot to a connection that was just accepted, or returns ErrFull. The
// caller must Release the slot when the connection ends.
//
// So that idle connections cannot keep carriers out, a full gateway makes room by
// closing a connection that has not logged in, from whichever address has most.
func (c *Connections) Admit(conn net.Conn) (*ConnSlot, error) {
	slot := &ConnSlot{all: c, conn: conn, source: From("", conn.RemoteAddr().String()).source()}
	evicted, err := c.take(slot)
	if evicted != nil {
		_ = evicted.conn.Close() // its owner sees the error, and cleans up
	}
	if err != nil {
		return nil, err
	}
	return slot, nil
}

func (c *Connections) take(s *ConnSlot) (evicted *ConnSlot, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.open >= c.limits.Connections {
		if evicted = c.evictableFor(s.source); evicted == nil {
			return nil, ErrFull
		}
		c.release(evicted)
	}
	c.open++
	c.admitted++
	s.arrival = c.admitted
	c.unauthenticated[s.source] = append(c.unauthenticated[s.source], s)
	return evicted, nil
}

// evictableFor returns the unauthenticated connection that must make room for a newcomer, or nil.
func (c *Connections) evictableFor(newcomer source) *ConnSlot {
	var most []*ConnSlot
	var unauthenticated int
	for _, slots := range c.unauthenticated {
		unauthenticated += len(slots)
		if len(slots) > len(most) || len(slots) == len(most) && slots[0].arrival < most[0].arrival {
			most = slots
		}
	}
	// A lead of one is not enough, or carriers would evict each other before any had logged in.
	// It is once most slots are unauthenticated: that may be one party with many addresses.
	lead := len(most) - len(c.unauthenticated[newcomer])
	if lead > 1 || lead == 1 && unauthenticated > c.open/2 {
		return most[0]
	}
	return nil
}

// Claim counts the slot toward a user who has logged in on it, in place of any
// earlier one, or returns ErrUserFull or ErrCompanyFull and changes nothing.
func (s *ConnSlot) Claim(id *Identity) error {
	c := s.all
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case s.released:
		return ErrFull
	case s.user == id.User:
		return nil
	case c.byUser[id.User] >= c.limits.ConnectionsPerUser:
		c.count(id.Company, Usage{Refused: 1})
		return ErrUserFull
	case id.Company != "" && id.Company != s.company && c.byCompany[id.Company].Open >= c.limits.ConnectionsPerCompany:
		c.count(id.Company, Usage{Refused: 1})
		return ErrCompanyFull
	}
	c.uncount(s)
	s.user, s.company = id.User, id.Company
	c.byUser[s.user]++
	c.count(s.company, Usage{Open: 1})
	return nil
}

// Release gives the slot up. It may be called more than once.
func (s *ConnSlot) Release() {
	s.all.mu.Lock()
	defer s.all.mu.Unlock()
	s.all.release(s)
}

func (c *Connections) release(s *ConnSlot) {
	if !s.released {
		s.released = true
		c.open--
		c.uncount(s)
	}
}

// uncount takes the slot off its user's count, or off the unauthenticated.
func (c *Connections) uncount(s *ConnSlot) {
	if s.user != "" {
		c.count(s.company, Usage{Open: -1})
		if c.byUser[s.user]--; c.byUser[s.user] == 0 {
			delete(c.byUser, s.user)
		}
		return
	}
	c.unauthenticated[s.source] = slices.DeleteFunc(c.unauthenticated[s.source], func(other *ConnSlot) bool { return other == s })
	if len(c.unauthenticated[s.source]) == 0 {
		delete(c.unauthenticated, s.source)
	}
}

// Usage is a company's connections to this node.
type Usage struct {
	Open    int
	Refused int // since the start, for being over its own limit or a user's
}

func (c *Connections) count(id dialect.CompanyID, change Usage) {
	was := c.byCompany[id]
	c.byCompany[id] = Usage{was.Open + change.Open, was.Refused + change.Refused}
}

// Usage returns a company's figures.
func (c *Connections) Usage(id dialect.CompanyID) Usage {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.byCompany[id]
}
