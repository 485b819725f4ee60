package e2e

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

const sftpConfig = `
processor: {type: spool, files_dir: dbms/in, replies_dir: dbms/out}
companies:
  - {id: EXTEL, dialect: mts, users: [{{user "extel"}}]}
  - {id: OTHER, dialect: mts, users: [{{user "other"}}]}
`

// sftpFile writes a file of 1 MB into the client's folder.
func sftpFile(g *rig.Gateway, sequence int) (name string, data []byte) {
	file := testenv.CarrierFile{Company: "EXTEL", Sequence: sequence, Records: 2000}
	data = file.Bytes()
	g.WriteFile(file.Name(), data)
	return file.Name(), data
}

// sftpWantLast checks how many submissions EXTEL has, and that the last has these bytes or this reason.
func sftpWantLast(t *testing.T, g *rig.Gateway, count int, data []byte, reason string) {
	t.Helper()
	all := g.Submissions("EXTEL")
	if len(all) != count {
		t.Fatalf("%d submissions, want %d: %+v", len(all), count, all)
	}
	last := all[count-1]
	if last.Reason != reason || last.Transport != "sftp" || data != nil && last.SHA256 != fmt.Sprintf("%x", sha256.Sum256(data)) {
		t.Fatalf("the last submission is %+v, want it %s", last, cmp.Or(reason, "accepted with the bytes sent"))
	}
}

func TestSFTPClients(t *testing.T) {
	t.Parallel()
	for _, client := range sftpClients() {
		t.Run(client.name, func(t *testing.T) {
			t.Parallel()
			l := client.as(t, rig.Start(t, sftpConfig), "extel")
			sftpUploads(t, l)
			sftpRejections(t, l)
			sftpDownloads(t, l)
			if !l.slow {
				sftpDropsAndResumes(t, l)
			}
			if log := l.g.Log(); strings.Contains(log, `"level":"ERROR"`) || strings.Contains(log, "SAMPLE CUSTOMER") {
				t.Error("the log has an error or a customer's name")
			}
		})
	}
}

func sftpUploads(t *testing.T, l sftpLogin) {
	t.Helper()
	name, data := sftpFile(l.g, 1)
	l.do("put", name, "upload/"+name)
	l.do("put", name, name) // a retry, into the root
	sftpWantLast(t, l.g, 1, data, "")
}

func sftpRejections(t *testing.T, l sftpLogin) {
	t.Helper()
	name, _ := sftpFile(l.g, 7)
	result := l.try("put", name, "upload/"+name)
	if result.Status == 0 || !l.hidesReasons && !strings.Contains(result.String(), "the next one expected is 2") {
		t.Errorf("a file out of sequence: %s", result)
	}
	sftpWantLast(t, l.g, 2, nil, "out-of-sequence")

	name, data := sftpFile(l.g, 2)
	l.g.WriteFile(name, bytes.Replace(data, []byte("ALDER"), []byte("ALdER"), 1))
	result = l.try("put", name, "upload/"+name)
	if result.Status == 0 && !l.ignoresClose || !l.hidesReasons && !strings.Contains(result.String(), "line 2, column 30") {
		t.Errorf("a file with a bad character: %s", result)
	}
	sftpWantLast(t, l.g, 3, nil, "character")
}

func sftpDownloads(t *testing.T, l sftpLogin) {
	t.Helper()
	const notice = "EXTEL000007.DAT.REJ"
	other := l.as(t, l.g, "other")
	for _, path := range []string{"download/" + notice, "../EXTEL/download/" + notice} {
		if result := other.try("get", path, "stolen"); result.Status == 0 && sftpRead(l.g, "stolen") != "" {
			t.Errorf("another company fetched %s: %s", path, result)
		}
	}
	l.do("get", "download/"+notice, "notice")
	if got := sftpRead(l.g, "notice"); !strings.Contains(got, "out-of-sequence") {
		t.Errorf("the notice says %q", got)
	}
	if l.can("remove") {
		other.try("remove", "download/"+notice)
		l.do("remove", "download/"+notice)
		l.do("get", "archive/"+notice, "archived")
		if sftpRead(l.g, "archived") != sftpRead(l.g, "notice") {
			t.Error("the archived notice differs")
		}
	}
}

