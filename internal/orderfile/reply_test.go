package orderfile_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"

	"aligw/dialect"
	"aligw/internal/orderfile"
	"aligw/internal/testenv"
)

// at places texts in a line by their first columns, as the guides' tables give them.
type at map[int]string

func (texts at) line(length int) string {
	line := bytes.Repeat([]byte(" "), length)
	for start, text := range texts {
		copy(line[start-1:], text)
	}
	return string(line) + "\r\n"
}

// mtsError follows MTS table 8, with values in the columns that aligw leaves blank.
func mtsError(code, mnemonic, street string) string {
	return at{
		1: code, 5: mnemonic, 16: "C", 18: "(204) 555-0101", 44: "120", 48: "1/2", 53: "N", 56: street, 105: "SW", 108: "WINNIPEG", 146: "MB",
		182: "1", 184: "0", 191: "   123", 203: "(204) 555-0100", 239: "EXAMPLE TELCO", 327: "2026-12-19 10:00:00", 347: "Y", 349: "N", 354: "M",
		365: "A17", 401: "2026-12-18 00:00:00", 442: "WINNIPEG", 530: "APT 2", 591: "5", 689: "AVE", 705: "N", 715: "DOE, JO", 765: "SW", 778: "WPG",
	}.line(829)
}

func bellReply(status, feedback, count string, records ...string) string {
	return at{1: "HEW", 31: "26:12:18:09:30", 45: status, 66: feedback}.line(363) + strings.Join(records, "") + at{1: "T", 31: "26:12:18:09:30", 45: count}.line(363)
}

func bellError(codes string) string {
	return at{1: "A4165110001", 44: "SITE 1", 119: "000042", 229: codes, 354: "EXWL"}.line(363)
}

func stripBlanks(text string) (stripped string) {
	for line := range strings.Lines(text) {
		stripped += strings.TrimRight(line, " \r\n") + "\n"
	}
	return stripped
}

func readReply(d dialect.Dialect, text string) (orders []string, err error) {
	err = orderfile.ReadReply(strings.NewReader(text), d, func(r orderfile.Returned) error {
		var values []string
		for _, value := range r.Record.All() {
			values = append(values, value)
		}
		order := fmt.Sprintf("%d %v %s", r.Record.Line, r.Codes, strings.Join(values, "|"))
		if r.Field != 0 || r.Cut != nil || r.Applied || r.Waits {
			order += fmt.Sprintf(" field=%s cut=%v applied=%t waits=%t", r.Field, r.Cut, r.Applied, r.Waits)
		}
		orders = append(orders, order)
		return nil
	})
	return orders, err
}

