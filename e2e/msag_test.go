package e2e

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

const msagCompanies = `
companies:
  - id: EXCOM
    name: Example Communications
    dialect: west
    users: [{{user "excom"}}]
    msag_regions: [{state: CO, county: "0013"}]
    push: [{type: folder, dir: out}]
`

// msagWithNewESN is the sample with one of EXCOM's ranges changed.
func msagWithNewESN(t *testing.T) []byte {
	t.Helper()
	return bytes.Replace(testenv.Sample(t, "msag.txt"), []byte("COB201"), []byte("COB202"), 1)
}

func fileExists(g *rig.Gateway, name string) bool {
	_, err := os.Stat(g.Path(name))
	return err == nil
}

func TestMSAGCommands(t *testing.T) {
	t.Parallel()
	g := rig.New(t, msagCompanies)
	sample := testenv.Sample(t, "msag.txt")
	g.WriteFile("today.txt", sample)
	g.WriteFile("tomorrow.txt", msagWithNewESN(t))
	g.WriteFile("cut.txt", sample[:1000])
	g.WriteFile("small.csv", []byte("Street;Low;High;Comm;St;O_E;ESN;County\nAlder St;1;999;Sampleton;CO;;201;0013\n"))
	g.WriteFile("delta.txt", []byte("HDR|CYC5|\nMSG|FOCI|STNFIR|LOR1|HIR9|MCNSAMPLETON|STACO|ESN201|COI0013|\nTLR|REC1|\n"))
	for _, step := range []struct {
		call   string
		status int
		want   string
	}{
		{"send", 1, "there is no database"},
		{"load today.txt", 0, "12 ranges; 12 inserted, 0 changed, 0 deleted; now version 1"},
		{"send --json", 0, `"file": "EXCOM000001.MSG"`},
		{"load cut.txt --force", 1, "line 5: the file ends with no trailer"},
		{"load cut.txt --json", 1, `"line": 5`},
		{"load small.csv", 1, "4 of EXCOM's 5 ranges"},
		{"load tomorrow.txt --dry-run", 0, "change  ALDER ST, SAMPLETON CO, 1 to 999, ESN 201: ESN 201 to 202"},
		{"load tomorrow.txt --reason weekly", 0, "0 inserted, 1 changed, 0 deleted; now version 2"},
		{"route delta.txt", 0, "13 ranges; 1 inserted"},
		{"route delta.txt", 1, "expected 6"},
		{"send --company excom", 0, "EXCOM000002.MSG  3"},
		{"export --company EXCOM --format nena-3.1", 0, "TLR|REC6|"},
		{"export --format pdf", 2, "--format takes"},
		{"export --post", 2, "--post needs --company"},
		{"export --company NOONE", 1, "no company"},
		{"export --company EXCOM --format csv --post", 0, "posted EXCOM-MSAG-"},
		{"status --json", 0, `"reason": "weekly"`},
		{"load small.csv --force", 0, "12 deleted; now version 4"},
	} {
		got := g.Try(append([]string{"msag"}, strings.Fields(step.call)...)...)
		if got.Status != step.status || !strings.Contains(got.Stdout+got.Stderr, step.want) {
			t.Fatalf("msag %s: want status %d and %q, got %s", step.call, step.status, step.want, got)
		}
	}
}

func TestMSAGFromWatchDirToCarrier(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, msagCompanies+"msag: {watch_dir: msag-in, settle: 50ms}")
	testenv.Eventually(t, "watch_dir", func() bool { return fileExists(g, "msag-in") })
	taken := func(name string) {
		testenv.Eventually(t, name+" to be taken", func() bool { return !fileExists(g, "msag-in/"+name) && !fileExists(g, "msag-in/.claimed") })
	}

	// A copy that pauses halfway is left alone.
	sample := testenv.Sample(t, "msag.txt")
	g.WriteFile("msag-in/msag.txt", sample[:1005])
	g.AwaitLog("no trailer yet")
	g.WriteFile("msag-in/msag.txt", sample)
	taken("msag.txt")

	g.WriteFile("msag-in/sheet.csv", []byte(g.Run("msag", "export", "--format", "csv")))
	g.WriteFile("msag-in/short.txt", []byte(g.Run("msag", "export", "--company", "EXCOM")))
	testenv.Eventually(t, "both to be rejected", func() bool {
		return fileExists(g, "msag-in/rejected/sheet.csv") && fileExists(g, "msag-in/rejected/short.txt")
	})
	g.AwaitLog("delete 7 of the 12 ranges")

	g.Run("msag", "send")
	testenv.Eventually(t, "the push", func() bool { return fileExists(g, "out/EXCOM000001.MSG") })
	if pushed, err := os.ReadFile(g.Path("out/EXCOM000001.MSG")); err != nil || bytes.Count(pushed, []byte("Insert")) != 5 {
		t.Errorf("got %v and\n%s", err, pushed)
	}

	// A reload brings a schedule, and takes the push away so that the delta stays in download.
	g.WriteFile("msag-in/msag.txt", msagWithNewESN(t))
	taken("msag.txt")
	g.Configure(strings.Replace(msagCompanies, "push:", "#", 1) + `msag: {schedule: "@every 1s"}`)
	lines := strings.Split(string(g.Carrier("excom").Await("EXCOM000002.MSG")), "\r\n")
	if len(lines) != 5 || lines[1][123:128]+lines[1][146:152] != "201  Before" || lines[2][123:128]+lines[2][146:152] != "202  After " {
		t.Errorf("got %q", lines)
	}
}

