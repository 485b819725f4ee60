package config

import (
	"time"

	"aligw/internal/ali"
)

// ALI is the answering of 9-1-1 calls. It has at least one of the two addresses.
type ALI struct {
	Listen, HELDListen string
	TLS                bool
	KeyPair
	RouterID    string
	LocationFor time.Duration
	SilentAfter time.Duration
	PSAPs       []ali.PSAP
}

func (c *Config) readALI(s *section) ALI {
	a := ALI{
		Listen:      readListen(s, "listen"),
		HELDListen:  readListen(s, "held_listen"),
		TLS:         get(s, "tls", true, parseBool),
		KeyPair:     readKeyPair(s),
		RouterID:    get(s, "router_id", "", capitals("a router ID of up to four capital letters or digits", 1, 4)),
		LocationFor: get(s, "location_for", 10*time.Minute, parseDuration),
		SilentAfter: get(s, "silent_after", min(5*time.Minute, c.AlertAfter), parseDuration),
	}
	a.PSAPs = each(s, "psaps", func(psap *section) ali.PSAP { return readPSAP(psap, a.TLS) })
	if s.has("listen") || !s.has("held_listen") {
		s.require("listen")
		s.require("router_id")
	}
	if !a.TLS && s.has("cert_file") {
		s.fail("cert_file", "does not go with tls: false")
	}
	if a.LocationFor > time.Hour {
		s.warn("location_for", "routing numbers pass from call to call, so a position that old may be an earlier caller's")
	}
	if len(a.PSAPs) == 0 { // a warning, since a reload that takes away the last one must go through
		s.warn("psaps", "there are none, so no query is answered")
	}
	for _, company := range c.Companies {
		if company.Processor.Type != Builtin {
			s.warn("", "%s has a processor of type %s, so its orders do not reach the ledger: its calls find no record, or an old one",
				company.ID, company.Processor.Type)
		}
	}
	return a
}

func readPSAP(s *section, secured bool) ali.PSAP {
	p := ali.PSAP{
		ID:            need(s, "id", capitals("a PSAP ID of up to four capital letters or digits", 1, 4)),
		AllowFrom:     readAllowFrom(s),
		Certificates:  readDigests(s, "client_cert_sha256", "PSAP's certificate"),
		ManualQueries: get(s, "manual_queries", false, parseBool),
	}
	s.unique("id", "PSAP ID", p.ID)
	switch certified := len(s.items("client_cert_sha256")) > 0; {
	case certified && !secured:
		s.fail("client_cert_sha256", "does not go with tls: false")
	case !certified && !s.has("allow_from"):
		s.fail("", "a PSAP needs allow_from, client_cert_sha256 or both")
	case !certified:
		for _, network := range p.AllowFrom { // nothing else could tell two such PSAPs apart
			s.unique("allow_from", "PSAP's network", network.String())
			if network.Bits() == 0 {
				s.warn("allow_from", "lets anyone ask for any customer's address; name the PSAP's own network, or add a certificate")
			}
		}
	}
	return p
}
