package ali

import (
	"crypto/sha256"
	"crypto/tls"
	"net/netip"
	"slices"

	"aligw/internal/auth"
)

// A PSAP is an answering point that may ask. It must meet each of the two conditions that it has, and has at least one.
type PSAP struct {
	ID            string
	AllowFrom     []netip.Prefix
	Certificates  []auth.Digest
	ManualQueries bool
}

// A Peer is whoever has connected.
type Peer struct {
	Address     netip.Addr
	certificate auth.Digest // zero if it showed none
}

// PeerOf returns the peer at "host:port". Without TLS, state is nil.
func PeerOf(remote string, state *tls.ConnectionState) Peer {
	address, _ := netip.ParseAddrPort(remote) // the zero address is in no network
	p := Peer{Address: address.Addr().Unmap().WithZone("")}
	if state != nil && len(state.PeerCertificates) > 0 {
		p.certificate = sha256.Sum256(state.PeerCertificates[0].Raw)
	}
	return p
}

// Identify returns the PSAP that a peer is. Anyone else is counted, and must get no data.
func (s *Service) Identify(peer Peer) (PSAP, bool) {
	psap, ok := s.identify(peer)
	if !ok {
		certificate := "none"
		if peer.certificate != (auth.Digest{}) {
			certificate = peer.certificate.String()
		}
		s.NoteRefusal(peer, "no PSAP has its address and its certificate, which is "+certificate)
	}
	return psap, ok
}

// identify goes by the certificate if a PSAP has it, and otherwise by the narrowest network of a PSAP that needs none.
func (s *Service) identify(peer Peer) (found PSAP, ok bool) {
	narrowest := -1
	for _, psap := range s.settings.Load().PSAPs {
		bits := -1
		for _, network := range psap.AllowFrom {
			if network.Contains(peer.Address) {
				bits = max(bits, network.Bits())
			}
		}
		if peer.certificate != (auth.Digest{}) && slices.Contains(psap.Certificates, peer.certificate) {
			return psap, bits >= 0 || len(psap.AllowFrom) == 0
		}
		if len(psap.Certificates) == 0 && bits > narrowest {
			found, narrowest = psap, bits
		}
	}
	return found, narrowest >= 0
}

// WantsCertificates reports whether any PSAP has one.
func (s *Service) WantsCertificates() bool {
	return slices.ContainsFunc(s.settings.Load().PSAPs, func(p PSAP) bool { return len(p.Certificates) > 0 })
}
