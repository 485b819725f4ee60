package sftp_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"aligw/dialect"
	"aligw/internal/testenv"
	"aligw/mailbox"
)

const (
	first  = "EXTEL000001.DAT"
	second = "EXTEL000002.DAT"
)

func TestAnAcceptedFileStaysVisibleAndCannotBeUndone(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	testenv.Must(t, c.put("upload/"+first, extel(1)))
	testenv.Must(t, c.put(second, extel(2))) // the root takes uploads too
	testenv.Must(t, c.put(second, extel(2))) // a retry

	testenv.Must(t, c.Chtimes("upload/"+first, time.Now(), time.Now()))
	testenv.Must(t, c.Truncate("upload/"+first, 5))
	for _, path := range []string{"upload/" + first, second} {
		if info, err := g.login("extel").Stat(path); err != nil || info.Size() != int64(len(extel(1))) {
			t.Errorf("stat %s: %v, %v", path, info, err)
		}
	}
	testenv.Must(t, c.Rename(second, "other"))
	testenv.Must(t, c.Remove("upload/"+first))
	c.wantFolder("upload", second)
	g.wantHistory(first+" queued", second+" queued")
	if said := c.finish(); said != "" {
		t.Errorf("standard error has %q", said)
	}
}

func TestARejectionFailsTheCloseAndSaysWhy(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	f := c.begin(first, bytes.Replace(extel(1), []byte("ALDER"), []byte("ALdER"), 1))
	wantError(t, f.Close(), "rejected (character): line 2, column 30")

	if _, err := c.Stat(first); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the rejected file is visible: %v", err)
	}
	c.wantFolder("download", first+".REJ")
	if said := c.finish(); !strings.Contains(said, "line 2, column 30") || !strings.Contains(said, "download/"+first+".REJ") {
		t.Errorf("standard error has %q", said)
	}
}

func TestWhatTheNameDecidesIsRefusedAtOpen(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	for _, refused := range [][2]string{
		{"notes.txt", "file-name"}, {second, "out-of-sequence"}, {"upload", "that is a folder"},
		{"download/" + first, "permission denied"}, {"archive/" + first, "permission denied"}, {"in/" + first, "not exist"},
	} {
		_, err := c.Create(refused[0])
		wantError(t, err, refused[1])
	}
	g.wantHistory("notes.txt file-name", second+" out-of-sequence")
}

func TestPiecesMayComeInAnyOrder(t *testing.T) {
	t.Parallel()
	g := start(t)
	data := extel(1)
	f, err := g.login("extel").OpenFile(first, os.O_RDWR|os.O_CREATE)
	testenv.Must(t, err)
	testenv.Must(t, f.Truncate(int64(len(data))))
	end := len(data)
	for _, piece := range slices.Backward(slices.Collect(slices.Chunk(data, 10_000))) {
		end -= len(piece)
		_, err := f.WriteAt(piece, int64(end))
		testenv.Must(t, err)
	}
	if info, err := f.Stat(); err != nil || info.Size() != int64(len(data)) {
		t.Errorf("fstat: %v, %v", info, err)
	}
	if back, err := io.ReadAll(f); err != nil || !bytes.Equal(back, data) {
		t.Errorf("read back %d bytes of %d: %v", len(back), len(data), err)
	}
	testenv.Must(t, f.Sync())
	testenv.Must(t, f.Close())
	g.wantHistory(first + " queued")
}

func TestACleanCloseDoesNotMakeAFileWhole(t *testing.T) {
	t.Parallel()
	g := start(t)
	c, data := g.login("extel"), extel(1)
	wantError(t, c.put(first, data[:514*100]), "no-trailer")

	f := c.begin(first, data[:1000])
	_, err := f.WriteAt(data[2000:], 2000)
	testenv.Must(t, err)
	wantError(t, f.Close(), "hole after byte 1000")

	f = c.begin(first, data)
	testenv.Must(t, f.Truncate(int64(len(data)+1)))
	wantError(t, f.Close(), "the transfer stopped")
	g.wantHistory(first+" no-trailer", first+" format", first+" no-trailer")
}

func TestAFailedWriteIsRememberedAndExplainedOnce(t *testing.T) {
	t.Parallel()
	for _, offset := range []int64{1 << 20, 1<<63 - 1, -1} {
		g := start(t)
		c := g.login("extel")
		f := c.begin(first, extel(1))
		for range 3 {
			_, err := f.WriteAt([]byte("x"), offset)
			wantError(t, err, "too-large")
		}
		wantError(t, f.Close(), "too-large")
		g.wantHistory(first + " too-large")
		if said := c.finish(); strings.Count(said, "too-large") != 1 {
			t.Errorf("standard error has %q", said)
		}
	}
}

