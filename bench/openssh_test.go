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

// A suite is the algorithms of an SSH connection, in OpenSSH's names.
type suite struct{ cipher, mac string }

const (
	keyExchange = "curve25519-sha256"
	hostKey     = "ssh-ed25519"
	implicitMAC = "<implicit>" // the cipher authenticates
)

func aesGCM() suite { return suite{"aes128-gcm@openssh.com", implicitMAC} }

// options leave the client no other choice, whatever each server prefers.
func (s suite) options() []string {
	options := []string{"-oKexAlgorithms=" + keyExchange, "-oHostKeyAlgorithms=" + hostKey, "-oCiphers=" + s.cipher, "-oCompression=no"}
	if s.mac != implicitMAC {
		options = append(options, "-oMACs="+s.mac)
	}
	return options
}

// requireIn fails unless the client's log shows that these algorithms were agreed on.
func (s suite) requireIn(b *testing.B, log string) {
	b.Helper()
	traffic := fmt.Sprintf(" cipher: %s MAC: %s compression: none", s.cipher, s.mac)
	for _, agreed := range []string{"algorithm: " + keyExchange, "host key algorithm: " + hostKey, "client->server" + traffic, "server->client" + traffic} {
		if !strings.Contains(log, "kex: "+agreed+"\r\n") {
			b.Fatalf("the client did not agree on %q:\n%s", agreed, log)
		}
	}
}

// BenchmarkBesideOpenSSH sends 100 files of 2,000 records over one connection of OpenSSH's sftp, to the
// gateway and to sshd in turns, with the same algorithms. `put -f` has sshd sync each file.
func BenchmarkBesideOpenSSH(b *testing.B) {
	b.Run("aes128-gcm", func(b *testing.B) { besideOpenSSH(b, aesGCM()) })
	b.Run("aes128-ctr", func(b *testing.B) { besideOpenSSH(b, suite{"aes128-ctr", "hmac-sha2-256-etm@openssh.com"}) })
}

func besideOpenSSH(b *testing.B, algorithms suite) {
	b.Helper()
	const files, rounds = 100, 15
	g := rig.Start(b, nobodyServes+`companies: [{id: EXTEL, dialect: mts, limits: {files_per_day: 0}, users: [{{user "extel"}}]}]`)
	sshd, account := startSSHD(b, g)
	var ours, theirs []time.Duration
	var ratios []float64
	for round := range rounds * b.N {
		from, to := b.TempDir(), b.TempDir()
		var batch strings.Builder
		for n := round*files + 1; n <= (round+1)*files; n++ {
			fmt.Fprintf(&batch, "put -f %s\n", saveFile(b, from, testenv.CarrierFile{Company: "EXTEL", Sequence: n, Records: 2000, First: n * 2000}))
		}
		turns := []func(){
			func() {
				ours = append(ours, runSFTP(b, g, algorithms, "extel", g.Addr("sftp"), "/upload", batch.String()))
			},
			func() { theirs = append(theirs, runSFTP(b, g, algorithms, account, sshd, to, batch.String())) },
		}
		turns[round%2]() // neither always goes first
		turns[1-round%2]()
		ratios = append(ratios, float64(ours[round])/float64(theirs[round]))
		if saved, err := os.ReadDir(to); len(saved) != files {
			b.Fatalf("sshd stored %d files: %v", len(saved), err)
		}
		testenv.Must(b, os.RemoveAll(from))
	}
	if stored := len(g.Submissions("EXTEL")); stored != files*len(ours) {
		b.Fatalf("the gateway stored %d files", stored)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(milliseconds(median(ours)), "aligw-ms")
	b.ReportMetric(milliseconds(median(theirs)), "sshd-ms")
	b.ReportMetric(median(ratios), "ratio")
}

// runSFTP times a whole run of OpenSSH's client, from its start to its exit, with EXTEL's key.
func runSFTP(b *testing.B, g *rig.Gateway, algorithms suite, account, address, dir, batch string) time.Duration {
	b.Helper()
	host, port, _ := net.SplitHostPort(address)
	program := testenv.Program(b, "sftp")
	args := append(algorithms.options(), "-b", "-", "-F", "/dev/null", "-i", g.KeyFile("extel"), "-P", port,
		"-oLogLevel=DEBUG1", "-oStrictHostKeyChecking=no", "-oUserKnownHostsFile=/dev/null", account+"@"+host+":"+dir)
	var result rig.Result
	took := timed(func() { result = rig.Exec(b, g.Dir, []byte(batch), program, args...) })
	if result.Status != 0 {
		b.Fatal(result)
	}
	algorithms.requireIn(b, result.Stderr)
	return took
}

// startSSHD runs OpenSSH's server with its faster, in-process SFTP.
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
