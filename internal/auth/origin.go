package auth

import (
	"net/netip"
	"slices"
)

// A Transport is the way by which a login arrives.
type Transport string

// The transports. Only operators log in at the Console, and only there.
const (
	SFTP    Transport = "sftp"
	HTTPS   Transport = "https"
	Kermit  Transport = "kermit"
	Website Transport = "web"
	Console Transport = "console"
)

// An Origin is where a login comes from.
type Origin struct {
	Transport Transport
	addr      netip.Addr
	device    string
}

// From returns the origin of a network peer, given as "host:port". A peer whose
// address cannot be read is outside every User.AllowFrom.
func From(t Transport, remoteAddr string) Origin {
	peer, _ := netip.ParseAddrPort(remoteAddr) // the zero address matches nothing
	return Origin{Transport: t, addr: peer.Addr().Unmap().WithZone("")}
}

// OnLine returns the origin of a Kermit caller on a serial device, where
// User.AllowFrom has no address to judge.
func OnLine(device string) Origin {
	return Origin{Transport: Kermit, device: device}
}

// Address returns the peer's IP address, or the device's name.
func (o Origin) Address() string {
	if o.addr.IsValid() {
		return o.addr.String()
	}
	return o.device
}

// AllowedBy reports whether an allow_from list lets the origin in. An empty list
// lets all in, and no list applies to a serial device.
func (o Origin) AllowedBy(allowFrom []netip.Prefix) bool {
	if len(allowFrom) == 0 || o.device != "" {
		return true
	}
	return slices.ContainsFunc(allowFrom, func(p netip.Prefix) bool { return p.Contains(o.addr) })
}

// A source is what one party is taken to control: an IPv4 address, an IPv6 /64
// (RFC 4291, section 2.5.4) or a serial line.
type source struct {
	network netip.Prefix
	device  string
}

func (o Origin) source() source {
	network, _ := o.addr.Prefix(min(o.addr.BitLen(), 64)) // cannot fail: the length fits the address
	return source{network, o.device}
}
