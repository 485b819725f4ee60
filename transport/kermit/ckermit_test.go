package kermit_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"aligw/mailbox"
	"aligw/transport/kermit"
	"aligw/transport/kermit/internal/linetest"
)

// awkward has every byte value, runs of the prefixes, and what modems and telnet listen for.
func awkward() []byte {
	b := []byte("\r\nNO CARRIER\r\n\r\nRING\r\n\r\nCONNECT 9600\r\n+++\r\x00\xff\xff\xfd\x01")
	for _, c := range []byte("#&~\x00\xff\xa3\xfe ") {
		b = append(b, bytes.Repeat([]byte{c}, 200)...)
	}
	return append(b, linetest.Noise(1, 20_000)...)
}

// A route is a way for C-Kermit to reach a line.
type route func(g *gateway, line kermit.Line) (commands string)

func serial(g *gateway, line kermit.Line) string {
	device, _ := g.attach(line, linetest.Conditions{})
	return linetest.OnDevice(device)
}

func raw(g *gateway, line kermit.Line) string {
	_, addr := g.listen(line)
	return linetest.OnSocket(addr, "/raw-socket")
}

func telnet(g *gateway, line kermit.Line) string {
	line.Telnet = true
	_, addr := g.listen(line)
	return linetest.OnSocket(addr, "/telnet")
}

func routes() map[string]route {
	return map[string]route{"serial": serial, "raw": raw, "telnet": telnet}
}

// brisk spares C-Kermit from typing "kermit -x", and waiting, before each command.
const brisk = "set protocol kermit {} {} {}"

func TestCKermitSendsAndGets(t *testing.T) {
	t.Parallel()
	const short = "set receive packet-length 94, set send packet-length 94, set window 1, set streaming off"
	type setup struct {
		via      route
		line     kermit.Line
		settings string
	}
	together(t, map[string]setup{
		"serial":                   {via: serial},
		"raw":                      {via: raw},
		"telnet":                   {via: telnet},
		"telnet in binary mode":    {via: telnet, settings: "telopt will binary, telopt do binary"},
		"windows on TCP":           {via: raw, line: kermit.Line{Window: 8}},
		"7E1":                      {via: serial, line: kermit.Line{Parity: kermit.ParityEven}, settings: "set parity even"},
		"even parity on 8N1":       {via: serial, settings: "set parity even"},
		"odd parity on 8N1":        {via: serial, settings: "set parity odd"},
		"mark parity on 8N1":       {via: serial, settings: "set parity mark"},
		"space parity on 8N1":      {via: serial, settings: "set parity space"},
		"client wants 94, 1":       {via: serial, settings: short},
		"line wants 94, 1":         {via: serial, line: kermit.Line{PacketLength: 94, Window: 1}},
		"line wants 40":            {via: serial, line: kermit.Line{PacketLength: 40}},
		"longest packets":          {via: raw, settings: "set receive packet-length 9024, set send packet-length 9024"},
		"block check 1":            {via: serial, settings: "set block-check 1"},
		"block check 2":            {via: serial, settings: "set block-check 2"},
		"no attributes or repeats": {via: serial, settings: "set attributes off, set repeat counts off, set file type binary"},
		"XON/XOFF":                 {via: serial, line: kermit.Line{Flow: kermit.FlowXONXOFF}, settings: "set flow xon/xoff"},
		"padding":                  {via: serial, settings: "set receive padding 5, set send padding 5"},
	}, func(g *gateway, c setup) {
		first, one := carrierFile(1, 40)
		second, two := carrierFile(2, 3)
		g.write(first, one)
		g.write(second, two)
		g.post("EXTEL", "Reply.bin", awkward())
		g.post("EXTEL", "EMPTY.ERR", nil)
		g.wantOK(linetest.CKermit(g.tb, g.dir, c.via(g, c.line), c.settings, login, "msend "+first+" "+second, "get *", "bye"))
		g.wantAccepted(one, two)
		g.wantFetched("Reply.bin", awkward())
		g.wantFetched("EMPTY.ERR", nil)
		g.wantFolder(mailbox.DownloadFolder)
	})
}

func TestCKermitSendsText(t *testing.T) {
	t.Parallel()
	together(t, routes(), func(g *gateway, via route) {
		name, crlf := carrierFile(1, 5)
		g.write(name, bytes.ReplaceAll(crlf, []byte("\r\n"), []byte("\n")))
		g.post("EXTEL", "REPLY.TXT", []byte("one\r\ntwo\r\n"))
		g.wantOK(linetest.CKermit(g.tb, g.dir, via(g, kermit.Line{Company: "EXTEL"}), "send /text "+name, "get /text REPLY.TXT"))
		g.wantAccepted(crlf)
		g.wantFetched("REPLY.TXT", []byte("one\r\ntwo\r\n"))
	})
}

