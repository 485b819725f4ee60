package e2e

import (
	"os"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

func TestConvertTakesAnErrorThroughCorrection(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, commandsConfig)
	g.LoadMSAG()
	carrier := g.Carrier("excom")
	send := func(csv, sequence string) []byte {
		t.Helper()
		g.WriteFile("orders.csv", []byte(csv))
		name := "EXCOM00000" + sequence
		wantOutput(t, g, "convert orders.csv --dialect west --company EXCOM --sequence "+sequence, name+".DAT: west, file number "+sequence+", 1 order")
		wantOutput(t, g, "check "+name+".DAT", "OK")
		file, err := os.ReadFile(g.Path(name + ".DAT"))
		testenv.Must(t, err)
		carrier.Upload(name+".DAT", file)
		return carrier.Await(name + ".ERR")
	}
	g.WriteFile("reply", send("function,phone,house,street,suffix,city,state,name,cos,tos\ninsert,303-555-0101,120,Adler,St,Sampleton,CO,Jo Doe,1,0\n", "1"))
	failed := g.Run("convert", "reply", "--output", "-")
	if !strings.Contains(failed, "Insert,3035550101,709,The MSAG has no such street") || !strings.Contains(failed, "Correct the address") {
		t.Fatalf("the errors are\n%s", failed)
	}
	if reply := send(strings.Replace(failed, "ADLER", "alder", 1), "2"); len(reply) > 0 {
		t.Errorf("the corrected order came back: %s", reply)
	}
	g.WriteFile("short.csv", []byte("function,phone\ndisconnect,204-555-0101\ninsert,204-555-0102\ninsert,204-555-0103\n"))
	short := g.Try(strings.Fields("convert short.csv --dialect mts --company EXTEL --sequence 1")...)
	if short.Status != 0 || strings.Count(short.Stderr, "county") != 1 || !strings.Contains(short.Stderr, "county is missing, so the order on line 3") {
		t.Errorf("inserts without the columns that they need: %s", short)
	}
	for command, status := range map[string]int{"convert orders.csv": 2, "convert orders.csv --dialect west --company EXCOM --sequence 2": 1} {
		if result := g.Try(strings.Fields(command)...); result.Status != status {
			t.Errorf("aligw %s: want status %d, got %s", command, status, result)
		}
	}
}
