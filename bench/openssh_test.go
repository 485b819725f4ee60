package bench

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"aligw/internal/testenv"
	"aligw/internal/testenv/rig"
)

// BenchmarkBesideOpenSSH sends 100 files of 2,000 records over one connection of
// OpenSSH's sftp, to the gateway and to sshd in turns. `put -f` has sshd sync each file.
func BenchmarkBesideOpenSSH(b *testing.B) {
	const files, rounds = 100, 9
	g := rig.Start(b, nobodyServes+`companies: [{id: EXTEL, dialect: mts, limits: {files_per_day: 0}, users: [{{user "extel"}}]}]`)
	sshd, account := startSSHD(b, g)
	var ours, theirs []time.Duration
	for round := range rounds * b.N {
		from, to := b.TempDir(), b.TempDir()
		var plain, synced strings.Builder
		for n := round*files + 1; n <= (round+1)*files; n++ {
			path := saveFile(b, from, testenv.CarrierFile{Company: "EXTEL", Sequence: n, Records: 2000, First: n * 2000})
			fmt.Fprintf(&plain, "put %s\n", path)
			fmt.Fprintf(&synced, "put -f %s\n", path)
		}
		ours = append(ours, runSFTP(b, g, "extel", g.Addr("sftp"), "/upload", plain.String()))
		theirs = append(theirs, runSFTP(b, g, account, sshd, to, synced.String()))
		testenv.Must(b, os.RemoveAll(from))
	}
	if stored := len(g.Submissions("EXTEL")); stored != files*len(ours) {
		b.Fatalf("%d files were stored", stored)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(milliseconds(median(ours)), "aligw-ms")
	b.ReportMetric(milliseconds(median(theirs)), "sshd-ms")
	b.ReportMetric(float64(median(ours))/float64(median(theirs)), "ratio")
}

// runSFTP times a whole run of OpenSSH's client, from its start to its exit, with EXTEL's key.
func runSFTP(b *testing.B, g *rig.Gateway, account, address, dir, batch string) time.Duration {
	b.Helper()
	host, port, _ := net.SplitHostPort(address)
	program := testenv.Program(b, "sftp")
	return timed(func() {
		result := rig.Exec(b, g.Dir, []byte(batch), program, "-q", "-b", "-", "-F", "/dev/null", "-i", g.KeyFile("extel"), "-P", port,
			"-o", "StrictHostKeyChecking=no", "-o", "UserKnownHostsFile=/dev/null", account+"@"+host+":"+dir)
		if result.Status != 0 {
			b.Fatal(result)
		}
	})
}

// startSSHD runs OpenSSH's server with its default algorithms and its faster, in-process SFTP.
func startSSHD(b *testing.B, g *rig.Gateway) (address, account string) {
	b.Helper()
	program := testenv.Program(b, "sshd")
	me, err := user.Current()
	testenv.Must(b, err)
	if os.Geteuid() == 0 {
		testenv.Must(b, os.MkdirAll("/run/sshd", 0o755))
	}
	config := g.WriteFile("sshd_config", fmt.Appendf(nil,
		"ListenAddress %s\nHostKey %s\nAuthorizedKeysFile %s\nPidFile none\nStrictModes no\nUsePAM no\n"+
			"AuthenticationMethods publickey\nSubsystem sftp internal-sftp\nForceCommand internal-sftp\nDisableForwarding yes\n",
		g.Addr("sshd"), g.KeyFile("extel"), g.WriteFile("authorized_keys", ssh.MarshalAuthorizedKey(g.Signer("extel").PublicKey()))))
	sshd := exec.Command(program, "-D", "-e", "-f", config)
	testenv.Must(b, sshd.Start())
	b.Cleanup(func() {
		_ = sshd.Process.Kill()
		_ = sshd.Wait()
	})
	testenv.Eventually(b, "sshd to listen", func() bool {
		conn, err := net.Dial("tcp", g.Addr("sshd"))
		return err == nil && conn.Close() == nil
	})
	return g.Addr("sshd"), me.Username
}
