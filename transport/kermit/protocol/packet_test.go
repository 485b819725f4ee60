package protocol

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
)

func frames(input []byte, chunk int) (found []frame) {
	var r framer
	for rest := range slices.Chunk(input, chunk) {
		for len(rest) > 0 {
			var f frame
			if f, rest = r.feed(rest); f != nil {
				found = append(found, f)
			}
		}
	}
	return found
}

// The packets are from C-Kermit 10.0's packet log.
func TestObservedPackets(t *testing.T) {
	const listing = "-rw-r--r--~( 23  2026-12-18 22:51:00  a.txt#M\n-rw-r--r--~( 23  2026-12-18 22:51:00  b.txt#M\n"
	for _, c := range []struct {
		wire  string
		check blockCheck
		want  packet
	}{
		{"\x01# N3", sum6, packet{0, kindNak, nil}},
		{"\x01( Rb.txt,", sum6, packet{0, kindGet, []byte("b.txt")}},
		{"\x01*!Fa.txt!6F", crc16, packet{1, kindFile, []byte("a.txt")}},
		{"\x01%$Z(,*", crc16, packet{4, kindEOF, nil}},
		{"\x01 #D! +" + listing + " 9;", crc16, packet{3, kindData, []byte(listing)}},
	} {
		if got := c.want.append(nil, c.check); string(got) != c.wire {
			t.Errorf("wrote %q, want %q", got, c.wire)
		}
		found := frames([]byte("kermit -ir\r\x01\x01junk\xff"+c.wire+"\r"), 1)
		if got, ok := found[len(found)-1].open(c.check); !ok || !got.equal(c.want) {
			t.Errorf("%q opens as %v, %v", c.wire, got, ok)
		}
		for bit := range 8 * len(c.wire) {
			spoiled := []byte(c.wire + "\r")
			spoiled[bit/8] ^= 1 << (bit % 8)
			for _, f := range frames(spoiled, 100) {
				if _, ok := f.open(c.check); ok && c.check == crc16 {
					t.Errorf("%q passes its check", spoiled)
				}
			}
		}
	}
}

func TestChecksOfTheStandardString(t *testing.T) {
	// The bytes add up to 477; CRC-16/KERMIT's published check value is 0x2189.
	for check, want := range map[blockCheck]string{sum6: "@", sum12: "'=", crc16: `"&)`} {
		if got := check.append(nil, []byte("123456789")); string(got) != want {
			t.Errorf("check %d = %q, want %q", check, got, want)
		}
	}
}

func TestLengthOneOverIsAccepted(t *testing.T) {
	wire := []byte("\x01\x7f!D" + strings.Repeat("x", 92))
	wire = sum6.append(wire, wire[1:])
	if p, ok := frames(wire, 7)[0].open(sum6); !ok || len(p.data) != 92 {
		t.Errorf("opened %d bytes, %v", len(p.data), ok)
	}
}

func TestPrefixes(t *testing.T) {
	all := coding{control: '#', eighth: '&', repeat: '~'}
	for _, c := range []struct {
		coding      coding
		plain, wire string
	}{
		{all, "#ABC(ZZZZZZZZ", "##ABC(~(Z"}, // 6.2.1
		{all, "\x00\r\n\x7f&~", "#@#M#J#?#&#~"},
		{all, "\xc1\x81\xa3\xff", "&A&#A&##&#?"},
		{all, strings.Repeat("\x80", 120), "~~&#@~:&#@"},
		{coding{control: '#'}, "\xc1\x81\xa3&~~~~", "\xc1#\xc1#\xa3&~~~~"},
		{coding{control: '#', bareLF: true}, "\x00\r\n", "#@#M\n"},
	} {
		if got, _ := c.coding.encode(nil, []byte(c.plain), len(c.plain), 100); string(got) != c.wire {
			t.Errorf("%q is encoded as %q, want %q", c.plain, got, c.wire)
		}
		if got, err := c.coding.text([]byte(c.wire)); got != c.plain || err != nil {
			t.Errorf("%q is decoded as %q, %v", c.wire, got, err)
		}
	}
	for wire, want := range map[string]error{
		"a#": errBadPrefix, "&": errBadPrefix, "~(": errBadPrefix, "~(&#": errBadPrefix, "~ a": errBadPrefix, "~\xffa": errBadPrefix,
		strings.Repeat("~~a", 11): errTooLong,
	} {
		if _, err := all.text([]byte(wire)); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", wire, err, want)
		}
	}
}

