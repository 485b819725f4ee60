package config

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"aligw/dialect"
	"aligw/transport/kermit"
)

// A KermitLine is a serial device, or a TCP port for a terminal server. Exactly
// one of Device and Listen is set.
type KermitLine struct {
	Device    string
	Baud      int
	DataBits  int
	StopBits  int
	Flow      kermit.Flow
	ModemInit string

	Listen    string
	Telnet    bool
	AllowFrom []netip.Prefix // who may connect; empty means all

	Company      dialect.CompanyID // of a dedicated line, which needs no login
	Parity       kermit.Parity
	PacketLength int // 0 leaves it to the transport
	Window       int // 0 leaves it to the transport
	IdleTimeout  time.Duration
}

func (c *Config) readKermitLine(s *section) KermitLine {
	parity := oneOf(kermit.ParityNone, kermit.ParityEven, kermit.ParityOdd, kermit.ParityMark, kermit.ParitySpace)
	l := KermitLine{
		Device:       get(s, "device", "", s.file.path),
		Listen:       readListen(s, "listen"),
		Company:      get(s, "company", "", c.parseKnownCompany),
		Parity:       get(s, "parity", kermit.ParityNone, parity),
		PacketLength: get(s, "packet_length", 0, between(40, 9024)),
		Window:       get(s, "window", 0, between(1, 31)),
		IdleTimeout:  get(s, "idle_timeout", c.Limits.IdleTimeout, parseDuration),
	}
	var kind string
	switch {
	case s.has("device") == s.has("listen"):
		s.fail("", "a line needs either a device or a listen address")
	case s.has("device"):
		kind = "a device"
		l.readSerial(s)
	default:
		kind = "a listen address"
		l.readNetwork(s)
	}
	s.refuseUnasked(kind, "baud", "data_bits", "stop_bits", "flow", "modem_init", "telnet", "allow_from")
	return l
}

func (l *KermitLine) readSerial(s *section) {
	s.unique("device", "device", s.file.fsys.realPath(l.Device))
	dataBits := 8
	if l.Parity != kermit.ParityNone {
		dataBits = 7 // to Kermit, parity takes the eighth bit's place
	}
	l.Baud = get(s, "baud", 9600, between(50, 4_000_000))
	l.DataBits = get(s, "data_bits", dataBits, between(7, 8))
	l.StopBits = get(s, "stop_bits", 1, between(1, 2))
	l.Flow = get(s, "flow", kermit.FlowNone, oneOf(kermit.FlowNone, kermit.FlowXONXOFF, kermit.FlowRTSCTS))
	l.ModemInit = get(s, "modem_init", "", parseText)
}

func (l *KermitLine) readNetwork(s *section) {
	l.Telnet = get(s, "telnet", false, parseBool)
	l.AllowFrom = readAllowFrom(s)
	if l.Company != "" && l.Listen != "" && !s.has("allow_from") && !IsLoopback(l.Listen) {
		s.fail("company", "anyone who reaches %s could send files as %s; list the terminal server under allow_from", l.Listen, l.Company)
	}
}

func (c *Config) parseKnownCompany(text string) (dialect.CompanyID, error) {
	var ids []string
	for _, company := range c.Companies {
		ids = append(ids, string(company.ID))
	}
	if !slices.Contains(ids, text) {
		return "", fmt.Errorf("there is no company %q%s", text, suggest(text, ids))
	}
	return dialect.CompanyID(text), nil
}
