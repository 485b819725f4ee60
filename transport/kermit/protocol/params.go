package protocol

import (
	"cmp"
	"time"
)

// The bits of the CAPAS field.
const (
	moreCapabilities = 1 << iota
	canLongPackets
	canWindows
	canAttributes
)

// The bits of the WHATAMI field.
const (
	amServer = 1 << iota
	amBinary
	amLiteral // names are taken as they are
	amStreaming
	amClearChannel // control characters pass unharmed
	amSaying       // the other bits mean something
)

const (
	willPrefix = 'Y' // in the QBIN field: "if you need it"
	wontPrefix = 'N'

	// noCheckpoints fills the four fields between the long packet length and WHATAMI.
	noCheckpoints = "0___"
	// unixSystem makes C-Kermit take us for its own kind, and send files and names unconverted.
	unixSystem = "U1"
)

// params are what one side says of itself in an S or I packet, or in the answer to one.
type params struct {
	shortLength int
	timeout     int // seconds that the other side should wait for it; 0 if it does not say
	padding     int
	pad, end    byte
	control     byte
	eighth      byte
	check       blockCheck
	repeat      byte
	can         int
	window      int
	longLength  int
	am          int
}

// parseParams never fails: a field that is missing, blank or senseless has its default.
func parseParams(data []byte) params {
	next := func() byte {
		if len(data) == 0 {
			return ' '
		}
		c := data[0]
		data = data[1:]
		return c
	}
	number := func() int { return clamp(unChar(next()), 0, longestShort) }

	p := params{control: controlPrefix, check: sum6, end: '\r'}
	p.shortLength = max(cmp.Or(number(), 80), 10)
	p.timeout = number()
	p.padding = number()
	p.pad = ctl(next())
	if end := number(); end > mark && end < ' ' {
		p.end = byte(end)
	}
	if c := next(); isPrefix(c) {
		p.control = c
	}
	p.eighth = next()
	if c := next(); c == '2' || c == '3' {
		p.check = blockCheck(c - '0')
	}
	if c := next(); isPrefix(c) {
		p.repeat = c
	}
	p.can = number()
	for can := p.can; can&moreCapabilities != 0; {
		can = number()
	}
	p.window = max(number(), 1)
	p.longLength = max(cmp.Or(number()*lengthBase+number(), 500), 10) // 7.1
	data = data[min(len(data), len(noCheckpoints)):]
	if am := number(); am&amSaying != 0 {
		p.am = am
	}
	return p
}

func isPrefix(c byte) bool { return c >= '!' && c <= '>' || c >= '`' && c <= '~' }

// fit writes the fields that a packet of the given length has room for.
func (p params) fit(length int) []byte {
	b := []byte{
		toChar(p.shortLength), toChar(p.timeout), toChar(p.padding), ctl(p.pad), toChar(int(p.end)),
		p.control, p.eighth, '0' + byte(p.check), cmp.Or(p.repeat, ' '),
		toChar(p.can), toChar(p.window), toChar(p.longLength / lengthBase), toChar(p.longLength % lengthBase),
	}
	b = append(b, noCheckpoints...)
	b = append(b, toChar(p.am), toChar(len(unixSystem)))
	b = append(b, unixSystem...)
	b = append(b, toChar(amSaying))
	return b[:min(len(b), length-shortHeader)]
}

// offer is what we say when we speak first.
func (o Options) offer() params {
	p := params{
		shortLength: min(o.PacketLength, longestShort),
		timeout:     min(int((cmp.Or(o.Timeout, defaultTimeout)+o.onLine(o.PacketLength))/time.Second)+5, longestShort),
		end:         '\r',
		control:     controlPrefix,
		eighth:      willPrefix,
		check:       blockCheck(o.BlockCheck),
		repeat:      repeatPrefix,
		can:         canAttributes | canWindows,
		window:      o.Window,
		longLength:  o.PacketLength,
		am:          amSaying | amBinary | amLiteral,
	}
	if o.PacketLength > longestShort {
		p.can |= canLongPackets
	}
	if o.Reliable {
		p.am |= amStreaming
	}
	if o.SevenBit {
		p.eighth = eighthPrefix
	} else if o.Reliable {
		p.am |= amClearChannel
	}
	return p
}

// answering turns an offer into the answer to theirs, going along with their choices.
func (p params) answering(theirs params) params {
	p.check = theirs.check
	p.window = min(p.window, theirs.window)
	if isPrefix(theirs.eighth) {
		p.eighth = theirs.eighth
	}
	p.repeat = theirs.repeat
	usable := agreeCoding(p, theirs)
	if p.repeat = usable.repeat; isPrefix(p.eighth) && usable.eighth == 0 {
		p.eighth = wontPrefix
	}
	return p
}

// terms are what two sides' params come to.
type terms struct {
	peer       params
	out, in    coding
	check      blockCheck
	length     int // the most that may follow a packet's LEN field
	window     int
	attributes bool
	streaming  bool
}

func agree(ours, theirs params) terms {
	both := ours.can & theirs.can
	t := terms{
		peer:       theirs,
		check:      sum6,
		length:     min(ours.shortLength, theirs.shortLength),
		window:     1,
		attributes: both&canAttributes != 0,
		streaming:  ours.am&theirs.am&amStreaming != 0,
	}
	if ours.check == theirs.check {
		t.check = ours.check
	}
	if both&canLongPackets != 0 {
		t.length = min(ours.longLength, theirs.longLength)
	}
	if both&canWindows != 0 {
		t.window = min(ours.window, theirs.window)
	}
	t.in = agreeCoding(ours, theirs)
	t.out = t.in
	t.out.control = ours.control
	t.out.bareLF = ours.am&theirs.am&amClearChannel != 0 && theirs.end != '\n'
	return t
}

// agreeCoding returns the prefixes that the peer will use. No character may serve as two of them.
func agreeCoding(ours, theirs params) coding {
	c := coding{control: theirs.control}
	free := func(prefix byte) bool {
		return prefix != ours.control && prefix != theirs.control && prefix != c.eighth
	}
	if eighth := agreeEighth(ours.eighth, theirs.eighth); free(eighth) {
		c.eighth = eighth
	}
	if ours.repeat == theirs.repeat && free(ours.repeat) {
		c.repeat = ours.repeat
	}
	return c
}

func agreeEighth(a, b byte) byte {
	switch {
	case isPrefix(a) && (b == a || b == willPrefix):
		return a
	case isPrefix(b) && a == willPrefix:
		return b
	default:
		return 0
	}
}

// room is how much data fits in a packet of the given length, by the strictest reading of it.
func (t terms) room(length int) int {
	short := min(length, t.peer.shortLength) - (shortHeader - 1)
	if long := length - (longHeader - 1); long > longestShort {
		return long - int(t.check)
	}
	return short - int(t.check)
}
