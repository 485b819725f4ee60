package delivery

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"aligw/internal/testenv"
	"aligw/internal/testenv/peer"
)

func sftpTo(server *peer.SSHD, hostKey ssh.PublicKey) SFTP {
	return SFTP{Addr: server.Addr, User: server.User, Key: server.Key, HostKey: hostKey, Dir: server.Dir, Timeout: time.Minute}
}

func TestSFTPPushRefusesAChangedHostKey(t *testing.T) {
	t.Parallel()
	server, pinned := peer.StartSSHD(t)
	g := newGateway(t, pushing(pushes{"out": sftpTo(server, pinned)}))
	changed := server.ChangeHostKey()
	g.post("A", "a")
	says(t, g.step("out"), ssh.FingerprintSHA256(pinned), ssh.FingerprintSHA256(changed))
	same(t, "files", peer.Files(server.Dir), nil)

	// Either of a server's keys may be the pinned one.
	for _, key := range []ssh.PublicKey{server.AddRSAHostKey(), changed} {
		g.configure(pushing(pushes{"out": sftpTo(server, key)}))
		g.post(key.Type(), "b")
		g.drain("out")
	}
	same(t, "files", peer.Files(server.Dir), map[string]string{"A": "a", "ssh-rsa": "b", "ssh-ed25519": "b"})
}

func TestSFTPPushTimesOut(t *testing.T) {
	t.Parallel()
	server, hostKey := peer.StartSSHD(t)
	server.CutAfter.Store(1)
	push := sftpTo(server, hostKey)
	push.Timeout = 200 * time.Millisecond
	g := newGateway(t, pushing(pushes{"out": push}))
	g.post("A", "a")
	says(t, g.step("out"), "timed out after 200ms")
}

func TestSFTPPushIsNotStoppedByAListingPastItsBound(t *testing.T) {
	t.Parallel()
	server, hostKey := peer.StartSSHD(t)
	for i := range listingBytes / 400 {
		testenv.Must(t, os.WriteFile(filepath.Join(server.Dir, fmt.Sprintf("%0230d", i)), nil, 0o600))
	}
	push := sftpTo(server, hostKey)
	push.Dir = filepath.Join(server.Dir, "absent")
	g := newGateway(t, pushing(pushes{"out": push}))
	g.post("A", "a")
	says(t, g.step("out"), "absent") // a second attempt lists the folder, for what the first has left
	g.configure(pushing(pushes{"out": sftpTo(server, hostKey)}))
	g.drain("out")
	same(t, "the file", peer.AwaitFile(t, filepath.Join(server.Dir, "A")), "a")
}
