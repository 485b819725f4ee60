package bench

import (
	"bufio"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

const (
	msagRanges    = 1_000_000
	msagCompanies = 200
)

// msagGateway has a company for each of 200 counties.
func msagGateway(b *testing.B) *rig.Gateway {
	b.Helper()
	var config strings.Builder
	config.WriteString("companies:\n")
	for i := range msagCompanies {
		fmt.Fprintf(&config, "  - {id: C%04d, name: Carrier, dialect: west, msag_regions: [{state: CO, county: \"%04d\"}]}\n", i, i)
	}
	return rig.New(b, config.String())
}

// msagFile writes a million ranges in NENA 2.1, two to a street, scattered over 2,000 communities.
// If every is not 0, one range in that many is changed, and a twentieth as many are deleted and inserted.
func msagFile(b *testing.B, g *rig.Gateway, every int) string {
	b.Helper()
	file, err := os.Create(g.Path(fmt.Sprint("msag-", every)))
	testenv.Must(b, err)
	defer file.Close()
	w := bufio.NewWriter(file)
	fmt.Fprintf(w, "%-61s%6d%132s*\r\n", `"UHL"121826`, 1, "")
	for i := range msagRanges {
		street, esn := i/2*7919%(msagRanges/2), 100+i%800
		name, town := fmt.Sprint("COTTONWOOD ", street), street%2000
		if every > 0 && i%every == 0 {
			esn++
		}
		if every > 0 && i%(20*every+1) == 0 {
			name = fmt.Sprint("NEW PROSPECT ", street)
		}
		fmt.Fprintf(w, "N %-60sAVE   %-10d%-10d%-32sCOB%-5d121826EX01%04d%49s20261218*\r\n",
			name, i%2*1000+1, i%2*1000+999, fmt.Sprint("SAMPLETON ", town), esn, town%msagCompanies, "")
	}
	fmt.Fprintf(w, "%-61s%9d%129s*\r\n", `"UTL"121826`, msagRanges, "")
	testenv.Must(b, w.Flush())
	return file.Name()
}

// BenchmarkMSAGDay loads a million ranges and sends 200 companies their first deltas, then
// loads the next day's file, with about 1% changed, and sends that day's.
// The targets are 30 s and 500 MiB for a load, and 5 s for a day's deltas.
func BenchmarkMSAGDay(b *testing.B) {
	for b.Loop() {
		g := msagGateway(b)
		measure(b, g, "load", "1000000 inserted", "msag", "load", msagFile(b, g, 0))
		measure(b, g, "first-send", "C0199000001.MSG  5000", "msag", "send")
		measure(b, g, "reload", "516 inserted, 10304 changed, 516 deleted", "msag", "load", msagFile(b, g, 97))
		measure(b, g, "send", "C0199000002.MSG", "msag", "send")
	}
}

// BenchmarkMSAGAllChanged is the worst reload: none of the million ranges stays as it was.
func BenchmarkMSAGAllChanged(b *testing.B) {
	for b.Loop() {
		g := msagGateway(b)
		g.Run("msag", "load", msagFile(b, g, 0))
		measure(b, g, "reload", "47620 inserted, 952380 changed, 47620 deleted", "msag", "load", "--force", msagFile(b, g, 1))
	}
}

// BenchmarkMSAGIntakeDuringLoad times a carrier's uploads, one after another, while another process loads a million ranges.
func BenchmarkMSAGIntakeDuringLoad(b *testing.B) {
	for b.Loop() {
		g := rig.Start(b, `companies: [{id: EXCOM, name: Carrier, dialect: west, users: [{{user "excom"}}]}]`)
		carrier := g.Carrier("excom")
		load := exec.CommandContext(b.Context(), rig.Binary(), "--config", g.ConfigFile, "msag", "load", msagFile(b, g, 0))
		ended := make(chan error, 1)
		go func() { ended <- load.Run() }()
		pace := time.Tick(100 * time.Millisecond)
		var waits []time.Duration
		for len(waits) == 0 || len(ended) == 0 {
			began := time.Now()
			carrier.Send(testenv.CarrierFile{Company: "EXCOM", Sequence: len(waits) + 1, Records: 10, First: 10 * len(waits), West: true})
			waits = append(waits, time.Since(began))
			<-pace
		}
		testenv.Must(b, <-ended)
		g.Stop()
		b.ReportMetric(milliseconds(median(waits)), "median-upload-ms")
		b.ReportMetric(milliseconds(slices.Max(waits)), "worst-upload-ms")
	}
}

// BenchmarkMSAGCheck asks over HTTPS about 2,000 addresses with a typing mistake, each on another street, against a million ranges.
// The target is 20 ms. The first reads the name of every street, and is reported apart.
func BenchmarkMSAGCheck(b *testing.B) {
	g := rig.New(b, oneCompany)
	g.Run("msag", "load", msagFile(b, g, 0))
	g.Serve()
	carrier := g.Carrier("excom")
	carrier.Do(http.MethodGet, "/v1/status", nil) // the handshake is not the check's
	var times []time.Duration
	for b.Loop() {
		for i := range 2001 {
			street := i * 211
			path := fmt.Sprintf("/v1/addresses/check?house_number=120&street=N+COTONWOOD+%d+AVE&community=SAMPLETON+%d&state=CO", street, street%2000)
			var answer []byte
			times = append(times, timed(func() { _, answer = carrier.Do(http.MethodGet, path, nil) }))
			if _, first, _ := strings.Cut(string(answer), `"street": `); !strings.HasPrefix(first, fmt.Sprintf(`"N COTTONWOOD %d AVE"`, street)) {
				b.Fatalf("%s: %s", path, answer)
			}
		}
	}
	resident, _ := g.ResidentMiB()
	b.ReportMetric(resident, "MiB")
	b.ReportMetric(milliseconds(times[0]), "first-ms")
	b.ReportMetric(milliseconds(slices.Max(times[1:])), "worst-ms")
	b.ReportMetric(milliseconds(median(times)), "median-ms")
}

// BenchmarkMSAGFromGIS loads a shapefile of 500,000 segments, with ESNs from 100 zones. No two sides touch, so they
// make a million ranges. The targets are 30 s and 300 MiB.
func BenchmarkMSAGFromGIS(b *testing.B) {
	for b.Loop() {
		g := msagGateway(b)
		layer := func(name, header string, rows int, row func(int) string) string {
			text := []byte("WKT," + header + "\n")
			for i := range rows {
				text = append(text, row(i)...)
			}
			source, path := g.WriteFile(name+".csv", text), g.Path(name+".shp")
			if r := rig.Exec(b, g.Dir, nil, testenv.Program(b, "ogr2ogr"), "-oo", "KEEP_GEOM_COLUMNS=NO", "-lco", "RESIZE=YES", "-a_srs", "EPSG:26913", path, source); r.Status != 0 {
				b.Fatal(r)
			}
			return path
		}
		roads := layer("roads", "SID,STN,STS,LLO,LHI,RLO,RHI,MCL,MCR,COL,COR", 500_000, func(i int) string {
			x, y, street, low := i%1000*100, i/1000*200+50, i/5, i%5*200
			return fmt.Sprintf("\"LINESTRING (%d %d,%d %d,%d %[2]d)\",%[6]d,COTTONWOOD %d,AVE,%d,%d,%d,%d,SAMPLETON %d,SAMPLETON %[12]d,%04d,%04[13]d\n",
				x, y, x+50, y+10, x+100, i, street, low+1, low+99, low+2, low+98, street%2000, street%msagCompanies)
		})
		zones := layer("zones", "ESN", 100, func(i int) string {
			x, y := i%10*10_000, i/10*10_000
			return fmt.Sprintf("\"POLYGON ((%d %d,%[1]d %[4]d,%[3]d %[4]d,%[3]d %[2]d,%[1]d %[2]d))\",%[5]d\n", x, y, x+10_000, y+10_000, 100+i)
		})
		measure(b, g, "load", "1000000 inserted", "msag", "load", roads, "--zones", zones, "--state", "CO")
	}
}

// BenchmarkMSAGEffect has a million telephone numbers scattered over 100,000 streets, and times the dry runs
// of an edit of one street and of a load that gives every range another ESN. The target is 10 s.
func BenchmarkMSAGEffect(b *testing.B) {
	const streets, numbers = 100_000, 1_000_000
	g := rig.New(b, oneCompany)
	zoned := func(esn string) string {
		text := []byte("STREET,LOW,HIGH,COMM,ST,O_E,ESN\n")
		for i := range streets {
			text = fmt.Appendf(text, "COTTONWOOD %d AVE,1,999,SAMPLETON,CO,B,%s\n", i, esn)
		}
		return g.WriteFile(esn+".csv", text)
	}
	g.Run("msag", "load", zoned("201"))
	extract := []byte("tn,house,street,city,state,name,cos,tos\n")
	for i := range numbers {
		extract = fmt.Appendf(extract, "%s,%d,COTTONWOOD %d AVE,SAMPLETON,CO,SAMPLE CUSTOMER,1,0\n", million().Number(i), 1+i%999, i*7919%streets)
	}
	path := g.WriteFile("extract.csv", extract)
	if out, err := exec.CommandContext(b.Context(), rig.Binary(), "--config", g.ConfigFile, "ledger", "import", "EXCOM", path).CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	for b.Loop() {
		measure(b, g, "edit", "10 left outside", "msag", "delete", "--dry-run", "--street", "COTTONWOOD 7 AVE", "--community", "SAMPLETON")
		measure(b, g, "load", "1000000 moved to another ESN", "msag", "load", "--dry-run", zoned("202"))
	}
}
