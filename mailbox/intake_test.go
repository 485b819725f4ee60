package mailbox

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"aligw/dialect"
	"aligw/internal/testenv"
)

func TestAcceptedFileIsOnDiskAsItCame(t *testing.T) {
	f := newFixture(t)
	sent := bytes.ReplaceAll(mtsFile(1).Bytes(), []byte("\r\n"), []byte("\n"))
	s, err := f.box.Submit(t.Context(), "extel000001.dat", bytes.NewReader(sent))
	f.must(err)
	if s.State != Queued || s.Sequence != 1 || s.Records != 3 || s.SHA256 != fmt.Sprintf("%x", sha256.Sum256(sent)) {
		t.Errorf("got %+v", s)
	}

	f.office = f.node()
	f.wantCounters(2, 1)
	content, err := f.mailbox("EXTEL").Received(t.Context(), s.ID)
	f.must(err)
	if kept, _ := io.ReadAll(content.Stream()); !bytes.Equal(kept, sent) {
		t.Error("the bytes as received were not kept")
	}
	canonical, err := f.claim().Open()
	f.must(err)
	defer canonical.Close()
	if got, _ := io.ReadAll(canonical); !bytes.Equal(got, mtsFile(1).Bytes()) {
		t.Error("the processor did not get the canonical form")
	}
}

func TestRejectionMovesNoCounterAndLeavesANotice(t *testing.T) {
	f := newFixture(t)
	bad := bytes.Replace(mtsFile(1).Bytes(), []byte("SAMPLE CUSTOMER"), []byte("SAMPLE cUSTOMER"), 2)
	_, err := f.box.Submit(t.Context(), "EXTEL000001.DAT", bytes.NewReader(bad))
	rejection := f.rejection(err, dialect.ReasonCharacter)
	if p := rejection.Submission.Problems; len(p) != 2 || p[0].Line != 2 || p[0].Column != 195 || p[0].Field != "customer_name" {
		t.Errorf("problems: %+v", p)
	}
	if strings.Contains(rejection.Error(), "USTOMER") || !strings.Contains(rejection.Report(), "download/EXTEL000001.DAT.REJ") {
		t.Errorf("Error %q\nReport %q", rejection.Error(), rejection.Report())
	}
	f.wantCounters(1, 0)
	f.wantFiles(f.box, UploadFolder)
	if notice := f.read(f.box, DownloadFolder, "EXTEL000001.DAT.REJ"); !strings.Contains(notice, "195") {
		t.Errorf("the notice lacks the column:\n%s", notice)
	}

	_, err = f.box.Submit(t.Context(), "EXTEL000001.DAT", strings.NewReader(""))
	f.rejection(err, dialect.ReasonNoHeader)
	f.wantFiles(f.box, DownloadFolder, "EXTEL000001.DAT.REJ.1", "EXTEL000001.DAT.REJ")
	if f.health().Rejected != dialect.ReasonNoHeader {
		t.Error("operators cannot see that the company is being rejected")
	}

	f.send(mtsFile(1), Queued)
	f.wantFiles(f.box, DownloadFolder)
	f.wantFiles(f.box, ArchiveFolder, "EXTEL000001.DAT.REJ.1", "EXTEL000001.DAT.REJ")
	if h := f.health(); h.Rejected != "" || h.Uncollected != 0 {
		t.Errorf("after the correction: %+v", h)
	}
}

func TestUnusableNames(t *testing.T) {
	f := newFixture(t)
	box, file := f.mailbox("EXCOM"), testenv.Sample(t, "west/SOI121826.dat")
	for name, notice := range map[string]string{
		"../up": ".._up.REJ", "a\r\nb": "a__b.REJ", "nul\x00": "nul_.REJ", "bad\xff": "bad_.REJ", "..": "unnamed.REJ",
		strings.Repeat("é", 128): strings.Repeat("é", 115) + ".REJ",
	} {
		_, err := box.Submit(t.Context(), name, bytes.NewReader(file))
		if got := f.rejection(err, dialect.ReasonFileName).Submission.Replies; len(got) != 1 || got[0] != notice {
			t.Errorf("%q left %q, want %q", name, got, notice)
		}
	}
	_, err := f.box.Submit(t.Context(), "EXCOM000001.DAT", bytes.NewReader(mtsFile(1).Bytes()))
	f.rejection(err, dialect.ReasonFileName)
}

func TestRepeatIsAnsweredWithTheFirstSubmission(t *testing.T) {
	f := newFixture(t)
	first := f.send(mtsFile(1), Queued)
	f.wantProcessed(1)

	otherForm := bytes.ReplaceAll(mtsFile(1).Bytes(), []byte("\r\n"), nil)
	again, err := f.box.Submit(t.Context(), "EXTEL000001.DAT", bytes.NewReader(otherForm))
	if err != nil || !again.Duplicate || again.ID != first.ID || len(again.Replies) != 2 {
		t.Fatalf("got %+v, %v", again, err)
	}
	if receipt, err := f.box.Stat(t.Context(), UploadFolder, "EXTEL000001.DAT"); err != nil || receipt.Size != int64(len(otherForm)) {
		t.Errorf("the receipt is %+v, %v", receipt, err)
	}
	f.wantCounters(2, 1)
	f.wantProcessed()

	f.refuse(otherMTSFile(1), OutOfSequence)
	f.wantFiles(f.box, UploadFolder)

	f.must(f.office.SetSequence(t.Context(), Order{}, "EXTEL", 1))
	if resent := f.send(mtsFile(1), Queued); resent.Duplicate || resent.ID == first.ID {
		t.Errorf("after the counter went back: %+v", resent)
	}
	f.wantProcessed(1)
}

