package bench

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

const oneCompany = `companies: [{id: EXCOM, dialect: west, users: [{{user "excom"}}]}]`

func million() testenv.CarrierFile {
	return testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 1_000_000, West: true}
}

// BenchmarkImportAndCompare imports 1,000,000 records into an empty ledger and compares the same file
// with it, first in West's dialect and then as the CSV that the ledger exports.
func BenchmarkImportAndCompare(b *testing.B) {
	for b.Loop() {
		var path string
		for _, form := range []string{"west", "csv"} {
			g := rig.New(b, oneCompany)
			g.LoadMSAG()
			if path == "" {
				path = saveFile(b, g.Dir, million())
			}
			for _, step := range [][2]string{{"import", "1000000 inserted"}, {"compare", "Only in the ledger: 0. Only in the file: 0. Differing: 0."}} {
				measure(b, g, step[0]+"-"+form, step[1], "ledger", step[0], "EXCOM", path)
			}
			path = g.Path(strings.TrimSpace(g.Run("ledger", "export", "EXCOM", "--format", "csv", "--dir", "out")))
		}
	}
	b.ReportMetric(0, "ns/op")
}

// BenchmarkErrorPages fetches pages of 100 over HTTPS from a list of 1,000,000 open errors: the first,
// those after it, one from the end, and those of a filter that finds none.
func BenchmarkErrorPages(b *testing.B) {
	g := rig.New(b, oneCompany)
	g.Run("msag", "load", g.WriteFile("msag.csv", []byte("STREET,LOW,HIGH,COMM,ST,O_E,ESN\nOTHER ST,1,9,SAMPLETON,CO,B,201\n")))
	g.Run("ledger", "import", "EXCOM", saveFile(b, g.Dir, million()))
	g.Serve()
	carrier := g.Carrier("excom")
	var times []time.Duration
	fetch := func(path string, want int) (next string) {
		var status int
		var body []byte
		times = append(times, timed(func() { status, body = carrier.Do(http.MethodGet, path, nil) }))
		var page struct {
			Errors []json.RawMessage
			Next   string
		}
		if err := json.Unmarshal(body, &page); err != nil || status != http.StatusOK || len(page.Errors) != want {
			b.Fatalf("%s: %d, %d entries, %v", path, status, len(page.Errors), err)
		}
		return page.Next
	}
	carrier.Do(http.MethodGet, "/v1/status", nil) // the handshake is not the page's
	last := rig.JSON[struct {
		OpenErrors []struct{ Opened time.Time } `json:"open_errors"`
	}](g, "ledger", "show", million().Number(999_000)).OpenErrors[0]
	for b.Loop() {
		for path, n := "/v1/errors", 0; n < 20; n++ {
			path = fetch(path, 100)
		}
		fetch(fmt.Sprintf("/v1/errors?cursor=open_%d_%s", last.Opened.UnixMicro(), million().Number(999_000)), 100)
		fetch("/v1/errors?state=waiting", 0)
		fetch("/v1/errors?with=host", 0)
	}
	b.ReportMetric(milliseconds(median(times)), "median-ms")
	b.ReportMetric(milliseconds(slices.Max(times)), "worst-ms")
	b.ReportMetric(0, "ns/op")
}
