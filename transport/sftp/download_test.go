package sftp_test

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"

	client "github.com/pkg/sftp"

	"aligw/internal/testenv"
)

func TestReadingDoesNotCollectAndRemovingDoes(t *testing.T) {
	t.Parallel()
	g := start(t)
	long := strings.Repeat("0123456789abcde", 200_000)
	g.post("A.ERR", long)
	g.post("A.STA", "counts")
	c := g.login("extel")
	c.wantFolder("/", "archive", "download", "upload")
	if c.get("download/A.ERR") != long {
		t.Error("the download differs")
	}
	c.wantFolder("download", "A.ERR", "A.STA")

	testenv.Must(t, c.Remove("download/A.ERR"))
	wantError(t, c.Rename("download/A.STA", "download/B.STA"), "permission denied")
	testenv.Must(t, c.Rename("download/A.STA", "archive/A.STA"))
	wantError(t, c.Remove("archive/A.STA"), "permission denied")
	c.wantFolder("download")
	c.wantFolder("archive", "A.ERR", "A.STA")
	if got := c.get("archive/A.STA"); got != "counts" {
		t.Errorf("the archived file has %q", got)
	}
}

func TestRemovingNeverCollectsANewerFileUnseen(t *testing.T) {
	t.Parallel()
	for _, sameConnection := range []bool{true, false} {
		g := start(t)
		c := g.login("extel")
		g.post("A.REJ", "older")
		c.get("download/A.REJ")
		g.post("A.REJ", "newer")
		if !sameConnection {
			c = g.login("extel")
		}
		testenv.Must(t, c.Remove("download/A.REJ"))
		testenv.Must(t, c.Remove("download/A.REJ"))
		c.wantFolder("download", "A.REJ")
		c.wantFolder("archive", "A.REJ.1")

		if got := c.get("download/A.REJ"); got != "newer" {
			t.Errorf("download has %q", got)
		}
		testenv.Must(t, c.Remove("download/A.REJ"))
		c.wantFolder("download")
	}
}

func TestALongFolderIsListedWhole(t *testing.T) {
	t.Parallel()
	g := start(t)
	var names []string
	for i := range 205 {
		names = append(names, fmt.Sprintf("%03d.STA", i))
		g.post(names[i], "")
	}
	g.login("extel").wantFolder("download", names...)
}

func TestACompanySeesNothingOfAnother(t *testing.T) {
	t.Parallel()
	g := start(t)
	g.post("A.STA", "counts")
	owner, other := g.login("extel"), g.login("westc")
	testenv.Must(t, owner.put(first, extel(1)))
	testenv.Must(t, owner.put("a.tmp", extel(2)))

	for _, path := range []string{"download/A.STA", first, "upload/a.tmp", "../EXTEL/download/A.STA", "/../../etc/passwd"} {
		_, statError := other.Stat(path)
		_, openError := other.Open(path)
		for _, err := range []error{statError, openError, other.Remove(path)} {
			if err == nil || !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
	wantError(t, other.Rename("a.tmp", "mine"), "not exist")
	other.wantFolder("upload")
	other.wantFolder("download")
	owner.wantFolder("upload", first, "a.tmp")
	owner.wantFolder("download", "A.STA")
}

func TestTheFoldersAreFixed(t *testing.T) {
	t.Parallel()
	c := start(t).login("extel")
	testenv.Must(t, c.Mkdir("upload"))
	for _, err := range []error{
		c.Mkdir("upload/new"), c.RemoveDirectory("upload"), c.Rename("upload", "in"), c.Symlink("/etc", "a"), c.Link("download/a", "b"),
	} {
		wantError(t, err, "permission denied")
	}
	if path, err := c.RealPath("upload/../upload/not-there"); path != "/upload/not-there" {
		t.Errorf("realpath: %q, %v", path, err)
	}
	if room, err := c.StatVFS("upload"); err != nil || room.FreeSpace() < 1<<30 {
		t.Errorf("statvfs: %v, %v", room, err)
	}
	if _, offered := c.HasExtension("hardlink@openssh.com"); offered {
		t.Error("hard links are offered")
	}
}

func TestRenamingOutOfDownloadCollects(t *testing.T) {
	t.Parallel()
	g := start(t)
	for _, name := range []string{"A", "B", "C", "D"} {
		g.post(name, "text of "+name)
	}
	c := g.login("extel")
	testenv.Must(t, c.Rename("download/A", "archive/A.20261218"))
	testenv.Must(t, c.MkdirAll("download/.work/today"))
	testenv.Must(t, c.Rename("download/B", "download/.work/today/B"))
	if got := g.login("extel").get("download/.work/today/B") + c.get("archive/A.20261218"); got != "text of Btext of A" {
		t.Errorf("under their new names they hold %q", got)
	}
	testenv.Must(t, c.Rename("download/.work/today/B", "download/made-long-ago/B"))
	testenv.Must(t, errors.Join(c.Remove("download/made-long-ago/B"), c.RemoveDirectory("download/.work/today")))
	for _, target := range []string{"download/C.done", "download/.work", "upload/C", "C", "archive"} {
		if c.Rename("download/C", target) == nil {
			t.Errorf("a rename to %s succeeded", target)
		}
	}
	wantError(t, c.Mkdir("download/D"), "there is a file of that name")
	c.wantFolder("download/.work")
	c.wantFolder("download", "C", "D")
	c.wantFolder("archive", "A", "B")
	if _, err := g.login("westc").Stat("archive/A.20261218"); err == nil {
		t.Error("another company sees the new name")
	}
}

func TestARenameTakesTheNewFileOfANameThatRecurs(t *testing.T) {
	t.Parallel()
	g := start(t)
	c := g.login("extel")
	for _, text := range []string{"Monday", "Tuesday"} {
		g.post("A", text)
		testenv.Must(t, c.Rename("download/A", "download/.work/A"))
		if got := c.get("download/.work/A"); got != text {
			t.Errorf("on %s it holds %q", text, got)
		}
		testenv.Must(t, c.Remove("download/.work/A"))
		c.wantFolder("download")
	}
}

func TestALongReadIsAnsweredInFull(t *testing.T) {
	t.Parallel()
	g := start(t)
	text := strings.Repeat("0123456789abcde\n", 100_000) // past the end of a stored chunk
	g.post("A", text)
	for _, size := range []int{64 << 10, 255 << 10} {
		channel, _ := subsystem(t, g.connect("extel"))
		c, err := client.NewClientPipe(channel, channel, client.MaxPacketUnchecked(size))
		testenv.Must(t, err)
		if got := (&carrier{Client: c, t: t}).get("download/A"); got != text {
			t.Errorf("in reads of %d, %d of %d bytes came", size, len(got), len(text))
		}
	}
}
