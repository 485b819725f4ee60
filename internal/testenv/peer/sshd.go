package peer

import (
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"aligw/internal/testenv"
)

// SSHD is OpenSSH's server, started for each connection as inetd would. It
// lets the test's own user in, for SFTP only.
type SSHD struct {
	Addr, User string
	Dir        string // empty, for pushes
	KeyPEM     []byte // the client's
	Key        ssh.Signer
	// CutAfter, if not 0, makes the server discard what a new connection sends after so many bytes.
	CutAfter atomic.Int64

	tb   testing.TB
	home string
}

// StartSSHD serves until the test ends, and returns the server's Ed25519 host key.
func StartSSHD(tb testing.TB) (*SSHD, ssh.PublicKey) {
	tb.Helper()
	program := testenv.Program(tb, "sshd")
	s := &SSHD{tb: tb, home: tb.TempDir(), Dir: tb.TempDir()}
	if os.Getuid() == 0 {
		testenv.Must(s.tb, os.MkdirAll("/run/sshd", 0o755)) // as Debian's service does before it starts sshd
	}
	account, err := user.Current()
	testenv.Must(s.tb, err)
	s.User = account.Username
	_, key, err := ed25519.GenerateKey(nil)
	testenv.Must(s.tb, err)
	s.KeyPEM, s.Key = s.encode(key)
	s.write("authorized_keys", ssh.MarshalAuthorizedKey(s.Key.PublicKey()))
	s.write("config", fmt.Appendf(nil, "HostKey %[1]s/ed25519\nHostKey %[1]s/rsa\nAuthorizedKeysFile %[1]s/authorized_keys\n"+
		"StrictModes no\nUsePAM no\nAuthenticationMethods publickey\nDisableForwarding yes\n"+
		"Subsystem sftp internal-sftp\nForceCommand internal-sftp\n", s.home))
	hostKey := s.ChangeHostKey()

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(s.tb, err)
	s.Addr = listener.Addr().String()
	var running sync.WaitGroup
	running.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			running.Go(func() { s.serve(program, conn) })
		}
	})
	tb.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
		if tb.Failed() {
			tb.Logf("sshd's log:\n%s", Files(s.home)["log"])
		}
	})
	s.requireLogin(hostKey)
	return s, hostKey
}

// requireLogin skips the test for a user whose account is locked, such as nobody.
func (s *SSHD) requireLogin(hostKey ssh.PublicKey) {
	client, err := ssh.Dial("tcp", s.Addr, &ssh.ClientConfig{
		User: s.User, Auth: []ssh.AuthMethod{ssh.PublicKeys(s.Key)}, HostKeyCallback: ssh.FixedHostKey(hostKey),
	})
	if err != nil && strings.Contains(Files(s.home)["log"], "account is locked") {
		testenv.Missing(s.tb, "an unlocked account for sshd")
	}
	testenv.Must(s.tb, err)
	_ = client.Close() // it has served its purpose
}

func (s *SSHD) serve(program string, conn net.Conn) {
	defer conn.Close()
	cmd := exec.CommandContext(s.tb.Context(), program, "-i", "-f", filepath.Join(s.home, "config"), "-E", filepath.Join(s.home, "log"))
	cmd.Stdout, cmd.WaitDelay = conn, time.Second
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return
	}
	go func() {
		defer stdin.Close()
		if limit := s.CutAfter.Load(); limit > 0 {
			_, _ = io.CopyN(stdin, conn, limit)
			_, _ = io.Copy(io.Discard, conn)
		}
		_, _ = io.Copy(stdin, conn)
	}()
	_ = cmd.Run() // the client tells how it went
}

// ChangeHostKey gives the server a new Ed25519 host key.
func (s *SSHD) ChangeHostKey() ssh.PublicKey {
	_, key, err := ed25519.GenerateKey(nil)
	testenv.Must(s.tb, err)
	text, signer := s.encode(key)
	s.write("ed25519", text)
	return signer.PublicKey()
}

// AddRSAHostKey gives the server a second host key.
func (s *SSHD) AddRSAHostKey() ssh.PublicKey {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	testenv.Must(s.tb, err)
	text, signer := s.encode(key)
	s.write("rsa", text)
	return signer.PublicKey()
}

func (s *SSHD) encode(key crypto.Signer) ([]byte, ssh.Signer) {
	block, err := ssh.MarshalPrivateKey(key, "")
	testenv.Must(s.tb, err)
	signer, err := ssh.NewSignerFromKey(key)
	testenv.Must(s.tb, err)
	return pem.EncodeToMemory(block), signer
}

func (s *SSHD) write(name string, data []byte) {
	testenv.Must(s.tb, os.WriteFile(filepath.Join(s.home, name), data, 0o600))
}