func TestReadReplyFollowsTheGuides(t *testing.T) {
	mts := func(street string) string {
		return "C|2045550101|2045550100|120|1/2|N|" + street + "|AVE|SW|WINNIPEG|MB|APT 2|DOE, JO|1|0|A17|121826|12182026|WPG"
	}
	long := strings.Repeat("X", 48)
	west := at{1: "C72086452591601", 28: "DRY CREEK DR", 356: "0007200000000000", 378: "701", 383: "E", 400: "702 703", 512: "*"}.line(512)
	for name, c := range map[string]struct {
		dialect dialect.Dialect
		text    string
		want    []string
	}{
		"mts": {dialect.MTS, mtsError("701", "", "OAK") + mtsError("796", "CUSTOMER", "OAK") + mtsError("701", "", "OAK") + mtsError("800", "", long), []string{
			"1 [701 796] " + mts("OAK") + " field=customer_name cut=[] applied=false waits=false",
			"3 [701] " + mts("OAK"),
			"4 [800] " + mts(long) + " field= cut=[street_name] applied=true waits=false",
		}},
		"mts stripped":  {dialect.MTST911, stripBlanks(mtsError("  9", "", "OAK")), []string{"1 [009] " + mts("OAK")}},
		"mts no errors": {dialect.MTS, "A WARNING\nCLEC PROCESSING RESULTS:\n\nCOMPANY ID: LECID\nTotal Errors: 0\n", nil},
		"bell": {dialect.Bell, stripBlanks(bellReply("File OK", "", "000002", bellError("701 E12"), bellError("755"))), []string{
			"2 [701 E12] A|4165110001|42|SITE 1|EXWL",
			"3 [755] A|4165110001|42|SITE 1|EXWL field= cut=[] applied=false waits=true",
		}},
		"bell no errors": {dialect.Bell, bellReply("FILE OK", "", "000001", at{229: "No errors found"}.line(363)), nil},
		"west": {dialect.West, west + at{1: "D7208645258", 378: "000", 512: "*"}.line(512), []string{
			"1 [701 702 703] C|7208645259|1601|DRY CREEK DR",
			"2 [] D|7208645258 field= cut=[] applied=true waits=false",
		}},
		"west in blocks": {dialect.West, strings.Repeat(west[:512], 2), []string{"1 [701 702 703] C|7208645259|1601|DRY CREEK DR", "2 [701 702 703] C|7208645259|1601|DRY CREEK DR"}},
		"west no errors": {dialect.West, "", nil},
		"nena-1":         {dialect.NENA1, at{1: "I3035550101", 74: "Sampleton", 227: "701709", 240: "*"}.line(240), []string{"1 [701 709] I|3035550101|Sampleton"}},
		"nena-2.1 with a header": {
			dialect.NENA21, at{1: `"UHL"`, 512: "*"}.line(512) + at{1: "I3035550101", 481: "702", 512: "*"}.line(512) + at{1: `"UTL"`, 70: "1", 512: "*"}.line(512),
			[]string{"2 [702] I|3035550101"},
		},
		"nena-3.1": {dialect.NENA31, "HDR|CYC1|\nRTN|STIE|FOCI|CPN3035550141|RCN709|RCN105|\nRTN|STIC|FOCD|RCN000|\nRTN|STIP|FOCC|\nTLR|REC3|\n", []string{
			"2 [709 105] I|3035550141", "3 [] D field= cut=[] applied=true waits=false", "4 [] C field= cut=[] applied=false waits=true",
		}},
		"nena-4": {dialect.NENA4, `<VER40NENA><HDR/>
			<SERVICEORDER Num="7" Type="RTN"><STI>E</STI><FOC>I</FOC><CPN><NPA>303</NPA><NXX>555</NXX><LINE>0141</LINE></CPN><NAM>A &amp; B</NAM><RCN>709</RCN></SERVICEORDER>
			<TRL><REC Type="RTN">1</REC></TRL></VER40NENA>`, []string{"2 [709] I|3035550141|A & B"}},
	} {
		got, err := readReply(c.dialect, c.text)
		if diff := cmp.Diff(c.want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func replySamples() map[dialect.Dialect]string {
	return map[dialect.Dialect]string{
		dialect.MTS: "mts/EXTEL000001.DAT", dialect.MTST911: "mts-t911/EXWSP000001.DAT", dialect.Bell: "bell/EW00001I", dialect.West: "west/SOI121826.dat",
		dialect.NENA1: "nena/v1.dat", dialect.NENA21: "west/SOI121826.dat", dialect.NENA31: "nena/v31.txt", dialect.NENA4: "nena/v4.xml",
	}
}

// replyTo returns the error reply to a dialect's sample, whose second order has two codes.
func replyTo(tb testing.TB, d dialect.Dialect) (reply string, failed dialect.Record) {
	tb.Helper()
	var canonical, written bytes.Buffer
	testenv.Must(tb, d.Canonicalize(&canonical, bytes.NewReader(testenv.Sample(tb, replySamples()[d]))))
	testenv.Must(tb, dialect.Sender{Dialect: d, ID: "EXTEL", Code: "EW"}.WriteReplies(
		func(kind dialect.ReplyKind) io.Writer {
			if kind == dialect.ErrorReply {
				return &written
			}
			return io.Discard
		},
		dialect.Outcome{
			Sequence: 1, Canonical: &canonical, Errors: slices.Values([]dialect.RecordError{{Record: 2, Codes: []dialect.Code{"701", "702"}}}),
			Failed: func(r *dialect.Record, _ dialect.RecordError) error { failed = *r; return nil },
		}))
	return written.String(), failed
}

func TestReadReplyTakesBackWhatIsWritten(t *testing.T) {
	for d, sample := range replySamples() {
		reply, sent := replyTo(t, d)
		orders := 0
		err := orderfile.ReadReply(strings.NewReader(reply), d, func(r orderfile.Returned) error {
			orders++
			for f, want := range sent.All() {
				leftOut := (d == dialect.MTS || d == dialect.MTST911) && (f == dialect.Company || f == dialect.PostalCode)
				if got := r.Record.Get(f); got != want && !leftOut || fmt.Sprint(r.Codes) != "[701 702]" {
					t.Errorf("%s: %s is %q with codes %v, want %q", d, f, got, r.Codes, want)
				}
			}
			return nil
		})
		if err != nil || orders != 1 {
			t.Errorf("%s: %d orders, %v", d, orders, err)
		}
		for what, text := range map[string]string{"a file of orders": string(testenv.Sample(t, sample)), "CSV": "tn,street\n2045550101,OAK\n", "a cut reply": reply[:len(reply)-15]} {
			if _, err := readReply(d, text); !isRefusal(err) && (d != dialect.Bell || what != "a cut reply") { // which loses only blanks
				t.Errorf("%s: %s gave %v", d, what, err)
			}
		}
		broken := io.MultiReader(strings.NewReader(reply+strings.Repeat("\n", 5000)), iotest.ErrReader(io.ErrClosedPipe))
		if err := orderfile.ReadReply(broken, d, func(orderfile.Returned) error { return nil }); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: a failure to read became %v", d, err)
		}
	}
}

func isRefusal(err error) bool {
	_, ok := errors.AsType[*orderfile.Refusal](err)
	return ok
}

func TestReadReplySaysWhyAFileIsNone(t *testing.T) {
	for _, c := range []struct {
		dialect    dialect.Dialect
		text, want string
	}{
		{dialect.MTS, "", "it is empty"},
		{dialect.MTS, "PK\x03\x04", "a ZIP archive"},
		{dialect.MTS, "CLEC PROCESSING RESULTS:\nTotal Errors: 3\n", "use the ERR file"},
		{dialect.MTS, mtsError("701", "", "OAK")[:718], "the last line is cut off"},
		{dialect.MTS, mtsError("701", "", "OAK") + mtsError("702", "", "OAK")[1:], "line 2: the line is cut off or shifted"},
		{dialect.MTS, mtsError("701", "", "CH\xcaNE"), "column 58 has a character"},
		{dialect.Bell, bellReply("File Out of Sequence", "000020 000019", "000000"), "rejected: File Out of Sequence 000020 000019"},
		{dialect.Bell, bellReply("File OK", "", "000002", bellError("701")), "counts 2 records, but the reply has 1"},
		{dialect.Bell, bellReply("File OK", "", "000001", bellError("701"))[:730], "whole trailer"},
		{dialect.Bell, "House,Street,Suffix,Community,Province,Customer,Phone\n", "not an error reply"},
		{dialect.West, at{1: "I3035550101", 481: "702", 512: "*"}.line(512), "no error code at column 378"},
		{dialect.NENA31, "HDR|CYC1|\nRTN|STIE|RCN709|\n", "whole trailer"},
	} {
		if _, err := readReply(c.dialect, c.text); !isRefusal(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want a refusal with %q", err, c.want)
		}
	}
}

func FuzzReadReply(f *testing.F) {
	for i, d := range dialect.All() {
		reply, _ := replyTo(f, d)
		f.Add(uint8(i), reply)
	}
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		if _, err := readReply(dialect.All()[int(which)%len(dialect.All())], text); err != nil && !isRefusal(err) {
			t.Fatal(err)
		}
	})
}
