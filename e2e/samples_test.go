package e2e

import (
	"io/fs"
	"net/http"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// A sampleRun sends the sample files to one gateway. Positions in this file are those in the operators' tables.
type sampleRun struct {
	*testing.T
	gateway *rig.Gateway
	sent    map[string]bool
}

func TestSamplesGiveTheirListedOutcomes(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, `
companies:
  - {id: EXTEL, dialect: mts, users: [{{user "extel"}}]}
  - {id: EXWSP, dialect: mts-t911, users: [{{user "exwsp"}}]}
  - {id: EXWL, dialect: bell, code: EW, users: [{{user "exwl"}}]}
  - {id: EXCOM, dialect: west, users: [{{user "excom"}}]}
  - {id: EXONE, dialect: nena-1, users: [{{user "exone"}}]}
  - {id: EXTAG, dialect: nena-3.1, users: [{{user "extag"}}]}
  - {id: EXXML, dialect: nena-4, users: [{{user "exxml"}}]}
`)
	g.LoadMSAG()
	s := sampleRun{t, g, map[string]bool{"README.md": true, "msag.txt": true}}
	s.mts()
	s.textRegistrations()
	s.bell()
	s.west()
	s.nena()
	s.forms()

	err := fs.WalkDir(os.DirFS(testenv.SamplePath(t, "")), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !s.sent[name] {
			t.Errorf("%s was not sent", name)
		}
		return err
	})
	testenv.Must(t, err)
}

func (s sampleRun) send(user, name string, want int) rig.Submission {
	s.Helper()
	s.sent[name] = true
	status, submission := s.gateway.Carrier(user).Upload(path.Base(name), testenv.Sample(s, name))
	if status != want {
		s.Fatalf("%s: status %d, want %d: %+v", name, status, want, submission)
	}
	return submission
}

func (s sampleRun) reply(user, name string) string {
	return string(s.gateway.Carrier(user).Await(name))
}

// records splits a file, which must have so many records of that length.
func (s sampleRun) records(file, separator string, count, length int) []string {
	s.Helper()
	records := strings.Split(strings.TrimSuffix(file, separator), separator)
	if len(records) != count || slices.ContainsFunc(records, func(r string) bool { return len(r) != length }) {
		s.Fatalf("want %d records of %d characters, got %q", count, length, records)
	}
	return records
}

// columns checks the text at each position, counted from 1.
func (s sampleRun) columns(record string, want map[int]string) {
	s.Helper()
	for position, text := range want {
		if got := record[position-1:][:len(text)]; got != text {
			s.Errorf("position %d: got %q, want %q in %q", position, got, text, record)
		}
	}
}

// counts checks a statistics file for lines that begin with these words.
func (s sampleRun) counts(file string, want ...string) {
	s.Helper()
	var lines string
	for line := range strings.Lines(file) {
		lines += "\n" + strings.Join(strings.Fields(line), " ") + " "
	}
	for _, words := range want {
		if !strings.Contains(lines, "\n"+words+" ") {
			s.Errorf("no line %q in:\n%s", words, file)
		}
	}
}

func (s sampleRun) holds(number, want string) {
	s.Helper()
	if got := ledgerAccountOf(s.gateway, number).summary(); got != want {
		s.Errorf("%s: got %q, want %q", number, got, want)
	}
}

func (s sampleRun) mts() {
	s.send("extel", "mts/EXTEL000001.DAT", http.StatusCreated)
	status := s.reply("extel", "EXTEL000001.STA")
	s.counts(status, "COMPANY ID: EXTEL", "Records Read: 3", "Total Errors: 0", "Inserts: 3")
	if errors := s.reply("extel", "EXTEL000001.ERR"); errors != status {
		s.Errorf("ERR is not a copy of STA:\n%s", errors)
	}

	s.send("extel", "mts/EXTEL000002.DAT", http.StatusCreated)
	s.counts(s.reply("extel", "EXTEL000002.STA"),
		"Records Read: 9", "Hard Errors: 7", "Records Successfully Processed: 2", "Inserts: 0", "Changes: 1", "Deletes: 1")
	errors := s.records(s.reply("extel", "EXTEL000002.ERR"), "\r\n", 7, 829)
	for i, want := range []map[int]string{
		{
			1: "701            I (204) 555-0104", 37: "       120", 56: "NOWHERE ", 108: "EXAMPLEVILLE ", 146: "MB", 346: " Y N",
			530: "SUITE 202 ", 591: "6", 599: "202  ", 689: "ST ", 715: "SAMPLE CUSTOMER ", 778: "EXAMPLE RM ",
		},
		{1: "712            C (204) 555-0105"},
		{1: "009            I (204) 555-0106", 182: "Z"},
		{1: "721            I (204) 555-0107", 184: "2"},
		{1: "796 CUSTOMER   I (204) 555-0108"},
		{1: "704            D (204) 555-0109"},
		{1: "703            I (204) 555-0110", 203: "(204) 555-0199"},
	} {
		s.columns(errors[i], want)
	}
	s.holds("2045550101", "EXTEL active 101 122 ALDER ST, EXAMPLEVILLE MB")
	s.holds("2045550102", "EXTEL disconnected 101 120 ALDER ST, EXAMPLEVILLE MB")
	s.holds("2045550104", "no record")
}

