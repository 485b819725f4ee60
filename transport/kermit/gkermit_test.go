package kermit_test

import (
	"bytes"
	"testing"

	"aligw/mailbox"
	"aligw/transport/kermit"
	"aligw/transport/kermit/internal/linetest"
)

func TestGKermitSendsAndGets(t *testing.T) {
	t.Parallel()
	type setup struct {
		line kermit.Line
		args []string
	}
	together(t, map[string]setup{
		"defaults":           {},
		"7E1":                {kermit.Line{Parity: kermit.ParityEven}, []string{"-p", "e"}},
		"even parity on 8N1": {args: []string{"-p", "e"}},
		"94, 1":              {kermit.Line{PacketLength: 94, Window: 1}, []string{"-e", "94"}},
		"longest packets":    {kermit.Line{PacketLength: 9024}, []string{"-e", "9000"}},
	}, func(g *gateway, c setup) {
		c.line.Company = "EXTEL"
		device, _ := g.attach(c.line, linetest.Conditions{})
		first, one := carrierFile(1, 200)
		second, two := carrierFile(2, 3)
		g.write(first, one)
		g.write(second, two)
		g.post("EXTEL", "Reply.bin", awkward())
		g.wantOK(linetest.GKermit(g.tb, g.dir, device, append(c.args, "-i", "-s", first, second)...))
		g.wantOK(linetest.GKermit(g.tb, g.dir, device, append(c.args, "-i", "-g", "*")...))
		g.wantAccepted(one, two)
		g.wantFetched("Reply.bin", awkward())
		g.wantFolder(mailbox.DownloadFolder)
	})
}

func TestGKermitSendsText(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	device, _ := g.attach(kermit.Line{Company: "EXTEL"}, linetest.Conditions{})
	name, content := carrierFile(1, 5)
	g.write(name, content)
	g.wantOK(linetest.GKermit(t, g.dir, device, "-T", "-s", name))
	g.wantAccepted(bytes.ReplaceAll(content, []byte("\r\n"), []byte("\r\r\n")))
}

func TestGKermitFailsOnARejection(t *testing.T) {
	t.Parallel()
	name, good := carrierFile(1, 5)
	_, huge := carrierFile(1, 2500)
	type setup struct {
		name, mode string
		content    []byte
	}
	together(t, map[string]setup{
		"at F": {"WRONG.DAT", "-i", good},
		"at A": {name, "-i", huge},
		"at D": {name, "-T", huge},
		"at Z": {name, "-i", good[:len(good)-514]},
	}, func(g *gateway, c setup) {
		device, _ := g.attach(kermit.Line{Company: "EXTEL"}, linetest.Conditions{})
		g.write(c.name, c.content)
		g.wantFailure(linetest.GKermit(g.tb, g.dir, device, c.mode, "-s", c.name), "")
		g.wantFolder(mailbox.DownloadFolder, c.name+".REJ")

		g.write(name, good)
		g.wantOK(linetest.GKermit(g.tb, g.dir, device, "-i", "-s", name))
		g.wantAccepted(good)
	})
}