func TestOneWinnerForEachNumberAcrossNodes(t *testing.T) {
	f := newFixture(t)
	nodes := []*Office{f.office, f.node()}
	for number := 1; number <= 3; number++ {
		errs := make([]error, 6)
		var racers sync.WaitGroup
		for i := range errs {
			file := mtsFile(number)
			file.First = 10 * i
			racers.Go(func() {
				_, errs[i] = nodes[i%2].Mailbox("EXTEL", Actor{}).Submit(t.Context(), file.Name(), bytes.NewReader(file.Bytes()))
			})
		}
		racers.Wait()
		winners := 0
		for _, err := range errs {
			if err == nil {
				winners++
			} else {
				f.rejection(err, OutOfSequence)
			}
		}
		if winners != 1 {
			t.Fatalf("number %d had %d winners", number, winners)
		}
	}
	f.wantProcessed(1, 2, 3)
}

func TestDryRunStoresNothing(t *testing.T) {
	f := newFixture(t)
	s, err := f.box.DryRun(t.Context(), mtsFile(1).Name(), bytes.NewReader(mtsFile(1).Bytes()))
	if err != nil || s.ID != 0 || s.Records != 3 {
		t.Errorf("got %+v, %v", s, err)
	}
	_, err = f.box.DryRun(t.Context(), mtsFile(2).Name(), bytes.NewReader(mtsFile(2).Bytes()))
	f.rejection(err, OutOfSequence)
	_, err = f.box.DryRun(t.Context(), "x", strings.NewReader(""))
	f.rejection(err, dialect.ReasonFileName)
	if history, err := f.box.Submissions(t.Context(), SubmissionFilter{}); err != nil || len(history) != 0 {
		t.Errorf("history: %+v, %v", history, err)
	}
	f.wantFiles(f.box, DownloadFolder)
	f.wantCounters(1, 0)
}

func TestBrokenTransferIsNoVerdict(t *testing.T) {
	f := newFixture(t)
	cut := errors.New("connection reset")
	_, err := f.box.Submit(t.Context(), mtsFile(1).Name(), io.MultiReader(bytes.NewReader(mtsFile(1).Bytes()), iotest.ErrReader(cut)))
	if !errors.Is(err, cut) {
		t.Errorf("got %v", err)
	}
	f.wantFiles(f.box, DownloadFolder)
	f.wantCounters(1, 0)
}

func TestOurFailureIsNeitherSuccessNorRejection(t *testing.T) {
	f := newFixture(t)
	f.must(f.office.store.Close())
	for _, file := range []testenv.CarrierFile{mtsFile(1), mtsFile(7)} {
		_, err := f.submit(file)
		if _, rejected := errors.AsType[*Rejection](err); err == nil || rejected {
			t.Errorf("%s: %v", file.Name(), err)
		}
	}
}

func TestRejectionsPastTheDailyCapAreNotStored(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.RejectionsPerDay = 2 })
	for number := 5; number <= 7; number++ {
		if stored := f.refuse(mtsFile(number), OutOfSequence).Submission.ID != 0; stored != (number < 7) {
			t.Errorf("number %d stored: %v", number, stored)
		}
	}
	f.wantFiles(f.box, DownloadFolder, "EXTEL000005.DAT.REJ", "EXTEL000006.DAT.REJ")
	f.send(mtsFile(1), Queued)
}

func TestBellChecksTheNumberFirstAndCountsItsEFiles(t *testing.T) {
	f := newFixture(t)
	box := f.mailbox("EXWL")
	damaged := bytes.Replace(testenv.Sample(t, "bell/EW00002I"), []byte("TOWER"), []byte("tower"), 1)
	s, err := box.Submit(t.Context(), "EW00002I", bytes.NewReader(damaged))
	f.rejection(err, OutOfSequence)
	if _, err := box.Received(t.Context(), s.ID); !errors.Is(err, ErrNotFound) {
		t.Errorf("the body was kept: %v", err)
	}
	if got := f.read(box, DownloadFolder, "EW00002E.00001")[44:78]; got != "File Out of Sequence 000002 000001" {
		t.Errorf("status and feedback: %q", got)
	}
	_, err = box.Submit(t.Context(), "EW00001I", bytes.NewReader(damaged))
	f.rejection(err, dialect.ReasonCharacter)
	_, err = box.Submit(t.Context(), "EW00001I", bytes.NewReader(testenv.Sample(t, "bell/EW00001I")))
	f.must(err)
	claim, err := f.office.Claim(t.Context(), "EXWL")
	f.must(err)
	f.must(claim.Answer(nil))
	f.wantFiles(box, DownloadFolder, "EW00002E.00001", "EW00001E.00002", "EW00001E.00003")
}

func TestTestFileIsAnsweredAndGoesNoFurther(t *testing.T) {
	f := newFixture(t, func(s *Settings) { s.Companies[0].Sender = dialect.Sender{Dialect: dialect.NENA31, ID: "EXTEL"} })
	file := bytes.Replace(testenv.Sample(t, "nena/v31.txt"), []byte("|CYC1|"), []byte("|TST|CYC7|"), 1)
	s, err := f.box.Submit(t.Context(), "trial.txt", bytes.NewReader(file))
	if err != nil || s.State != Done || !s.Test {
		t.Fatalf("got %+v, %v", s, err)
	}
	f.wantFiles(f.box, DownloadFolder, "EXTEL000000007.TST")
	f.wantCounters(1, 0)
	f.wantProcessed()
}
