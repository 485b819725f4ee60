package orderfile_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"aligw/dialect"
	"aligw/internal/orderfile"
	"aligw/internal/testenv"
)

// conversion has the input under that name, and an empty folder to write to.
func conversion(t *testing.T, name, input string) orderfile.Conversion {
	t.Helper()
	c := orderfile.Conversion{Input: filepath.Join(t.TempDir(), name), Output: t.TempDir(), Now: time.Date(2026, 12, 18, 9, 30, 0, 0, time.UTC), PerFile: 100}
	testenv.Must(t, os.WriteFile(c.Input, []byte(input), 0o600))
	return c
}

func toDialect(t *testing.T, d dialect.Dialect, id dialect.CompanyID, input string) orderfile.Conversion {
	t.Helper()
	c := conversion(t, "orders.csv", input)
	c.Sender, c.Sequence = dialect.Sender{Dialect: d, ID: id, Code: "EW", Name: "Jo Doe 416-555-0100"}, 7
	return c
}

// convert returns the name and the text of the first file.
func convert(t *testing.T, c orderfile.Conversion) (name, text string, result orderfile.Converted) {
	t.Helper()
	result, err := c.Run(t.Context())
	testenv.Must(t, err)
	written, err := os.ReadFile(result.Files[0].Path)
	testenv.Must(t, err)
	return filepath.Base(result.Files[0].Path), string(written), result
}

// accepted returns the records of a file that the gateway takes with no warning.
func accepted(t *testing.T, d dialect.Dialect, name, text string) (records []dialect.Record) {
	t.Helper()
	var canonical bytes.Buffer
	summary, err := dialect.Sender{Dialect: d}.Check(name, strings.NewReader(text), &canonical)
	if err != nil || summary.Fault != nil || summary.Warnings() != nil {
		t.Fatalf("%s: %v, %v, %v", name, err, summary.Fault, summary.Warnings())
	}
	for r, err := range d.Records(&canonical) {
		testenv.Must(t, err)
		records = append(records, *r)
	}
	return records
}

func TestConvertFillsInAnMTSFile(t *testing.T) {
	const csv = "Function,Phone,House,Street,City,Name\ninsert,(204) 555-0101,120,Alder,Winnipeg,\"Doe, Jo\"\n"
	book := excelize.NewFile()
	testenv.Must(t, book.SetSheetRow("Sheet1", "A1", &[]any{"Function", "Phone", "House", "Street", "City", "Name"}))
	testenv.Must(t, book.SetSheetRow("Sheet1", "A2", &[]any{"insert", 2045550101, 120, "Alder", "Winnipeg", "Doe, Jo"}))
	xlsx, err := book.WriteToBuffer()
	testenv.Must(t, err)
	want := at{1: "I2045550101", 12: "0000000120", 28: "ALDER", 94: "WINNIPEG", 188: "DOE, JO", 231: "2045550101", 251: "121826", 261: "EXTEL", 366: "12182026", 512: "*"}.line(512)
	for _, input := range []string{csv, xlsx.String()} {
		name, text, _ := convert(t, toDialect(t, dialect.MTS, "extel", input))
		if accepted(t, dialect.MTS, name, text); name != "EXTEL000007.DAT" || text[514:1028] != want {
			t.Errorf("%s has\n%q, want\n%q", name, text[514:1028], want)
		}
	}
}

func TestConvertGoesToCSVAndBack(t *testing.T) {
	for d, sample := range replySamples() {
		reply, failed := replyTo(t, d)
		for input, rows := range map[string]int{string(testenv.Sample(t, sample)): 0, reply: 1} {
			c := conversion(t, filepath.Base(sample), input)
			if d == dialect.NENA21 && rows == 0 { // its sample is West's
				c.Sender.Dialect = d
			}
			_, csv, result := convert(t, c)
			if rows == 1 && (result.Files[0].Orders != 1 || !strings.Contains(csv, ",error_codes,problem,") || !strings.Contains(csv, "701 702,") || !strings.Contains(csv, d.Describe("702"))) {
				t.Errorf("%s: the errors are\n%s", d, csv)
			}
			name, text, back := convert(t, toDialect(t, d, dialect.CompanyID(failed.Get(dialect.Company)), csv))
			records := accepted(t, d, name, text)
			if len(records) != result.Files[0].Orders || len(back.Warnings) > 0 {
				t.Fatalf("%s: %d of %d orders came back, with %q", d, len(records), result.Files[0].Orders, back.Warnings)
			}
			for f, sent := range failed.All() {
				mayDiffer := rows == 1 && (f == dialect.PostalCode || f == dialect.ExtractDate || f == dialect.ExpandedDate)
				if got := records[1-rows].Get(f); got != strings.ToUpper(sent) && !mayDiffer {
					t.Errorf("%s: %s came back as %q, want %q", d, f, got, sent)
				}
			}
		}
	}
}

