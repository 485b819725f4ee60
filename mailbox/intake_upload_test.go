package mailbox

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/testenv"
)

// begin starts EXTEL's first file.
func (f *fixture) begin() *Upload {
	f.Helper()
	u, err := f.box.Begin(f.Context(), mtsFile(1).Name())
	f.must(err)
	f.Cleanup(u.Discard)
	return u
}

func (f *fixture) stage(name string, resume bool, offset int, data []byte) {
	f.Helper()
	u, err := f.box.BeginStaged(f.Context(), name, resume)
	f.must(err)
	_, err = u.WriteAt(data, int64(offset))
	f.must(errors.Join(err, u.Stage()))
}

func TestBeginRefusesWhatTheNameDecides(t *testing.T) {
	f := newFixture(t, filesPerDay(1))
	f.send(mtsFile(1), Queued)
	for name, reason := range map[string]dialect.Reason{
		"orders.txt": dialect.ReasonFileName, "EXTEL000002.DAT": DailyLimit, "EXTEL000003.DAT": OutOfSequence,
	} {
		_, err := f.box.Begin(t.Context(), name)
		f.rejection(err, reason)
		f.read(f.box, DownloadFolder, name+".REJ")
	}
	f.begin() // may be a retry
}

func TestPiecesOutOfOrder(t *testing.T) {
	f := newFixture(t)
	data, u := mtsFile(1).Bytes(), f.begin()
	f.must(u.Truncate(int64(len(data))))
	_, err1 := u.WriteAt(data[1000:], 1000)
	_, err2 := u.WriteAt(data[:1000], 0)
	s, err3 := u.Submit()
	f.must(errors.Join(err1, err2, err3))
	if s.Records != 3 {
		t.Errorf("got %+v", s)
	}
	if _, err := u.Submit(); err == nil {
		t.Error("one upload was submitted twice")
	}
}

func TestMissingBytesReject(t *testing.T) {
	f := newFixture(t)
	data := mtsFile(1).Bytes()

	holed := f.begin()
	_, _ = holed.WriteAt(data[:100], 0)
	_, _ = holed.WriteAt(data[200:], 200)
	_, err := holed.Submit()
	f.rejection(err, dialect.ReasonFormat)

	short := f.begin()
	f.must(short.Truncate(int64(len(data)) + 514))
	_, _ = short.Write(data)
	_, err = short.Submit()
	f.rejection(err, dialect.ReasonNoTrailer)
	f.wantCounters(1, 0)
}

func TestTooLargeIsRefusedAsTheLimitIsCrossed(t *testing.T) {
	f := newFixture(t)
	u := f.begin()
	_, err := u.Write(make([]byte, 1_048_576))
	f.must(err)
	_, err = u.Write([]byte{0})
	f.rejection(err, TooLarge)
	_, err = u.WriteAt([]byte{0}, 0)
	f.rejection(err, TooLarge)
	_, err = u.Submit()
	f.rejection(err, TooLarge)
	f.wantFiles(f.box, DownloadFolder, "EXTEL000001.DAT.REJ")

	for _, offset := range []int64{-1, 1<<63 - 1} {
		_, err = f.begin().WriteAt([]byte("xx"), offset)
		f.rejection(err, TooLarge)
	}
}

func TestLargeFileGoesThroughTheDisk(t *testing.T) {
	f := newFixture(t)
	file := testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 10_000, West: true}
	content, err := f.mailbox("EXCOM").Received(t.Context(), f.send(file, Queued).ID)
	f.must(err)
	if kept, err := io.ReadAll(content.Stream()); err != nil || !bytes.Equal(kept, file.Bytes()) {
		t.Errorf("kept %d bytes, %v", len(kept), err)
	}
}

func TestReceiptIsTheSendersForTenMinutes(t *testing.T) {
	f := newFixture(t)
	f.send(mtsFile(1), Queued)
	f.send(mtsFile(2), Queued)
	f.wantFiles(f.office.Mailbox("EXTEL", Actor{User: "colleague"}), UploadFolder)
	f.must(f.box.Remove(t.Context(), "EXTEL000002.DAT"))
	f.clock.Advance(10 * time.Minute)
	f.wantFiles(f.box, UploadFolder, "EXTEL000001.DAT")
	f.clock.Advance(time.Second)
	f.wantFiles(f.box, UploadFolder)
	f.wantProcessed(1, 2)
}

func TestStagedFileIsResumedOnAnotherNode(t *testing.T) {
	f := newFixture(t)
	data := mtsFile(1).Bytes()
	u, err := f.box.BeginStaged(t.Context(), "a.part", false)
	f.must(err)
	_, _ = u.WriteAt(data[:700], 0)
	_, _ = u.WriteAt(data[900:1000], 900)
	if err := u.Stage(); !errors.Is(err, ErrIncomplete) {
		t.Fatalf("with a hole: %v", err)
	}

	f.office = f.node()
	f.box = f.mailbox("EXTEL")
	if got := f.read(f.box, UploadFolder, "a.part"); got != string(data[:700]) {
		t.Fatalf("%d bytes are staged, want the 700 before the hole", len(got))
	}
	f.stage("a.part", true, 700, data[700:])
	f.must(f.box.RenameStaged(t.Context(), "a.part", "b.tmp"))
	f.wantCounters(1, 0)
	_, err = f.box.SubmitStaged(t.Context(), "b.tmp", "EXTEL000001.DAT")
	f.must(err)
	f.wantFiles(f.box, UploadFolder, "EXTEL000001.DAT")
	f.wantProcessed(1)
}

