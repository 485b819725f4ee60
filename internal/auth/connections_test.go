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
	var seats []*Seat
	for range 3 {
		seats = append(seats, must(c.Admit(&peer{ip: "192.0.2.1"})))
	}
	wantErr(t, errors.Join(seats[0].Claim(a), seats[1].Claim(a), seats[1].Claim(a)), nil)
	wantErr(t, seats[2].Claim(a), ErrUserFull)
	wantErr(t, errors.Join(seats[1].Claim(b), seats[2].Claim(a)), nil)

	_, err := c.Admit(&peer{ip: "192.0.2.2"})
	wantErr(t, err, ErrFull)
	c.SetLimits(Limits{Connections: 4})
	for _, seat := range append(seats, must(c.Admit(&peer{ip: "192.0.2.2"}))) {
		seat.Release()
		seat.Release()
	}
	if c.open != 0 || len(c.byUser) != 0 || len(c.strangers) != 0 {
		t.Errorf("left over: %d open, %v, %v", c.open, c.byUser, c.strangers)
	}
}

func TestIdleStrangersCannotKeepACarrierOut(t *testing.T) {
	c := NewConnections(Limits{Connections: 4})
	peers := []*peer{{ip: "198.51.100.7"}, {ip: "192.0.2.9"}, {ip: "198.51.100.7"}, {ip: "198.51.100.7"}}
	var seats []*Seat
	for _, p := range peers {
		seats = append(seats, must(c.Admit(p)))
	}
	wantErr(t, seats[0].Claim(&Identity{User: "a"}), nil)

	_, err := c.Admit(&peer{ip: "198.51.100.7"})
	wantErr(t, err, ErrFull)
	must(c.Admit(&peer{ip: "192.0.2.1"}))
	for i, p := range peers {
		if p.closed != (i == 2) {
			t.Errorf("connection %d: closed = %v; only the crowd's oldest stranger should be", i, p.closed)
		}
	}
	wantErr(t, seats[2].Claim(&Identity{User: "b"}), ErrFull)
	if seats[2].Release(); c.open != 4 {
		t.Errorf("%d are counted, want 4", c.open)
	}
}

func TestStrangersWithAnAddressEachCannotKeepACarrierOut(t *testing.T) {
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
