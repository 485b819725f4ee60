package e2e

import (
	"net"
	"os"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

const kermitConfig = `
kermit:
  - {listen: "{{addr "kermit"}}"}
  - {device: unplugged, company: EXTEL}
companies:
  - {id: EXTEL, name: Example Telephone, dialect: mts, users: [{{user "extel"}}]}
`

// kermitScript returns the carrier's script from the manual, pointed at addr.
func kermitScript(t *testing.T, addr string) []byte {
	t.Helper()
	script := testenv.Page("carriers/kermit.md").Code(t, "kermit")
	host, port, _ := net.SplitHostPort(addr)
	before, after, ok := strings.Cut(script, "ali.example.net 1649")
	if !ok {
		t.Fatal("the script's address has changed")
	}
	return []byte(before + host + " " + port + after)
}

func TestKermitScriptOfTheManual(t *testing.T) {
	t.Parallel()
	kermit := testenv.Program(t, "kermit")
	g := rig.Start(t, kermitConfig)
	g.AwaitLog("kermit line is down") // which stops nothing else
	g.LoadMSAG()
	g.WriteFile("carrier/ali.ksc", kermitScript(t, g.Addr("kermit")))
	for _, sequence := range []int{1, 2, 4} {
		file := testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 3, First: 10 * sequence}
		g.WriteFile("carrier/"+file.Name(), file.Bytes())
	}
	run := func(status int, output string, files ...string) {
		t.Helper()
		got := rig.Exec(t, g.Path("carrier"), nil, kermit, append([]string{"ali.ksc", "-Y", "-H", "-B", "="}, files...)...)
		if got.Status != status || !strings.Contains(got.Stdout, output) {
			t.Fatalf("with %q, want status %d and %q; got %s", files, status, output, got)
		}
	}

	g.WriteFile("carrier/kermit.password", []byte("wrong\n"))
	run(2, "Login failed: login incorrect")
	g.WriteFile("carrier/kermit.password", []byte(rig.Password+"\n"))
	run(0, "")
	run(0, "", "EXTEL000001.DAT", "EXTEL000002.DAT")
	run(3, "EXTEL000004.DAT rejected (out-of-sequence)", "EXTEL000002.DAT", "EXTEL000004.DAT")

	testenv.Eventually(t, "both files to be processed", func() bool {
		done := 0
		for _, s := range g.Submissions("EXTEL") {
			if s.State == "done" && s.Transport == "kermit" {
				done++
			}
		}
		return done == 2
	})
	run(0, "")
	for _, name := range []string{"EXTEL000001.STA", "EXTEL000002.ERR", "EXTEL000004.DAT.REJ"} {
		if _, err := os.Stat(g.Path("carrier/" + name)); err != nil {
			t.Error(err)
		}
	}
	g.Stop()
	if strings.Contains(g.Log(), rig.Password) {
		t.Error("the password is in the log")
	}
	run(1, "No connection")
}