func (s sampleRun) textRegistrations() {
	s.send("exwsp", "mts-t911/EXWSP000001.DAT", http.StatusCreated)
	s.counts(s.reply("exwsp", "EXWSP000001.STA"), "Inserts: 2", "Hard Errors: 1")
	s.columns(s.records(s.reply("exwsp", "EXWSP000001.ERR"), "\r\n", 1, 829)[0], map[int]string{1: "009", 18: "(204) 555-0123", 182: "1"})
}

func (s sampleRun) bell() {
	s.send("exwl", "bell/EW00001I", http.StatusCreated)
	clean := s.records(s.reply("exwl", "EW00001E.00001"), "\r", 3, 363)
	s.columns(clean[0], map[int]string{1: "HEW", 45: "File OK "})
	s.columns(clean[1], map[int]string{1: "No errors found "})
	s.columns(clean[2], map[int]string{1: "T", 45: "000001"})

	s.send("exwl", "bell/EW00002I", http.StatusCreated)
	errors := s.records(s.reply("exwl", "EW00002E.00002"), "\r", 4, 363)
	s.columns(errors[0], map[int]string{45: "File OK "})
	s.columns(errors[1], map[int]string{1: "A6135110003", 119: "000500", 229: "701     "})
	s.columns(errors[2], map[int]string{1: "D6135110004", 229: "704     "})
	s.columns(errors[3], map[int]string{1: "T", 45: "000002"})
	s.holds("6135110001", "no record")
	s.holds("6135110002", "EXWL active 120 120 CELLULAR ST, EXAMPLETOWN ON")
}

func (s sampleRun) threeInserts(user, stem string) (errors string) {
	s.Helper()
	s.counts(s.reply(user, stem+".STA"),
		"TOTAL NUMBER OF UPDATES RECEIVED: 3", "NUMBER OF UPDATES IN ERROR: 0", "NUMBER OF INSERTS APPLIED: 3", "0 TOTAL ERROR(S)")
	return s.reply(user, stem+".ERR")
}

func (s sampleRun) westRecords(name string, count int) []string {
	s.Helper()
	return s.records(string(testenv.Sample(s, name)), "\r\n", count+2, 512)[1 : count+1]
}

func (s sampleRun) west() {
	s.send("excom", "west/SOI121826.dat", http.StatusCreated)
	if errors := s.threeInserts("excom", "EXCOM000001"); errors != "" {
		s.Errorf("the Error file is not empty: %q", errors)
	}

	s.send("excom", "west/SOI121926.dat", http.StatusCreated)
	s.counts(s.reply("excom", "EXCOM000002.STA"), "NUMBER OF UPDATES IN ERROR: 5", "NUMBER OF UNLOCKS APPLIED: 1",
		"1 701", "1 702", "1 709", "1 751", "1 753", "5 TOTAL ERROR(S)")
	sent, errors := s.westRecords("west/SOI121926.dat", 6), s.records(s.reply("excom", "EXCOM000002.ERR"), "\r\n", 5, 512)
	for i, code := range []string{"702", "709", "701", "751", "753"} {
		s.columns(errors[i], map[int]string{1: sent[i][:377], 378: code, 381: "  E", 400: "       ", 512: "*"})
	}
	s.holds("3035550102", "EXCOM unlocked 201 120 ALDER ST, SAMPLETON CO")
}

func (s sampleRun) nena() {
	for _, test := range []struct{ user, file, stem, number string }{
		{"exone", "nena/v1.dat", "EXONE000001", "3035550133"},
		{"extag", "nena/v31.txt", "EXTAG000000001", "3035550143"},
		{"exxml", "nena/v4.xml", "EXXML000000001", "3035550153"},
	} {
		s.send(test.user, test.file, http.StatusCreated)
		if errors := s.threeInserts(test.user, test.stem); strings.Contains(errors, "SAMPLE CUSTOMER") {
			s.Errorf("%s: a record came back: %s", test.file, errors)
		}
		s.holds(test.number, test.stem[:5]+" active 201 120 ALDER ST, SAMPLETON CO")
	}
}

// forms sends each as a retry, which needs the same canonical bytes, and then as a new file whose records all come back.
func (s sampleRun) forms() {
	if !s.send("exwl", "forms/EW00001I", http.StatusOK).Duplicate {
		s.Error("forms/EW00001I is not a duplicate")
	}
	sent := s.westRecords("west/SOI121826.dat", 3)
	for _, form := range []string{"ebcdic", "fixed-block", "lf-ctrl-z", "unquoted", "utf16"} {
		name := "forms/" + form + ".dat"
		if !s.send("excom", name, http.StatusOK).Duplicate {
			s.Errorf("%s is not a duplicate", name)
		}
		s.gateway.Carrier("excom").Do(http.MethodDelete, "/v1/download/EXCOM000001.ERR", nil)
		s.gateway.Run("sequence", "set", "EXCOM", "1")
		s.send("excom", name, http.StatusCreated)
		for i, record := range s.records(s.reply("excom", "EXCOM000001.ERR"), "\r\n", 3, 512) {
			s.columns(record, map[int]string{1: sent[i][:377], 378: "702"})
		}
	}
}
