package auth

import (
	"errors"
	"fmt"
	"net"
	"testing"
)

type peer struct {
	net.Conn
	ip     string
	closed bool
}

func (p *peer) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.ParseIP(p.ip), Port: 1} }

func (p *peer) Close() error {
	p.closed = true
	return nil
}

func wantErr(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("error = %v, want %v", err, want)
	}
}

func TestConnectionsAreLimitedInAllAndByUser(t *testing.T) {
	c := NewConnections(Limits{Connections: 3, ConnectionsPerUser: 2})
	a, b := &Identity{User: "a"}, &Identity{User: "b"}
	var slots []*ConnSlot
	for range 3 {
		slots = append(slots, must(c.Admit(&peer{ip: "192.0.2.1"})))
	}
	wantErr(t, errors.Join(slots[0].Claim(a), slots[1].Claim(a), slots[1].Claim(a)), nil)
	wantErr(t, slots[2].Claim(a), ErrUserFull)
	wantErr(t, errors.Join(slots[1].Claim(b), slots[2].Claim(a)), nil)

	_, err := c.Admit(&peer{ip: "192.0.2.2"})
	wantErr(t, err, ErrFull)
	c.SetLimits(Limits{Connections: 4})
	for _, slot := range append(slots, must(c.Admit(&peer{ip: "192.0.2.2"}))) {
		slot.Release()
		slot.Release()
	}
	if c.open != 0 || len(c.byUser) != 0 || len(c.unauthenticated) != 0 {
		t.Errorf("left over: %d open, %v, %v", c.open, c.byUser, c.unauthenticated)
	}
}

func TestIdleConnectionsCannotKeepACarrierOut(t *testing.T) {
	c := NewConnections(Limits{Connections: 4})
	peers := []*peer{{ip: "198.51.100.7"}, {ip: "192.0.2.9"}, {ip: "198.51.100.7"}, {ip: "198.51.100.7"}}
	var slots []*ConnSlot
	for _, p := range peers {
		slots = append(slots, must(c.Admit(p)))
	}
	wantErr(t, slots[0].Claim(&Identity{User: "a"}), nil)

	_, err := c.Admit(&peer{ip: "198.51.100.7"})
	wantErr(t, err, ErrFull)
	must(c.Admit(&peer{ip: "192.0.2.1"}))
	for i, p := range peers {
		if p.closed != (i == 2) {
			t.Errorf("connection %d: closed = %v; only the crowd's oldest should be", i, p.closed)
		}
	}
	wantErr(t, slots[2].Claim(&Identity{User: "b"}), ErrFull)
	if slots[2].Release(); c.open != 4 {
		t.Errorf("%d are counted, want 4", c.open)
	}
}

func TestUnauthenticatedPeersWithAnAddressEachCannotKeepACarrierOut(t *testing.T) {
	c := NewConnections(Limits{Connections: 20})
	var peers []*peer
	for i := range 25 {
		peers = append(peers, &peer{ip: fmt.Sprintf("2001:db8:0:%x::1", i)})
		_, err := c.Admit(peers[i])
		wantErr(t, err, nil)
	}
	for i, p := range peers {
		if p.closed != (i < 5) {
			t.Errorf("connection %d: closed = %v; only the five oldest should be", i, p.closed)
		}
	}
}

func TestAHouseFullOfCarriersLetsTheLastOneLogIn(t *testing.T) {
	c := NewConnections(Limits{Connections: 3})
	for range 2 {
		wantErr(t, must(c.Admit(&peer{ip: "192.0.2.1"})).Claim(&Identity{User: "a"}), nil)
	}
	last := must(c.Admit(&peer{ip: "192.0.2.2"}))
	_, err := c.Admit(&peer{ip: "192.0.2.3"})
	wantErr(t, err, ErrFull)
	wantErr(t, last.Claim(&Identity{User: "b"}), nil)
}

func TestACompanysUsersShareItsLimit(t *testing.T) {
	c := NewConnections(Limits{ConnectionsPerCompany: 2})
	claim := func(id Identity) (*ConnSlot, error) {
		slot := must(c.Admit(&peer{ip: "192.0.2.1"}))
		return slot, slot.Claim(&id)
	}
	first := must(claim(Identity{User: "a", Company: "EXTEL"}))
	must(claim(Identity{User: "b", Company: "EXTEL"}))
	third, err := claim(Identity{User: "c", Company: "EXTEL"})
	wantErr(t, err, ErrCompanyFull)
	must(claim(Identity{User: "d", Company: "EXCOM"}))
	wantErr(t, first.Claim(&Identity{User: "c", Company: "EXTEL"}), nil) // the same connection, as another user
	first.Release()
	wantErr(t, third.Claim(&Identity{User: "c", Company: "EXTEL"}), nil)
	if got := c.Usage("EXTEL"); got != (Usage{Open: 2, Refused: 1}) {
		t.Errorf("usage = %+v", got)
	}
}
