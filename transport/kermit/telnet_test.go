package kermit

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestTelnet(t *testing.T) {
	const will, wont, do, dont = "\xff\xfb", "\xff\xfc", "\xff\xfd", "\xff\xfe"
	for name, c := range map[string]struct{ in, data, out string }{
		"data":             {"a\xff\xffb\r\x00c\r\n\x00", "a\xffb\rc\r\n\x00", "\xff\xff\r\x00"},
		"unknown options":  {do + "\x18" + will + "\x25" + wont + "\x01" + dont + "\x01", "", wont + "\x18" + dont + "\x25\xff\xff\r\x00"},
		"binary":           {do + "\x00" + will + "\x00" + do + "\x00\r\x00", "\r\x00", will + "\x00" + do + "\x00\xff\xff\r"},
		"binary withdrawn": {do + "\x00" + dont + "\x00" + dont + "\x00", "", will + "\x00" + wont + "\x00\xff\xff\r\x00"},
		"other commands":   {"a\xff\xf1b\xff\xfa\x18\xff\xff\xf0x\xff\xf0c", "abc", "\xff\xff\r\x00"},
	} {
		for _, in := range []io.Reader{strings.NewReader(c.in), iotest.OneByteReader(strings.NewReader(c.in))} {
			var out bytes.Buffer
			conn := &telnet{conn: duplex{in, &out}}
			data, err := io.ReadAll(conn)
			if err == nil {
				_, err = conn.Write([]byte("\xff\r"))
			}
			if err != nil || string(data) != c.data || out.String() != c.out {
				t.Errorf("%s: read %q and sent %q, %v; want %q and %q", name, data, &out, err, c.data, c.out)
			}
		}
	}
}
