package handoff_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"aligw/dialect"
	"aligw/handoff"
)

// directory is a Processor that keeps each number's street, and refuses to change a number that it does not have.
type directory map[string]string

func (d directory) Process(_ context.Context, job handoff.Job) (handoff.Result, error) {
	file, err := job.Open()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var report handoff.Report
	done := 0
	for record, err := range job.Sender.Dialect.Records(file) {
		if err != nil {
			return nil, err
		}
		done++
		number := record.Get(dialect.TelephoneNumber)
		if _, known := d[number]; !known && record.Get(dialect.FunctionCode) == "C" {
			report.Add(dialect.RecordError{Record: record.Number, Codes: []dialect.Code{"712"}})
			continue
		}
		d[number] = record.Get(dialect.StreetName)
	}
	report.Done(done)
	return &report, nil
}

// A Queue makes the jobs in a running gateway. A test can make its own.
func ExampleProcessor() {
	job := handoff.Job{
		Submission: 1, Sender: dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL"}, Sequence: 2, Records: 9,
		Open: func() (io.ReadCloser, error) { return os.Open("../testdata/samples/mts/EXTEL000002.DAT") },
	}
	var processor handoff.Processor = directory{}
	result, err := processor.Process(context.Background(), job)
	if err != nil {
		log.Fatal(err)
	}
	report := result.(*handoff.Report)
	for failed := range report.Errors() {
		fmt.Println("record", failed.Record, failed.Codes)
	}
	fmt.Println("problem:", report.Check(job.Records))
	// Output:
	// record 1 [712]
	// record 3 [712]
	// problem: <nil>
}
