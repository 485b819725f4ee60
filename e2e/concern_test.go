package e2e

import (
	"os"
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv/peer"
	"aligw/internal/testenv/rig"
	"aligw/mailbox"
)

func TestRefusedMSAGAndBlockedFolderAreSeenAndMailed(t *testing.T) {
	t.Parallel()
	server := &peer.MailServer{}
	g := mailGateway(t, server, "{type: builtin}", "drop: {dir: in}")
	g.Stop()
	if err := os.RemoveAll(g.Path("in")); err != nil {
		t.Fatal(err)
	}
	g.WriteFile("in", nil) // so that the folder cannot be made
	g.Try("msag", "load", g.WriteFile("bad.csv", []byte("STREET,LOW\nALDER,1\n")))
	concerns := rig.JSON[struct{ Concerns []mailbox.Concern }](g, "status").Concerns
	if len(concerns) != 2 || concerns[0].Trouble != "refused-msag" || concerns[1].Trouble != "blocked-folder" || concerns[1].Company != "EXTEL" {
		t.Errorf("concerns = %+v", concerns)
	}
	if status := g.Run("msag", "status"); !strings.Contains(status, "bad.csv, was refused") {
		t.Errorf("msag status says:\n%s", status)
	}
	g.Serve()
	want := []string{"Alert: refused msag (gateway)", "Alert: blocked folder (EXTEL)"}
	if got := peer.Subjects(server.Await(t, 2)); !slices.Equal(got, want) {
		t.Errorf("mails = %q", got)
	}
}

func TestLedgerExportWarnsOfAnOutsideProcessor(t *testing.T) {
	t.Parallel()
	g := rig.New(t, `companies: [{id: EXCOM, dialect: west, processor: {type: exec, command: [cat]}}]`)
	if export := g.Try("ledger", "export", "EXCOM"); !strings.Contains(export.Stderr, "records are not in the ledger") {
		t.Errorf("export: %s", export)
	}
}
