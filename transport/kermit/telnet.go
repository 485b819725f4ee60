package kermit

import (
	"io"
	"sync/atomic"
)

// Telnet's commands (RFC 854), and the two options that we take.
const (
	telnetSE   = 240
	telnetSB   = 250
	telnetWill = 251
	telnetWont = 252
	telnetDo   = 253
	telnetDont = 254
	telnetIAC  = 255

	optionBinary     = 0 // RFC 856
	optionNoGoAheads = 3 // RFC 858
)

type telnetState int

const (
	inData telnetState = iota
	afterCR
	afterIAC
	afterVerb
	inSubnegotiation
	afterSubnegotiationIAC
)

// A telnet carries bytes through the Telnet protocol. It answers every request
// and makes none, so neither side ever waits. One Read and one Write may run at once.
type telnet struct {
	conn io.ReadWriter

	state        telnetState
	verb         byte
	ours, theirs [optionNoGoAheads + 1]atomic.Bool // the options in force
}

func (t *telnet) Write(p []byte) (int, error) {
	binary := t.ours[optionBinary].Load()
	out := make([]byte, 0, len(p)+8)
	for _, c := range p {
		switch out = append(out, c); {
		case c == telnetIAC:
			out = append(out, telnetIAC)
		case c == '\r' && !binary:
			out = append(out, 0)
		}
	}
	if _, err := t.conn.Write(out); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (t *telnet) Read(p []byte) (int, error) {
	for {
		n, err := t.conn.Read(p)
		data, answers := t.filter(p[:n])
		if len(answers) > 0 && err == nil {
			_, err = t.conn.Write(answers)
		}
		if len(data) > 0 || err != nil || len(p) == 0 {
			return len(data), err
		}
	}
}

// filter takes the commands out of b, in place.
func (t *telnet) filter(b []byte) (data, answers []byte) {
	data = b[:0]
	for _, c := range b {
		state := t.state
		t.state = inData
		switch state {
		case afterIAC:
			if c == telnetIAC {
				data = append(data, c)
			}
			t.command(c)
		case afterVerb:
			answers = append(answers, t.negotiate(c)...)
		case inSubnegotiation, afterSubnegotiationIAC:
			t.state = skipSubnegotiation(state, c)
		case inData, afterCR:
			if c == telnetIAC {
				t.state = afterIAC
			} else if state == inData || c != 0 {
				data = append(data, c)
			}
			if c == '\r' && !t.theirs[optionBinary].Load() {
				t.state = afterCR
			}
		}
	}
	return data, answers
}

func (t *telnet) command(c byte) {
	switch c {
	case telnetWill, telnetWont, telnetDo, telnetDont:
		t.state, t.verb = afterVerb, c
	case telnetSB:
		t.state = inSubnegotiation
	}
}

func skipSubnegotiation(state telnetState, c byte) telnetState {
	switch {
	case state == afterSubnegotiationIAC && c == telnetSE:
		return inData
	case state == inSubnegotiation && c == telnetIAC:
		return afterSubnegotiationIAC
	default:
		return inSubnegotiation
	}
}

// negotiate answers a request. One that changes nothing gets no answer, which keeps two parties from looping.
func (t *telnet) negotiate(option byte) []byte {
	options, yes, no := &t.ours, byte(telnetWill), byte(telnetWont)
	if t.verb == telnetWill || t.verb == telnetWont {
		options, yes, no = &t.theirs, telnetDo, telnetDont
	}
	wanted := t.verb == telnetWill || t.verb == telnetDo
	known := option == optionBinary || option == optionNoGoAheads
	switch {
	case !known && !wanted, known && options[option].Swap(wanted) == wanted:
		return nil
	case known && wanted:
		return []byte{telnetIAC, yes, option}
	default:
		return []byte{telnetIAC, no, option}
	}
}