func TestRenameCarriesTheVerdict(t *testing.T) {
	f := newFixture(t)
	f.stage(".hidden", false, 0, mtsFile(2).Bytes())
	if _, err := f.mailbox("EXCOM").SubmitStaged(t.Context(), ".hidden", "mine"); !errors.Is(err, ErrNotFound) {
		t.Errorf("another company: %v", err)
	}
	_, err := f.box.SubmitStaged(t.Context(), ".hidden", "EXTEL000002.DAT")
	f.rejection(err, OutOfSequence)
	f.wantFiles(f.box, UploadFolder)
}

func TestAbandonedStagedFilesLeaveANotice(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.StagedFiles = 2 })
	for i := range 3 {
		f.stage(fmt.Sprintf("%d.tmp", i), false, 0, []byte("half"))
		f.clock.Advance(time.Hour)
	}
	f.wantFiles(f.box, UploadFolder, "1.tmp", "2.tmp")
	f.clock.Advance(22 * time.Hour)
	f.must(f.office.tidy(t.Context()))
	f.wantFiles(f.box, UploadFolder, "2.tmp")
	f.wantFiles(f.box, DownloadFolder, "0.tmp.REJ", "1.tmp.REJ")
	if notice := f.read(f.box, DownloadFolder, "1.tmp.REJ"); !strings.Contains(notice, "never submitted") {
		t.Errorf("notice: %s", notice)
	}
}

func TestIsTemporary(t *testing.T) {
	for name, want := range map[string]bool{
		"a.filepart": true, "A.DAT.PART": true, "a.1f.partial": true, "a.tmp": true, "a.writing": true, ".a": true,
		"a.DAT": false, "tmp": false, "a.part.DAT": false, "..": false,
	} {
		if IsTemporary(name) != want {
			t.Errorf("%q: want %v", name, want)
		}
	}
}

func TestAnUnfinishedUploadIsRecordedUnlessItsFileWentIn(t *testing.T) {
	f := newFixture(t)
	begin := func(file testenv.CarrierFile, bytes int) *Upload {
		u, err := f.box.Begin(t.Context(), file.Name())
		f.must(err)
		_, err = u.Write(file.Bytes()[:min(bytes, len(file.Bytes()))])
		f.must(err)
		return u
	}
	const whole = 1 << 20
	f.must(begin(mtsFile(1), whole).Abandon())
	if notice := f.read(f.box, DownloadFolder, "EXTEL000001.DAT.REJ"); !strings.Contains(notice, "not-submitted") {
		t.Errorf("the notice says %q", notice)
	}
	f.wantCounters(1, 0)

	dead := begin(mtsFile(1), 700)
	f.clock.Advance(time.Second)
	f.send(mtsFile(1), Queued)
	f.must(dead.Abandon())
	f.clock.Advance(time.Second)
	f.must(begin(mtsFile(1), whole).Abandon()) // a repeat
	f.wantFiles(f.box, DownloadFolder)
	f.wantFiles(f.box, UploadFolder, "EXTEL000001.DAT")
}

func TestResendSinceLeavesOutRejectionsThatWerePutRight(t *testing.T) {
	f := newFixture(t)
	ctx, since := t.Context(), f.clock.Now()
	for _, name := range []string{"EXTEL000001.DAT", "EXTEL000002.DAT"} {
		_, err := f.box.Submit(ctx, name, strings.NewReader("junk"))
		f.rejection(err, dialect.ReasonNoHeader)
	}
	west, good := f.mailbox("EXCOM"), testenv.CarrierFile{Company: "EXCOM", Sequence: 1, Records: 2, West: true}.Bytes()
	_, err := west.Submit(ctx, "monday", bytes.NewReader(good[:1100]))
	f.rejection(err, dialect.ReasonNoTrailer)
	for _, box := range []*Mailbox{f.box, west} {
		files, err := box.List(ctx, DownloadFolder, Page{})
		f.must(err)
		for _, file := range files {
			f.must(box.Collect(ctx, file.ID))
		}
	}
	f.send(mtsFile(1), Queued)
	_, err = west.Submit(ctx, "monday-again", bytes.NewReader(good))
	f.must(err)
	for _, id := range []CompanyID{"EXTEL", "EXCOM"} {
		_, err := f.office.ResendSince(ctx, Order{}, id, since)
		f.must(err)
	}
	f.wantFiles(f.box, DownloadFolder, "EXTEL000002.DAT.REJ")
	f.wantFiles(west, DownloadFolder)
}

func TestBellsRejectionKeepsTheContact(t *testing.T) {
	f := newFixture(t)
	box, file := f.mailbox("EXWL"), testenv.Sample(t, "bell/EW00001I")
	for name, data := range map[string][]byte{"EW00007I": file, "EW00001I": bytes.Replace(file, []byte("DATA DESK"), []byte("Data Desk"), 1)} {
		s, _ := box.Submit(t.Context(), name, bytes.NewReader(data))
		if s.State != Rejected {
			t.Fatalf("%s is %s", name, s.State)
		}
		if header := f.read(box, DownloadFolder, s.Replies[0])[:30]; header != "HEWDATA DESK      613-555-0100" {
			t.Errorf("%s: the header begins %q", s.Reason, header)
		}
	}
}

func TestTemporarySuffixesCanBeAdded(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.TemporarySuffixes = []string{"_Up"} })
	for name, want := range map[string]bool{"a.dat_UP": true, "a.inprogress": true, "a.TEMP": true, "a_up.dat": false} {
		if f.office.IsTemporary(name) != want {
			t.Errorf("%s: want %v", name, want)
		}
	}
}