func TestConvertSaysWhatAReplyLacks(t *testing.T) {
	_, csv, result := convert(t, conversion(t, "EXTEL000002.ERR", mtsError("796", "CUSTOMER", strings.Repeat("X", 48))+mtsError("123", "", "=OAK")))
	for _, want := range []string{"796,A required field is blank (customer_name)", "The code 123 is your host's own", ",'=OAK,", "row 2: street_name fills its column", "postal code"} {
		if got := csv + strings.Join(result.Warnings, "\n"); !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
	for _, clean := range []string{"", "HDR|CYC1|\nRTN|STIU|FOCI|\nTLR|REC1|\n"} {
		if name, csv, _ := convert(t, conversion(t, "EXCOM000001.ERR", clean)); name != "EXCOM000001.ERR.csv" || strings.Count(csv, "\n") != 1 {
			t.Errorf("%s has\n%s", name, csv)
		}
	}
}

func TestConvertListsEveryBadRowAndWritesNothing(t *testing.T) {
	c := toDialect(t, dialect.MTS, "EXTEL", "foc,tn,state\nI,2045550101,MB\n"+strings.Repeat("I,2.05E+09,MB\nI,2045550102\n", 30)+",2045550103,MANITOBA\n")
	c.Function = "change"
	_, err := c.Run(t.Context())
	refusal, ok := errors.AsType[*orderfile.Refusal](err)
	if !ok || len(refusal.Problems) != 61 {
		t.Fatal(err)
	}
	for i, want := range map[int]string{0: "3:2", 59: "62:0", 60: "63:3"} {
		if p := refusal.Problems[i]; fmt.Sprintf("%d:%d", p.Line, p.Column) != want {
			t.Errorf("%v is not at %s", p, want)
		}
	}
	if left, _ := os.ReadDir(c.Output); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestConvertSplitsWhatOneFileCannotHold(t *testing.T) {
	c := toDialect(t, dialect.MTS, "EXTEL", "tn\n2045550101\n2045550102\n2045550103\n")
	c.Function, c.PerFile, c.Sequence = "disconnect", 2, 999_999
	second := filepath.Join(c.Output, "EXTEL000001.DAT")
	testenv.Must(t, os.WriteFile(second, []byte("mine"), 0o600))
	_, err := c.Run(t.Context())
	if left, _ := os.ReadDir(c.Output); err == nil || !strings.Contains(err.Error(), "not overwritten") || len(left) != 1 {
		t.Fatalf("%v, leaving %v", err, left)
	}
	testenv.Must(t, os.Remove(second))
	name, text, _ := convert(t, c)
	rest, err := os.ReadFile(second)
	testenv.Must(t, err)
	last := accepted(t, dialect.MTS, "EXTEL000001.DAT", string(rest))
	if len(accepted(t, dialect.MTS, name, text)) != 2 || len(last) != 1 || last[0].Get(dialect.FunctionCode)+last[0].Get(dialect.TelephoneNumber) != "D2045550103" {
		t.Errorf("the second file is\n%s", rest)
	}
}

func TestConvertAsksForWhatItCannotKnow(t *testing.T) {
	for want, change := range map[string]func(*orderfile.Conversion){
		"function_code is missing":       func(c *orderfile.Conversion) { c.Function = "" },
		"neither a function code":        func(c *orderfile.Conversion) { c.Function = "mend" },
		"give --dialect":                 func(c *orderfile.Conversion) { c.Sender.Dialect = "" },
		"up to five letters":             func(c *orderfile.Conversion) { c.Sender.ID = "../EX" },
		"must have five characters":      func(c *orderfile.Conversion) { c.Sender.ID = "EX" },
		"needs --code":                   func(c *orderfile.Conversion) { c.Sender.Dialect, c.Sender.Code = dialect.Bell, "" },
		"--sequence must give":           func(c *orderfile.Conversion) { c.Sequence = 0 },
		"needs the name EXTEL000007.DAT": func(c *orderfile.Conversion) { c.Output += "/EXTEL000008.DAT" },
		"give --output a folder, and":    func(c *orderfile.Conversion) { c.PerFile, c.Stdout = 1, io.Discard },
	} {
		c := toDialect(t, dialect.MTS, "EXTEL", "tn\n2045550101\n2045550102\n")
		c.Function = "D"
		change(&c)
		if _, err := c.Run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestConvertRefusesADialectsFileSavedAsAWorkbook(t *testing.T) {
	book := excelize.NewFile()
	testenv.Must(t, book.SetSheetCol("Sheet1", "A1", &[]any{"HDR|CYC1|", "DAT|FOCI|CPN3035550100|", "TLR|REC1|"}))
	xlsx, err := book.WriteToBuffer()
	testenv.Must(t, err)
	_, err = toDialect(t, dialect.NENA31, "EXTEL", xlsx.String()).Run(t.Context())
	if _, refused := errors.AsType[*orderfile.Refusal](err); !refused || !strings.Contains(err.Error(), "nena-3.1") {
		t.Errorf("got %v, want a refusal that names the dialect", err)
	}
}
