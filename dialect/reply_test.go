package dialect_test

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"aligw/dialect"
	"aligw/internal/testenv"
)

func failure(record int, codes ...dialect.Code) dialect.RecordError {
	return dialect.RecordError{Record: record, Codes: codes}
}

func (s sample) outcome(t *testing.T, failures ...dialect.RecordError) dialect.Outcome {
	t.Helper()
	return dialect.Outcome{Sequence: 1, Finished: finished(), Canonical: strings.NewReader(s.canonical(t)), Errors: slices.Values(failures)}
}

func (s sample) answer(t *testing.T, o dialect.Outcome, wantKinds ...dialect.ReplyKind) map[dialect.ReplyKind]string {
	t.Helper()
	var kinds []dialect.ReplyKind
	files := map[dialect.ReplyKind]*strings.Builder{}
	err := s.WriteReplies(func(kind dialect.ReplyKind) io.Writer {
		kinds, files[kind] = append(kinds, kind), new(strings.Builder)
		return files[kind]
	}, o)
	if err != nil || !slices.Equal(kinds, wantKinds) {
		t.Fatalf("opened %v, want %v; error = %v", kinds, wantKinds, err)
	}
	texts := map[dialect.ReplyKind]string{}
	for kind, file := range files {
		texts[kind] = file.String()
	}
	return texts
}

func (s sample) replies(t *testing.T, failures ...dialect.RecordError) (errorFile, statistics string) {
	t.Helper()
	texts := s.answer(t, s.outcome(t, failures...), s.Dialect.ReplyKinds()...)
	return texts[dialect.ErrorReply], texts[dialect.StatisticsReply]
}