func TestNegotiation(t *testing.T) {
	type outcome struct {
		check          blockCheck
		length, window int
		in             coding
		streaming      bool
	}
	const cKermit, gKermit = `~/ @-#Y3~^>J)0___F"U1@`, `~' @-#Y3~*!J*0+++J"U1@`
	usual := coding{control: '#', repeat: '~'}
	for _, c := range []struct {
		theirs string
		ours   Options
		want   outcome
	}{
		{cKermit, Options{Reliable: true}, outcome{crc16, 3999, 30, usual, false}},
		{cKermit, Options{Baud: 1200, Window: 4}, outcome{crc16, 600, 4, usual, false}},
		{cKermit, Options{SevenBit: true, PacketLength: 80}, outcome{crc16, 80, 30, coding{control: '#', eighth: '&', repeat: '~'}, false}},
		{gKermit, Options{}, outcome{crc16, 4000, 1, usual, false}},
		{gKermit, Options{Reliable: true}, outcome{crc16, 4000, 1, usual, true}},
		{"", Options{}, outcome{sum6, 80, 1, coding{control: '#'}, false}},
		{"~( @-##1#", Options{}, outcome{sum6, 94, 1, coding{control: '#'}, false}},
		{"H( @-$%B$", Options{}, outcome{sum6, 40, 1, coding{control: '$', eighth: '%'}, false}},
		{`~( @-#N2 #"`, Options{}, outcome{sum12, 500, 1, coding{control: '#'}, false}}, // two CAPAS fields, and no long length
	} {
		l := link{opts: c.ours.withDefaults()}
		l.answer(packet{data: []byte(c.theirs)})
		if got := (outcome{l.terms.check, l.terms.length, l.terms.window, l.terms.in, l.terms.streaming}); got != c.want {
			t.Errorf("%q with %+v: got %+v, want %+v", c.theirs, c.ours, got, c.want)
		}
	}
}

func TestPacketsNeverExceedTheLengthOffered(t *testing.T) {
	for length := shortestPacket; length <= longestLong; length++ {
		offer := Options{PacketLength: length}.withDefaults().offer()
		agreed := agree(offer, offer)
		wire := packet{kind: kindData, data: make([]byte, agreed.room(length))}.append(nil, agreed.check)
		if got := len(wire) - 2; got > length || got < length-5 {
			t.Fatalf("%d bytes follow LEN where %d were offered", got, length)
		}
	}
}

func FuzzPacketReader(f *testing.F) {
	f.Add([]byte("kermit -ir\r\x019 S~/ @-#Y3~^>J)0___^\"U1@W\r\x01*!Fa.txt!6F\r"), uint8(3))
	f.Add([]byte("\x01* GI\"al\"pw5\r\x01 #D! +~~&#"), uint8(200))
	f.Add([]byte("\x01Q\"A.\"U1\"\"B8#120261218 22:51:00!!11\"23,#644-!3@ &V,"), uint8(0))
	f.Fuzz(func(t *testing.T, input []byte, chunk uint8) {
		found := frames(input, 1+int(chunk))
		if whole := frames(input, len(input)+1); !slices.EqualFunc(found, whole, func(a, b frame) bool { return bytes.Equal(a, b) }) {
			t.Fatalf("in pieces %q, whole %q", found, whole)
		}
		for _, f := range found {
			for check := sum6; check <= crc16; check++ {
				if p, ok := f.open(f.checkFor(check)); ok && !bytes.Contains(input, p.data) {
					t.Fatalf("%q is not in the input", p.data)
				}
			}
		}
		// The input also stands for data that passed its check, which random bytes seldom do.
		l := link{opts: Options{}.withDefaults()}
		l.answer(packet{data: input})
		new(attributes).read(input)
		_, _ = parseCommand(packet{kind: kindGeneric, data: input}, l.terms.in)
		wire, _ := l.terms.out.encode(nil, input, len(input), math.MaxInt)
		if back, err := l.terms.out.decode(nil, wire, len(input)); err != nil || !bytes.Equal(back, input) {
			t.Fatalf("with %+v, %q comes back as %q, %v", l.terms.out, input, back, err)
		}
	})
}