func TestAHandleIsOnlyForWhatItWasOpenedFor(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	f, err := c.OpenFile(first, os.O_WRONLY|os.O_CREATE)
	testenv.Must(t, err)
	_, err = f.Write(extel(1))
	testenv.Must(t, err)
	_, err = f.ReadAt(make([]byte, 100), 0)
	wantError(t, err, "permission denied")
	testenv.Must(t, f.Close())
	g.wantHistory(first + " queued")

	f, err = c.Open(first)
	testenv.Must(t, err)
	_, err = f.Write([]byte("x"))
	wantError(t, err, "permission denied")
}

func TestADroppedUploadIsRecordedAndNotSubmittedEvenIfWhole(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	c.begin(first, extel(1))
	testenv.Must(t, c.conn.Close())
	testenv.Must(t, g.Shutdown(t.Context())) // which waits for the session's end
	g.wantHistory("EXTEL000001.DAT not-submitted")
}

func TestADeadLinkThatIsNoticedLateSpoilsNoRetry(t *testing.T) {
	t.Parallel()
	g := start(t)
	dead := g.login("westc")
	_, err := dead.Create("upload/orders.dat")
	testenv.Must(t, err)
	testenv.Must(t, g.login("westc").put("upload/orders.dat", testenv.CarrierFile{Company: "WESTC", Sequence: 1, Records: 10, West: true}.Bytes()))
	dead.finish()
	g.wantHistory("orders.dat queued")
}

func TestAStagedFileCanBeRemovedAfterAFailedRetry(t *testing.T) {
	t.Parallel()
	g := start(t)
	company := mailbox.Company{MaxFileBytes: 3 << 20, Sender: dialect.Sender{ID: "EXTEL", Dialect: dialect.MTS}}
	g.office.Configure(mailbox.Settings{UnacceptedBytes: 4 << 20, Companies: []mailbox.Company{company}})
	c, large := g.login("extel"), make([]byte, 3<<20)
	testenv.Must(t, c.put("upload/a.part", large))
	wantError(t, c.put("upload/a.part", large), "remove some")
	wantError(t, c.Rename("upload/a.part", first), "remove some") // the earlier file must not pass for it
	testenv.Must(t, c.Remove("upload/a.part"))
	testenv.Must(t, c.put("upload/a.part", large))
}

func TestNoMarkerCallsARejectedFileWhole(t *testing.T) {
	t.Parallel()
	c := start(t).login("extel")
	wantError(t, c.put(first, extel(2)), "cycle-counter")
	wantError(t, c.put("upload/EXTEL000001.done", nil), "cycle-counter")
	testenv.Must(t, c.put("upload/x.tmp", nil))
	wantError(t, c.Rename("upload/x.tmp", first+".done"), "cycle-counter")
	testenv.Must(t, c.put(first, extel(1)))
	testenv.Must(t, c.put("upload/EXTEL000001.done", nil))
}

func TestEitherRenameSubmitsAStagedFile(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	testenv.Must(t, c.put("upload/a.filepart", extel(1)))
	testenv.Must(t, c.put("upload/.b", extel(2)))
	testenv.Must(t, c.put("upload/c.tmp", extel(9)))
	testenv.Must(t, c.put("upload/d.writing", extel(3)))
	g.wantHistory()

	c = g.login("extel")
	testenv.Must(t, c.Rename("upload/a.filepart", "upload/"+first))
	testenv.Must(t, c.Rename("upload/.b", "b.part"))
	testenv.Must(t, c.PosixRename("b.part", second))
	wantError(t, c.Rename("upload/c.tmp", "download/EXTEL000009.DAT"), "permission denied")
	wantError(t, c.Rename("upload/c.tmp", "upload/EXTEL000009.DAT"), "out-of-sequence")
	wantError(t, c.Rename("upload/c.tmp", "upload/EXTEL000009.DAT"), "not exist")
	testenv.Must(t, c.Remove("upload/d.writing"))
	c.wantFolder("upload", first, second)
	g.wantHistory(first+" queued", second+" queued", "EXTEL000009.DAT out-of-sequence")
}

func TestAnOpenFileCannotBeRenamed(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	testenv.Must(t, c.put("a.tmp", extel(1)))
	c.begin("a.tmp", []byte("newer"))
	wantError(t, c.Rename("a.tmp", first), "close it first")
	g.wantHistory()
}

