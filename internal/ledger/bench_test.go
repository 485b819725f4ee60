package ledger

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/testenv"
)

func benchWorld(b *testing.B) *world {
	b.Helper()
	w := newWorldWithoutMSAG(b)
	w.loadMSAG(string(testenv.Sample(b, "msag.txt")))
	return w
}

// fileJob writes a file to disk, and makes it the next submission.
func (c *carrier) fileJob(records int, write func(io.Writer) error) handoff.Job {
	path := filepath.Join(c.world.options.DataDir, "input")
	file, err := os.Create(path)
	c.world.must(err)
	c.world.must(write(file))
	c.world.must(file.Close())
	c.configure()
	c.world.submissions++
	return handoff.Job{
		Submission: c.world.submissions, Sender: c.Sender, Records: records,
		Open: func() (io.ReadCloser, error) { return os.Open(path) },
	}
}

func (c *carrier) processCleanly(job handoff.Job) {
	result, err := c.world.Processor(c.Switches).Process(c.world.tb.Context(), job)
	c.world.must(err)
	for e := range result.(*handoff.Report).Errors() {
		c.world.tb.Fatalf("%+v", e)
	}
}

// BenchmarkMTSFile times a file of 2,000 records, which are new or were sent before.
func BenchmarkMTSFile(b *testing.B) {
	for _, test := range []struct {
		name string
		step int
	}{{"inserts", 2000}, {"changes", 0}} {
		b.Run(test.name, func(b *testing.B) {
			c := benchWorld(b).carrier(dialect.MTS, "EXTEL")
			for first := 0; b.Loop(); first += test.step {
				b.StopTimer()
				job := c.fileJob(2000, testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 2000, First: first}.Write)
				b.StartTimer()
				c.processCleanly(job)
			}
		})
	}
}

// BenchmarkMillion times a first load of 1,000,000 records on 20,000 streets, by number and in no order.
func BenchmarkMillion(b *testing.B) {
	for _, order := range []string{"sorted", "shuffled"} {
		b.Run(order, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				c, job := millionJob(b, order == "shuffled")
				b.StartTimer()
				c.processCleanly(job)
			}
		})
	}
}

// BenchmarkReview times the review of 1,000,000 numbers after an MSAG change that strands one in a hundred.
func BenchmarkReview(b *testing.B) {
	c, job := millionJob(b, false)
	c.processCleanly(job)
	for streets := manyStreets; b.Loop(); {
		b.StopTimer()
		streets -= manyStreets / 100
		c.world.loadMSAG(numberedStreets(streets))
		b.StartTimer()
		c.world.must(c.world.Review(b.Context()))
	}
}

const manyStreets = 20_000

func numberedStreets(count int) string {
	var csv strings.Builder
	csv.WriteString("STREET,LOW,HIGH,COMM,ST,O_E,ESN\n")
	for i := range count {
		fmt.Fprintf(&csv, "LINE %d ST,1,999,EXAMPLEVILLE,MB,B,101\n", i)
	}
	return csv.String()
}

func millionJob(b *testing.B, shuffled bool) (*carrier, handoff.Job) {
	b.Helper()
	const records = 1_000_000
	c := newWorldWithoutMSAG(b).carrier(dialect.West, "EXCOM")
	c.world.loadMSAG(numberedStreets(manyStreets))
	return c, c.fileJob(records, func(to io.Writer) error {
		w := c.NewWriter(to, dialect.Header{Sequence: 1, Records: records, Date: c.world.now()})
		r := c.order("I", 0)
		for i, n := range rand.New(rand.NewPCG(1, 0)).Perm(records) {
			if !shuffled {
				n = i
			}
			r.Set(dialect.TelephoneNumber, tn(n))
			r.Set(dialect.MainNumber, tn(n))
			r.Set(dialect.StreetName, fmt.Sprint("LINE ", n%manyStreets))
			if err := w.Write(r); err != nil {
				return err
			}
		}
		return w.Close()
	})
}