func sftpDropsAndResumes(t *testing.T, l sftpLogin) {
	t.Helper()
	name, data := sftpFile(l.g, 2)
	if result := l.cutAfter(300_000).try("put", name, "upload/"+name); result.Status == 0 {
		t.Errorf("a dropped upload: %s", result)
	}
	l.g.AwaitLog(`"not-submitted"`)
	sftpWantLast(t, l.g, 4, nil, "not-submitted")

	const temporary = "upload/next.filepart"
	if l.can("resume") {
		l.cutAfter(600_000).try("put", name, temporary)
		l.g.AwaitLog(`"msg":"staged"`)
		l.g.Kill() // what is staged outlives the gateway too
		l.g.Serve()
		l.cutAfter(800_000).do("resume", name, temporary) // too little to start again
	} else {
		l.do("put", name, temporary)
	}
	sftpWantLast(t, l.g, 4, nil, "not-submitted")
	if !l.can("rename") {
		l = sftpClients()[0].as(t, l.g, l.user)
	}
	l.do("rename", temporary, "upload/"+name)
	sftpWantLast(t, l.g, 5, data, "")

	l.do("put", name, temporary)
	if result := l.try("rename", temporary, "upload/EXTEL000009.DAT"); result.Status == 0 {
		t.Errorf("a rename to the wrong number: %s", result)
	}
	sftpWantLast(t, l.g, 6, nil, "cycle-counter")
}

func sftpRead(g *rig.Gateway, name string) string {
	data, _ := os.ReadFile(g.Path(name)) // a missing file is an empty one
	return string(data)
}

func TestSFTPRaceForOneNumberHasOneWinner(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, sftpConfig)
	l := sftpClients()[0].as(t, g, "extel")
	var racers []*exec.Cmd
	var digests []string
	for i := range 4 {
		data := testenv.CarrierFile{Company: "EXTEL", Sequence: 1, Records: 2000, First: i}.Bytes()
		digests = append(digests, fmt.Sprintf("%x", sha256.Sum256(data)))
		racers = append(racers, exec.CommandContext(t.Context(), "env", l.command("put", g.WriteFile(fmt.Sprint(i), data), "EXTEL000001.DAT")...))
	}
	for _, racer := range racers {
		testenv.Must(t, racer.Start())
	}
	var winners, accepted []string
	for i, racer := range racers {
		if racer.Wait() == nil {
			winners = append(winners, digests[i])
		}
	}
	all := g.Submissions("EXTEL")
	for _, s := range all {
		if s.Reason != "out-of-sequence" {
			accepted = append(accepted, s.SHA256)
		}
	}
	if len(all) != len(racers) || len(winners) != 1 || !slices.Equal(winners, accepted) {
		t.Errorf("told of success: %v; submissions: %+v", winners, all)
	}
}

func TestSFTPFollowsTheConfigAndStopsCleanly(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, sftpConfig)
	connect := func(user string) *rig.SFTP {
		client, err := g.DialSFTP(user)
		testenv.Must(t, err)
		t.Cleanup(func() { _ = client.Close() })
		return client
	}
	removed, idle, client := connect("other"), connect("extel"), connect("extel")
	name, data := sftpFile(g, 1)
	file, err := client.Create(name)
	testenv.Must(t, err)

	g.Configure(strings.Replace(sftpConfig, `{{user "other"}}`, "", 1))
	_ = removed.Wait()
	sent := make(chan error, 1)
	go func() {
		_ = idle.Wait()
		_, err := file.Write(data)
		sent <- errors.Join(err, file.Close())
	}()
	g.Stop()
	testenv.Must(t, <-sent)
	sftpWantLast(t, g, 1, data, "")
}

func TestACommandIsRefusedWithItsReason(t *testing.T) {
	t.Parallel()
	g := rig.Start(t, sftpConfig)
	options := strings.Fields(sftpClients()[0].as(t, g, "extel").openSSH())
	name, _ := sftpFile(g, 1)
	for _, line := range [][]string{{"ssh", "127.0.0.1", "id"}, {"ssh", "127.0.0.1"}, {"scp", "-O", name, "127.0.0.1:upload/"}} {
		result := rig.Exec(t, g.Dir, nil, testenv.Program(t, line[0]), slices.Concat(options, line[1:])...)
		if result.Status != 1 || !strings.Contains(result.String(), "offers SFTP only") {
			t.Errorf("%q: %s", line, result)
		}
	}
}
