package auth

import "net/netip"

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
	return Origin{Transport: t, addr: hostOf(remoteAddr)}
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

func hostOf(remoteAddr string) netip.Addr {
	peer, _ := netip.ParseAddrPort(remoteAddr) // the zero address matches nothing
	return peer.Addr().Unmap().WithZone("")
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