func TestCKermitHearsWhyAndGoesOn(t *testing.T) {
	t.Parallel()
	together(t, routes(), func(g *gateway, via route) {
		name, good := carrierFile(1, 5)
		early, later := carrierFile(3, 5)
		_, huge := carrierFile(1, 2500)
		g.write("good", good)
		g.write("cut", good[:len(good)-514])
		g.write("huge", huge)
		g.write(early, later)
		script := []string{via(g, kermit.Line{}), brisk}
		refusals := [][2]string{
			{"send good " + name, "log in first"},
			{"remote login extel wrong", "login incorrect"},
			{"remote login nobody wrong", "login incorrect"},
			{login + ", send good", "good rejected (file-name)"},
			{"send " + early, early + " rejected (out-of-sequence)"},
			{"send cut " + name, "rejected (no-trailer)"},
			{"send huge " + name, "rejected (too-large)"},
			{"send /text huge " + name, "rejected (too-large)"}, // its size is not known beforehand
			{"get nothing", "no file matches"},
			{"remote host ls", "does not have that command"},
		}
		for _, r := range refusals {
			script = append(script, r[0]+`, if success exit 1 NOT REFUSED, echo heard: \v(xfermsg)`)
		}
		out := g.wantOK(linetest.CKermit(g.tb, g.dir, append(script, "send good "+name)...))
		heard := strings.Split(out, "heard: ")[1:]
		for i, r := range refusals {
			if line, _, _ := strings.Cut(heard[i], "\n"); !strings.Contains(line, r[1]) {
				g.tb.Errorf("%s: heard %q, want %q", r[0], line, r[1])
			}
		}
		g.wantAccepted(good)
	})
}

func TestCKermitCommands(t *testing.T) {
	t.Parallel()
	together(t, routes(), func(g *gateway, via route) {
		for _, name := range []string{"A.ERR", "A.STA", "B.ERR", "C 2.ERR", "D.ERR", "KEPT.MSG"} {
			g.post("EXTEL", name, []byte(name))
		}
		out := g.wantOK(linetest.CKermit(g.tb, g.dir, via(g, kermit.Line{}), brisk, login,
			"remote directory *.STA", "remote delete A.*", "mget B.ERR {C 2.ERR}", "get /delete D.ERR", "get archive/A.STA",
			"remote cd archive", "remote pwd", "remote directory", "remote help",
			"remote logout, remote directory, if success exit 1 STILL IN, echo", "finish"))
		for _, want := range []string{"A.STA", "1 file in download", "2 files moved to archive", "/archive", "5 files in archive", "REMOTE LOGIN"} {
			if !strings.Contains(out, want) {
				g.tb.Errorf("no %q in:\n%s", want, out)
			}
		}
		for _, name := range []string{"A.STA", "B.ERR", "C 2.ERR", "D.ERR"} {
			g.wantFetched(name, []byte(name))
		}
		g.wantFolder(mailbox.DownloadFolder, "KEPT.MSG")
	})
}

func TestFileThatCKermitDeclinesIsNotCollected(t *testing.T) {
	t.Parallel()
	together(t, routes(), func(g *gateway, via route) {
		g.post("EXTEL", "HAVE.ERR", []byte("new"))
		g.post("EXTEL", "WANT.ERR", []byte("new"))
		g.write("HAVE.ERR", []byte("old"))
		linetest.CKermit(g.tb, g.dir, via(g, kermit.Line{Company: "EXTEL"}), "set file collision discard", "get *")
		g.wantFetched("HAVE.ERR", []byte("old"))
		g.wantFetched("WANT.ERR", []byte("new"))
		g.wantFolder(mailbox.DownloadFolder, "HAVE.ERR")
	})
}

func TestCKermitOnANoisyLine(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	device, _ := g.attach(kermit.Line{Company: "EXTEL", PacketLength: 500}, linetest.Conditions{OneIn: 4000, Seed: 1})
	name, content := carrierFile(1, 200)
	g.write(name, content)
	reply := slices.Repeat(awkward(), 2)
	g.post("EXTEL", "REPLY", reply)
	// C-Kermit does not repeat a GET that is spoiled on its way, so its user has to.
	get := "get REPLY" + strings.Repeat(", if fail get REPLY", 3)
	g.wantOK(linetest.CKermit(t, g.dir, linetest.OnDevice(device), "set send timeout 1 fixed, set retry 60", "send "+name, get))
	g.wantAccepted(content)
	g.wantFetched("REPLY", reply)
}

func TestCKermitGetsThroughAModemWithASmallBuffer(t *testing.T) {
	t.Parallel()
	together(t, map[string]string{"one packet at a time": "set window 1", "with a window": "set window 8"}, func(g *gateway, window string) {
		device, _ := g.attach(kermit.Line{Company: "EXTEL"}, linetest.Conditions{Buffer: 1024})
		reply := linetest.Noise(1, 60_000)
		g.post("EXTEL", "REPLY.BIN", reply)
		get := func() linetest.Outcome {
			return linetest.CKermit(g.tb, g.dir, linetest.OnDevice(device), brisk, window, "get REPLY.BIN")
		}
		get()
		g.awaitLog("long packets keep failing", 1)
		g.wantFolder(mailbox.DownloadFolder, "REPLY.BIN")
		g.wantOK(get())
		g.wantFetched("REPLY.BIN", reply)
	})
}