func TestMSAGEditsAndTheirEffect(t *testing.T) {
	t.Parallel()
	g := rig.New(t, msagCompanies+"msag: {max_stranded: 1, map: {street_name: Road, community: Town}}\n")
	g.LoadMSAG()
	g.Run("ledger", "import", "EXCOM", g.WriteFile("extract", testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 10, West: true}.Bytes()))
	g.WriteFile("renamed.txt", bytes.ReplaceAll(testenv.Sample(t, "msag.txt"), []byte("ALDER"), []byte("ASPEN")))
	g.WriteFile("roads.csv", []byte("SID,Road,LLO,LHI,RLO,RHI,Town,ESN\n=1,Fir,9,1,0,0,Sampleton,201\n"))
	const alder = " --street alder_st --community sampleton"
	for _, step := range []struct {
		call   string
		status int
		want   string
	}{
		{"msag load renamed.txt --json", 1, `"numbers": { "stranded": 2, "rezoned": 0, "cured": 0 }`},
		{"msag load renamed.txt --dry-run --force", 0, `aligw msag rename --street "ALDER ST" --to "ASPEN ST" --community SAMPLETON`},
		{"msag load roads.csv --state co --report flaws.csv", 1, "insert FIR, SAMPLETON CO, 1 to 9 odd, ESN 201"},
		{"msag load roads.csv --report roads.csv", 2, "would overwrite"},
		{"msag load roads.csv --map street=Road", 2, `"street" is no field`},
		{"msag delete" + alder, 1, "EXCOM ALDER ST SAMPLETON 2 0 0 0"},
		{"msag delete --force" + alder, 0, "2 left outside the MSAG"},
		{"ledger stranded", 0, "EXCOM 2043000000 1 ALDER ST, SAMPLETON CO 201"},
		{"ledger stranded --limit 0", 0, "EXCOM 2043000000 1 ALDER ST, SAMPLETON CO 201 EXCOM 20430"},
		{"msag add --low 1 --high 999" + alder, 2, "--esn is missing"},
		{"msag add --low 1 --high 999 --esn 201 --set psap=EX01" + alder, 0, "2 cured"},
		{"msag split --at 100 --esn 202" + alder, 0, "1 moved to another ESN"},
		{"msag change --low 100 --new-high 500 --dry-run" + alder, 0, "High Range 999 to 500"},
		{"msag change --low 100" + alder, 2, "say what is to change"},
		{"msag rename --to veterans_way" + alder, 0, "2 carried to the new name"},
		{"ledger show 2043000000", 0, "Address: 1 VETERANS WAY, SAMPLETON CO"},
		{"mailbox list EXCOM", 0, "EXCOM-RENAMED-"},
		{"msag check --house-number 120 --state CO" + alder, 0, "VETERANS WAY SAMPLETON CO 0013 100 999 B 202"},
		{"msag check --house-number 120 --street ALDR_ST --community EXAMPLEVILLE --company EXCOM --json", 0, `"suggestions": []`},
		{"msag search veterans --esn 201", 0, "VETERANS WAY SAMPLETON CO 0013 1 99 B 201"},
		{"msag load renamed.txt --force --dry-run", 0, "it undoes the edit of version"},
	} {
		args := strings.Fields(step.call)
		for i := range args {
			args[i] = strings.ReplaceAll(args[i], "_", " ")
		}
		if r := g.Try(args...); r.Status != step.status || !strings.Contains(strings.Join(strings.Fields(r.Stdout+r.Stderr), " "), step.want) {
			t.Errorf("%s: want %d and %q, got %s", step.call, step.status, step.want, r)
		}
	}
	if report, _ := os.ReadFile(g.Path("flaws.csv")); !bytes.HasSuffix(report, []byte("2,'=1,left,Fir,reversed,no,9 to 1\r\n")) {
		t.Errorf("the report is %q", report)
	}
}
