package e2e

import (
	"encoding/json"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

const commandsConfig = `
timezone: America/Winnipeg
companies:
  - {id: EXTEL, dialect: mts, limits: {files_per_day: 1}, users: [{{user "extel"}}]}
  - {id: EXCOM, dialect: west, users: [{{user "excom"}}]}
`

func wantOutput(t *testing.T, g *rig.Gateway, command string, want ...string) {
	t.Helper()
	got := strings.Join(strings.Fields(g.Run(strings.Fields(command)...)), " ")
	for _, part := range want {
		if !strings.Contains(got, part) {
			t.Errorf("aligw %s: no %q in\n%s", command, part, got)
		}
	}
}

func TestOperatorsDay(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, commandsConfig)
	carrier := g.Carrier("extel")
	first := testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 3}
	seventh := testenv.CarrierFile{Company: "EXTEL", Sequence: 7, Records: 3, First: 3}
	carrier.Send(first)
	carrier.Upload(seventh.Name(), seventh.Bytes())
	testenv.Eventually(t, "status to say why nothing moves", func() bool { return strings.Contains(g.Run("status"), "no MSAG is loaded") })
	wantOutput(t, g, "status", "EXTEL mts 2", "EXCOM west 1 0 0 0 0 -", "Its latest file was rejected (out-of-sequence)")
	wantOutput(t, g, "submissions list extel --state rejected", "EXTEL000007.DAT 7 3 0 https rejected (out-of-sequence)")
	wantOutput(t, g, "submissions show 2", "line 1, column 62", "EXTEL000007.DAT.REJ", "extel 127.0.0.1 https rejected")
	if got := g.Run("submissions", "file", "1"); got != string(first.Bytes()) {
		t.Error("submissions file does not give the bytes as received")
	}

	wantOutput(t, g, "submissions skip 1 --reason=resent-on-tape", "skipped")
	carrier.Await("EXTEL000001.DAT.SKP")
	g.LoadMSAG()
	wantOutput(t, g, "sequence set EXTEL 7 --reason=lost-in-the-flood", "next expected file number is 7 (was 2)")
	wantOutput(t, g, "limit grant EXTEL 2", "of 3 files")
	carrier.Send(seventh)
	carrier.Await("EXTEL000007.STA")

	g.WriteFile("notice.txt", []byte("maintenance on Sunday"))
	wantOutput(t, g, "mailbox put EXTEL notice.txt --name NOTICE", "posted NOTICE")
	wantOutput(t, g, "mailbox list EXTEL", "EXTEL000007.STA", "NOTICE 21")
	wantOutput(t, g, "mailbox get EXTEL NOTICE", "maintenance on Sunday")
	wantOutput(t, g, "audit --company EXTEL --since 1h", "extel 127.0.0.1 https login", "https accepted EXTEL000001.DAT",
		"command skipped EXTEL000001.DAT; reason: resent-on-tape", "command sequence-set from 2 to 7; reason: lost-in-the-flood",
		"limit-granted", "https downloaded EXTEL000007.STA", "command posted NOTICE")
	if events := rig.JSON[struct{ Events []struct{} }](g, "audit", "--until", "2020-01-01").Events; len(events) > 0 {
		t.Errorf("%d events from before 2020", len(events))
	}
	for _, private := range []string{"SAMPLE CUSTOMER", "ALDER", first.Number(0), rig.Token("extel"), "argon2"} {
		if strings.Contains(g.Log(), private) {
			t.Errorf("the log has %q", private)
		}
	}
}

func TestListingsPrintJSONEvenWhenEmpty(t *testing.T) {
	t.Parallel()
	g := rig.New(t, commandsConfig)
	g.Run("sequence", "set", "EXTEL", "1")
	for _, command := range []string{"status", "submissions list", "mailbox list EXTEL", "audit", "verify", "version"} {
		out := g.Run(append(strings.Fields(command), "--json")...)
		if !json.Valid([]byte(out)) || strings.Contains(out, "null") {
			t.Errorf("aligw %s --json: %s", command, out)
		}
	}
}

func TestExitStatus(t *testing.T) {
	t.Parallel()
	g := rig.New(t, commandsConfig)
	for _, tt := range []struct {
		command string
		status  int
		says    string
	}{
		{"", 2, "name a command"},
		{"statsu", 2, `did you mean "status"`},
		{"submissions", 2, "name a command"},
		{"status --jsno", 2, "unknown flag"},
		{"sequence set EXTEL", 2, "Usage: aligw sequence set COMPANY N"},
		{"sequence set EXTEL seven", 2, "whole number"},
		{"submissions list --state lost", 2, "--state takes"},
		{"audit --since yesterday", 2, "--since takes"},
		{"mailbox list EXTEL inbox", 2, `no folder "inbox"`},
		{"sequence set NOONE 1", 1, `no company "NOONE"`},
		{"sequence set EXTEL 1000000", 1, "from 1 to 999999"},
		{"limit grant EXCOM 1", 1, "no daily limit"},
		{"submissions retry 99", 1, "no submission 99"},
		{"mailbox put EXTEL aligw.yaml --name ../x", 1, "slash"},
		{"restore .", 1, "not a whole backup"},
		{"status --config missing.yaml", 1, "missing.yaml"},
	} {
		result := g.Try(strings.Fields(tt.command)...)
		if result.Status != tt.status || !strings.Contains(result.Stderr, tt.says) || result.Stdout != "" {
			t.Errorf("aligw %s: want status %d and %q, got %s", tt.command, tt.status, tt.says, result)
		}
	}
}
