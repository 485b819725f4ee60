package orderfile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"golang.org/x/text/encoding/unicode"

	"aligw/dialect"
	"aligw/internal/testenv"
)

func options(d dialect.Dialect) Options {
	return Options{
		Sender:   dialect.Sender{Dialect: d, ID: "EXCOM", Code: "EX"},
		Required: []dialect.Field{dialect.StreetName}, Today: time.Date(2026, 12, 18, 0, 0, 0, 0, time.UTC),
	}
}

// read returns each record's values, in the order of their fields.
func read(d dialect.Dialect, content string) (file *File, records string, err error) {
	file, err = Read("file", strings.NewReader(content), options(d), func(_ *File, r *dialect.Record) error {
		for _, value := range r.All() {
			records += value + "|"
		}
		return nil
	})
	return file, records, err
}

func TestCSVAsSpreadsheetsSaveIt(t *testing.T) {
	t.Parallel()
	const plain = "telephone_number,house_number,street_name,esn\n3035550101,120,ALDER,00201\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(plain, ",", "\t"))
	for name, content := range map[string]string{
		"plain": plain, "UTF-16 with tabs": wide, "a byte-order mark": "\ufeff" + plain,
		"a title, and semicolons": "Customers, December\r\n\r\nPhone No.;House #;Street;ESN;\r\n+1 (303) 555-0101;120;Alder;'00201;\r\n;;;;\r\n",
		"a database's numbers":    `"TN","HNO","STN","ESN"` + "\r" + `3035550101.0,120.0," ALDER ",="00201"`,
	} {
		const want = "I|3035550101|3035550101|120|ALDER|00201|EXCOM|"
		if _, got, err := read(dialect.West, content); got != want || err != nil {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

func TestWhatEachDialectFillsIn(t *testing.T) {
	t.Parallel()
	for d, want := range map[dialect.Dialect]string{
		dialect.MTS:    "I|2045550101|2045550101|ALDER|010226|12182026|EXCOM|",
		dialect.Bell:   "A|2045550101|2045550101|ALDER|EXCOM|W|NA|999|CEL|",
		dialect.NENA31: "I|2045550101|2045550101|Alder|2027-01-02|EXCOM|",
	} {
		file, got, err := read(d, "tn,street,extract_date,completion_date,notes\n2045550101,Alder,10226,2-Jan-27,none")
		if got != want || err != nil {
			t.Fatalf("%s: %q, %v", d, got, err)
		}
		if warnings := strings.Join(file.Warnings, "\n"); !strings.Contains(warnings, `"notes" is no field`) || !strings.Contains(warnings, "the dialect "+string(d)+" has no") {
			t.Errorf("%s: %s", d, warnings)
		}
	}
}

func TestBadInputGetsItsLineAndCause(t *testing.T) {
	t.Parallel()
	const header, good = "tn,hns,street,extract_date\n", "3035550101,,ALDER,\n"
	west := string(testenv.Sample(t, "west/SOI121826.dat"))
	mts := string(testenv.Sample(t, "mts/EXTEL000001.DAT"))
	for content, want := range map[string]string{
		"":                                 "line 1: the file is empty",
		"PK\x03\x04 and so on":             "the workbook is damaged",
		"a,b,c\n1,2,3":                     "nor a row of column names",
		"tn,city\n3035550101,X":            "line 1: the column street_name is missing",
		"tn,street,phone\n":                `line 1: the columns "tn" and "phone" are the same field`,
		good + header + good:               "line 1: there is a record above the column names",
		"tn,street,\n3035550101,ALDER,ST":  `line 2, column 3: the column has the value "ST", but no name`,
		header + good + "3.04E+09,,ALDER,": `line 3, column 1: telephone_number is "3.04E+09", which looks like a spreadsheet's`,
		header + "5550101,,ALDER,":         "line 2, column 1: telephone_number is \"5550101\", which is not a telephone number",
		header + "303555010.0,,ALDER,":     "which is not a telephone number",
		header + "+45 3355 0301,,ALDER,":   "which is not a telephone number",
		header + "555-0301-123,,ALDER,":    "which is not a telephone number",
		"tn,street,notes\n3035550101,A,\"big\n3035550102,A,12\"\n": "line 2: a quote that opens here is closed only on line 3",
		"tn,street,city3035550101,A,B":                             "the line breaks may have been lost",
		"tn,street,location\n3035550101,A,2-Jan":                   `location is "2-Jan"`,
		"tn;street;lon\n3035550101;A;-105,1":                       "not a number with a decimal point",
		header + ",,ALDER,":                                        "line 2, column 1: telephone_number is blank",
		header + "3035550101,2-Jan,ALDER,":                         `line 2, column 2: house_suffix is "2-Jan"`,
		header + "3035550101,,ALDER,3/4/26":                        "line 2, column 4: extract_date is \"3/4/26\", which is no date, or could be either",
		header + good + "3035550102,,AL":                           "line 3: the row has 3 cells and the header has 4; the file may be cut off",
		header + `3035550101,,"AL`:                                 "line 2: a quote is never closed",
		header + "3035550101,REARS,ALDER,":                         "line 2, column 2: house_suffix:",
		header + "3035550101,,STRAßE,":                             "line 2, column 3: street_name: An accent",
		west[:len(west)-600]:                                       "trailer",
		mts[:len(mts)-600]:                                         "no-trailer",
		"HDR|TSTTST|CYC1|\nDAT|FOCI|\nTLR|REC1|\n":                 "test file",
	} {
		_, _, err := read(dialect.West, content)
		if _, refused := errors.AsType[*Refusal](err); !refused || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", content, err, want)
		}
	}
}

func TestAFailureToReadIsNoFaultOfTheFile(t *testing.T) {
	t.Parallel()
	broken := errors.New("the mount has gone")
	for _, start := range [][]byte{
		testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 100}.Bytes()[:40_000],
		testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 100, West: true}.Bytes()[:40_000],
		[]byte("tn,street\n" + strings.Repeat("3035550101,ALDER\n", 3000)),
	} {
		_, err := Read("file", io.MultiReader(bytes.NewReader(start), iotest.ErrReader(broken)), options(dialect.West), func(*File, *dialect.Record) error { return nil })
		if !errors.Is(err, broken) {
			t.Errorf("%.20q: %v", start, err)
		}
	}
}