// laidOut returns a line of spaces with texts at their positions, from 1.
func laidOut(length int, texts map[int]string) string {
	line := []byte(strings.Repeat(" ", length))
	for position, text := range texts {
		copy(line[position-1:], text)
	}
	return string(line)
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestBellErrorFile(t *testing.T) {
	s := load(t, dialect.Bell, "EXWL", "bell/EW00002I")
	header := laidOut(363, map[int]string{1: "HEWDATA DESK", 19: "613-555-0100", 31: "09:10:28:10:43", 45: "File OK"}) + "\r"
	trailer := func(count string) string {
		return laidOut(363, map[int]string{1: "T", 31: "09:10:28:10:43", 45: count}) + "\r"
	}

	got, _ := s.replies(t)
	wantText(t, got, header+laidOut(363, map[int]string{1: "No errors found"})+"\r"+trailer("000001"))

	got, _ = s.put(3, 229, "SOME LONGER INFORMATION").replies(t, failure(2, "701", "110", "105", "114"), failure(3, "704"))
	wantText(t, got, header+s.put(3, 229, "701 110 105").lines()[2]+"\r"+s.put(4, 229, "704").lines()[3]+"\r"+trailer("000002"))
}

func TestBellRejectionFile(t *testing.T) {
	s := clean(t, dialect.Bell)
	// The example of 6.7.1: the trailer says 75, and 74 were received.
	short := generate(t, dialect.Bell, 75).without(2).fault(t, dialect.ReasonRecordCount)
	for _, test := range []struct {
		fault            dialect.Fault
		status, feedback string
	}{
		{dialect.Fault{Reason: dialect.ReasonOutOfSequence, Got: 20, Want: 19}, "File Out of Sequence", "000020 000019"},
		{short, "Record Count Mismatch", "000074 000075"},
		{dialect.Fault{Reason: dialect.ReasonNoHeader}, "No Header record", ""},
		{dialect.Fault{Reason: dialect.ReasonNoTrailer}, "No Trailer record", ""},
		{dialect.Fault{Reason: dialect.ReasonCharacter}, "Invalid Character", ""},
		{dialect.Fault{Reason: dialect.ReasonFileName}, "Invalid Format", ""},
		{dialect.Fault{Reason: dialect.ReasonRecordLength}, "Invalid Format", ""},
		{dialect.Fault{Reason: dialect.ReasonDailyLimit}, "Daily Limit Exceeded", ""},
		{dialect.Fault{Reason: dialect.ReasonTooLarge}, "File Too Large", ""},
	} {
		body, isReply := s.Notice(s.name, 20, test.fault, finished())
		if !isReply {
			t.Error("Bell's notice is not a reply")
		}
		wantText(t, string(body), laidOut(363, map[int]string{1: "HEW", 31: "09:10:28:10:43", 45: test.status, 66: test.feedback})+"\r"+
			laidOut(363, map[int]string{1: "T", 31: "09:10:28:10:43", 45: "000000"})+"\r")
	}
}

func TestPlainNotice(t *testing.T) {
	s := clean(t, dialect.West).put(2, 29, "l")
	body, isReply := s.Notice("a\r\nb.dat", 1, s.fault(t, dialect.ReasonCharacter), finished())
	if isReply {
		t.Error("a plain notice is a reply")
	}
	wantText(t, string(body), strings.ReplaceAll(`FILE REJECTED

File:    "a\r\nb.dat"
Company: EXCOM
Number:  1
Time:    2009-10-28 10:43:01 -0500
Reason:  character

line 2, column 29, street_name: Lower case is not allowed. Use capitals. (found "l"; expected printable ASCII without lower case)

None of the file's orders was processed, and its file number was not used.
Correct the file and send it again with the same file number.
`, "\n", "\r\n"))
}

func TestALimitNoticeAddsNoAdviceOfItsOwn(t *testing.T) {
	fault := dialect.Fault{Reason: dialect.ReasonDailyLimit, Problems: []dialect.Problem{{Message: "it stays in the drop folder"}}}
	if body, _ := clean(t, dialect.West).Notice("a.dat", 1, fault, finished()); strings.Contains(string(body), "again") {
		t.Errorf("the notice contradicts its problem:\n%s", body)
	}
}

func TestFixedWidthErrorFiles(t *testing.T) {
	west, v1, v21 := clean(t, dialect.West), clean(t, dialect.NENA1), clean(t, dialect.NENA21).put(3, 377, "303555019920261218")
	for _, test := range []struct{ sent, returned sample }{
		{west.put(3, 377, "X").put(3, 384, "HOST'S OWN"), west.put(3, 377, "X701  E").put(3, 400, "105 110")},
		{v1, v1.put(3, 227, "701 105 110")},
		{v21, v21.put(3, 481, "701 105 110")},
	} {
		got, _ := test.sent.replies(t, failure(2, "701", "105", "110", "114"))
		wantText(t, got, test.returned.lines()[2]+"\r\n")
		got, _ = test.sent.replies(t)
		wantText(t, got, "")
	}
}

func TestTaggedErrorFile(t *testing.T) {
	s := clean(t, dialect.NENA31).replace("CPN3035550142|", "CPN3035550142|XYZkept|STIP|RCN000|")
	got, _ := s.replies(t, failure(2, "709", "105"))
	wantText(t, got, "HDR|EXD2009-10-28|CONExample Telephone|CYC1|REC1|\n"+
		"RTN|STIE|FOCI|CPN3035550142|XYZkept|HNO120|STNALDER|STSST|MCNSAMPLETON|STACO|NAMSAMPLE CUSTOMER|CLS1|TYS0|MTN3035550142|CPD2026-12-18|CPFEXTAG|RCN709|RCN105|\n"+
		"TLR|REC1|\n")
	got, _ = s.replies(t)
	wantText(t, got, "HDR|EXD2009-10-28|CONExample Telephone|CYC1|REC0|\nTLR|REC0|\n")
}

func TestXMLErrorFile(t *testing.T) {
	type order struct {
		Num  string `xml:",attr"`
		Type string `xml:",attr"`
		STI  string
		NAM  string
		Line string `xml:"CPN>LINE"`
		RCN  []string
		Kept string `xml:"urn:example NOTE"`
	}
	type reply struct {
		Cycle  int     `xml:"HDR>CYC"`
		Orders []order `xml:"SERVICEORDER"`
		Count  int     `xml:"TRL>REC"`
	}
	s := clean(t, dialect.NENA4).replace(`Num="1"`, `Num="41"`).replace("SAMPLE CUSTOMER", "A &amp; B &lt;C&gt;").
		replace("<VER40NENA>", `<VER40NENA xmlns:x="urn:example">`).replace("<HNO>", "<x:NOTE>kept</x:NOTE><HNO>")
	text, _ := s.replies(t, failure(1, "709", "105"), dialect.RecordError{Record: 3, Codes: []dialect.Code{"800"}, Applied: true})
	var got reply
	testenv.Must(t, xml.Unmarshal([]byte(text), &got))
	want := reply{Cycle: 1, Count: 2, Orders: []order{
		{"41", "RTN", "E", "A & B <C>", "0151", []string{"709", "105"}, "kept"},
		{"3", "RTN", "C", "SAMPLE CUSTOMER", "0153", []string{"800"}, ""},
	}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

// statisticsLines checks that each line has 80 columns, and returns them with single spaces.
func statisticsLines(t *testing.T, text string) (lines []string) {
	t.Helper()
	for line := range strings.Lines(text) {
		if len(line) != 82 || !strings.HasSuffix(line, "\r\n") {
			t.Errorf("not 80 columns: %q", line)
		}
		if words := strings.Fields(line); len(words) > 0 {
			lines = append(lines, strings.Join(words, " "))
		}
	}
	return lines
}

func TestStatisticsFile(t *testing.T) {
	s := generate(t, dialect.West, 12)
	for i, function := range "IIICCDPUUMEI" {
		s = s.put(2+i, 1, string(function))
	}
	_, text := s.replies(t, failure(1, "701", "100"), failure(10, "701", "999"))
	lines := statisticsLines(t, text)
	wantText(t, strings.Join(lines[:11], "\n"), `PAGE 1 E911 DATABASE UPDATE STATISTICS RUN DATE 2009-10-28
RUN TIME 10:43:01
TOTAL NUMBER OF UPDATES RECEIVED: 12
NUMBER OF UPDATES IN ERROR: 2
NUMBER OF INSERTS APPLIED: 3
NUMBER OF CHANGES APPLIED: 2
NUMBER OF DELETES APPLIED: 2
NUMBER OF UNLOCKS APPLIED: 2
NUMBER OF MIGRATES APPLIED: 0
NUMBER OF DELETE ERRORS APPLIED: 1
NUMBER OF ERRORS BY TYPE`)
	wantText(t, lines[len(lines)-1], "4 TOTAL ERROR(S)")

	var listed []string
	for _, line := range lines[11 : len(lines)-1] {
		numbers := line[:strings.IndexFunc(line, func(r rune) bool { return r > '9' })-1]
		listed = append(listed, strings.ReplaceAll(numbers, " ", "x"))
	}
	for _, caption := range []string{
		"1 100 CUS CODE NOT NUMERIC", "2 701 RANGE NOT FOUND", "709 STREET NOT FOUND", "745 RANGE FITS IN MUTILPLE CITY EXCH",
		"782 DELETE-ERROR RECORD NO COMPANY MATCH", "798 COMPANY CODE DOES NOT MATCH FILE ID",
	} {
		if !slices.Contains(lines, caption) {
			t.Errorf("no line is %q", caption)
		}
	}
	wantText(t, strings.Join(listed, " "), "1x100 101 103 105 107 110 112 114 115 116 120 126 2x701 702 703 704 705 709 710 711 712 713 "+
		"729 733 735 738 742 743 744 745 746 748 749 751 752 753 754 755 756 757 758 759 760 761 762 763 781 782 792 798 1x999")
}

func TestATestFileGetsOnlyStatistics(t *testing.T) {
	s := clean(t, dialect.NENA31)
	o := s.outcome(t)
	o.Test, o.Errors = true, nil
	lines := statisticsLines(t, s.answer(t, o, dialect.TestReply)[dialect.TestReply])
	wantText(t, lines[2]+"; "+lines[4], "TOTAL NUMBER OF UPDATES RECEIVED: 3; NUMBER OF INSERTS APPLIED: 0")
}

func TestRepliesRefuseAnOutcomeThatDoesNotFit(t *testing.T) {
	for _, d := range dialect.All() {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			cut, stopped := s.outcome(t), s.outcome(t, failure(2, "701"))
			cut.Canonical = strings.NewReader(s.canonical(t)[:len(s.text)/2])
			stopped.Failed = func(r *dialect.Record, e dialect.RecordError) error {
				if r.Number != 2 || e.Record != 2 || r.Get(dialect.TelephoneNumber) == "" {
					t.Errorf("Failed(%d, %v)", r.Number, e)
				}
				return errors.New("stop")
			}
			for name, o := range map[string]dialect.Outcome{
				"no such record": s.outcome(t, failure(9, "701")),
				"out of order":   s.outcome(t, failure(2, "701"), failure(1, "701")),
				"twice":          s.outcome(t, failure(1, "701"), failure(1, "709")),
				"no code":        s.outcome(t, failure(1)),
				"not a code":     s.outcome(t, failure(1, "7|\n")),
				"cut off":        cut,
				"Failed fails":   stopped,
			} {
				if s.WriteReplies(func(dialect.ReplyKind) io.Writer { return io.Discard }, o) == nil {
					t.Errorf("%s: no error", name)
				}
			}
			_, closed := io.Pipe()
			closed.Close()
			if err := s.WriteReplies(func(dialect.ReplyKind) io.Writer { return closed }, s.outcome(t, failure(1, "701"))); !errors.Is(err, io.ErrClosedPipe) {
				t.Errorf("closed writer: error = %v", err)
			}
		})
	}
}