func TestAStagedUploadResumesAfterADrop(t *testing.T) {
	t.Parallel()
	for name, flags := range map[string]int{"by offset": os.O_WRONLY, "by appending": os.O_WRONLY | os.O_APPEND} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			g := start(t)
			c, data := g.login("extel"), extel(1)
			c.begin("a.part", data[:70_000])
			testenv.Must(t, c.conn.Close())

			c = g.login("extel")
			testenv.Eventually(t, "the first half", func() bool {
				info, err := c.Stat("a.part")
				return err == nil && info.Size() == 70_000
			})
			f, err := c.OpenFile("a.part", flags)
			testenv.Must(t, err)
			if flags&os.O_APPEND == 0 {
				_, err = f.Seek(0, io.SeekEnd)
				testenv.Must(t, err)
			}
			_, err = f.Write(data[70_000:])
			testenv.Must(t, errors.Join(err, f.Close(), c.Rename("a.part", first)))
			g.wantHistory(first + " queued")
		})
	}
}

func TestADeadConnectionDoesNotReplaceWhatWasStagedSince(t *testing.T) {
	t.Parallel()
	g := start(t)
	dead, alive := g.login("extel"), g.login("extel")
	dead.begin("a.part", extel(1)[:1000])
	testenv.Must(t, alive.put("a.part", extel(1)))
	testenv.Must(t, dead.conn.Close())
	g.awaitLog("unfinished upload discarded")
	testenv.Must(t, alive.Rename("a.part", first))
}

func TestOurFailureIsTemporaryAndItsCauseStaysInTheLog(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	f := c.begin(first, extel(1))
	testenv.Must(t, g.store.Close())

	_, statError := c.Stat("download/x")
	_, listError := c.ReadDir("download")
	for _, err := range []error{f.Close(), statError, listError} {
		wantError(t, err, "temporary failure")
	}
	if said := c.finish(); strings.Contains(said, "closed") || !strings.Contains(said, "try again") {
		t.Errorf("standard error has %q", said)
	}
	g.awaitLog("closed")
}

func TestUnreadStandardErrorStaysWithinAnyWindow(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	manyProblems := bytes.ReplaceAll(extel(1), []byte("ALDER"), []byte("alder"))
	for range 6 {
		wantError(t, c.put(first, manyProblems), "character")
	}
	for range 500 {
		wantError(t, c.Mkdir("new"), "permission denied")
	}
	testenv.Must(t, c.put(first, extel(1)))
	said := c.finish()
	if len(said) > 17<<10 || !strings.Contains(said, "lists the rest") || strings.Count(said, "no more reasons") != 1 {
		t.Errorf("standard error has %d bytes: %.3000s", len(said), said)
	}
}

func TestWhateverIsAskedAboutARejectedFileFailsWithTheReason(t *testing.T) {
	t.Parallel()
	g := start(t)
	c, second := g.login("extel"), g.login("extel")
	const name, renamed = "upload/EXTEL000001.DAT", "upload/EXTEL000001.dat"
	_ = c.put(name, extel(1)[:2000])
	testenv.Must(t, c.put("upload/next.inprogress", extel(1)[:2000]))
	_ = c.Rename("upload/next.inprogress", renamed)
	for _, path := range []string{name, renamed} {
		for _, c := range []*carrier{c, second} {
			_, statErr := c.Stat(path)
			_, openErr := c.Open(path)
			if !errors.Is(statErr, os.ErrNotExist) || !errors.Is(openErr, os.ErrNotExist) {
				t.Errorf("%s: stat gives %v, and open %v", path, statErr, openErr)
			}
			for _, err := range []error{c.Chtimes(path, time.Now(), time.Now()), c.Chmod(path, 0o600), c.Rename(path, "other"), c.put(path+".done", nil)} {
				wantError(t, err, "rejected (no-trailer)")
			}
		}
	}
	testenv.Must(t, second.put(name, extel(1)))
	testenv.Must(t, errors.Join(c.Chmod(name, 0o600), c.put(name+".done", nil)))
}

func TestAnEmptyMarkerIsPassedOver(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	testenv.Must(t, c.put("upload/EXTEL000001.DAT", extel(1)))
	testenv.Must(t, errors.Join(c.put("upload/x.tmp", nil), c.Rename("upload/x.tmp", "upload/renamed.ok")))
	for _, marker := range []string{"upload/EXTEL000001.DAT.done", "EXTEL000001.OK", "upload/.ready", "upload/renamed.ok"} {
		if marker != "upload/renamed.ok" {
			testenv.Must(t, c.put(marker, nil))
		}
		_, err := c.Stat(marker)
		testenv.Must(t, err)
	}
	wantError(t, c.put("upload/EXTEL000002.ok", extel(2)), "file-name")
	testenv.Must(t, g.login("westc").put("orders.ok", testenv.CarrierFile{Company: "WESTC", Sequence: 1, Records: 1, West: true}.Bytes()))
	g.wantHistory("EXTEL000001.DAT queued", "EXTEL000002.ok file-name", "orders.ok queued")
}