func TestAFileIsReadInItsOwnDialect(t *testing.T) {
	t.Parallel()
	for sample, want := range map[string]dialect.Dialect{
		"mts/EXTEL000001.DAT": dialect.MTS, "mts-t911/EXWSP000001.DAT": dialect.MTST911, "bell/EW00001I": dialect.Bell, "forms/ebcdic.dat": dialect.West,
		"nena/v1.dat": dialect.NENA1, "nena/v31.txt": dialect.NENA31, "nena/v4.xml": dialect.NENA4,
	} {
		if file, records, err := read(dialect.NENA31, string(testenv.Sample(t, sample))); err != nil || file.Dialect != want || records == "" {
			t.Errorf("%s: %+v, %v", sample, file, err)
		}
	}
}

func TestFieldsAreThoseOfTheGuidesTables(t *testing.T) {
	t.Parallel()
	for d, want := range map[dialect.Dialect]string{ // whether each has an ESN, a customer code and a completion date
		dialect.MTS: "true false false", dialect.Bell: "false true false", dialect.West: "true true false",
		dialect.NENA1: "true false false", dialect.NENA31: "true true true", dialect.NENA4: "true true true",
	} {
		fields := Fields(d)
		if got := fmt.Sprint(slices.Contains(fields, dialect.ESN), slices.Contains(fields, dialect.CustomerCode), slices.Contains(fields, dialect.CompletionDate)); got != want {
			t.Errorf("%s: %s", d, got)
		}
	}
}

// Whatever CSV is taken must come back the same from the CSV that is written of it, with no cell a formula.
func FuzzCSV(f *testing.F) {
	f.Add("tn,street,name,lon,hns\n3035550101,'=A1,\"-B; \"\"C\"\"\",-105.1,1/2\n")
	f.Add("Title\nPhone;Street;CPD\n(303) 555-0101;'2-Jan;20270102")
	f.Fuzz(func(t *testing.T, content string) {
		var written bytes.Buffer
		w := NewCSVWriter(&written, Fields(dialect.NENA31))
		file, err := Read("file", strings.NewReader(content), options(dialect.NENA31), func(_ *File, r *dialect.Record) error { return w.Write(r) })
		if err != nil || !file.CSV {
			return
		}
		testenv.Must(t, w.Close())
		_, want, _ := read(dialect.NENA31, content)
		if _, got, err := read(dialect.NENA31, written.String()); got != want || err != nil {
			t.Errorf("%q came back as %q, %v", want, got, err)
		}
		table := csv.NewReader(&written)
		rows, err := table.ReadAll()
		testenv.Must(t, err)
		for _, cell := range slices.Concat(rows...) {
			if cell != "" && strings.ContainsAny(cell[:1], "=+-@") {
				t.Errorf("the cell %q is a formula", cell)
			}
		}
	})
}

// FuzzOrders holds that an order without problems can always be written in its dialect.
func FuzzOrders(f *testing.F) {
	f.Add(uint8(0), `{"orders": [{"function_code": "Insert", "telephone_number": 2045550101, "street_name": "alder", "location": null}]}`)
	f.Add(uint8(2), "function,tn,state,error_ref\nadd,613-511-0001,on,1 @2\n")
	f.Fuzz(func(t *testing.T, which uint8, content string) {
		sender := dialect.Sender{Dialect: dialect.All()[int(which)%len(dialect.All())], ID: "EXTEL", Code: "EX"}
		orders := NewOrders(sender, time.Date(2026, 12, 18, 0, 0, 0, 0, time.UTC))
		if err := orders.Read("orders", strings.NewReader(content)); err != nil {
			if _, refused := errors.AsType[*Refusal](err); !refused {
				t.Fatal(err)
			}
			return
		}
		for _, o := range orders.List {
			if err := sender.NewWriter(io.Discard, dialect.Header{Sequence: 1}).Write(&o.Record); o.Problems == nil && err != nil {
				t.Fatal(err)
			}
		}
	})
}
