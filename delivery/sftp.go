package delivery

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"aligw/internal/deadline"
	"aligw/internal/outbound/bounded"
	"aligw/mailbox"
)

// listingBytes bounds the listing of a folder, which serves only to clear away temporary files.
const listingBytes = 1 << 20

// SFTP is a [Push] into a folder on an SSH server.
type SFTP struct {
	Addr, User string
	Key        ssh.Signer
	HostKey    ssh.PublicKey // the only one that the server may show
	Dir        string        // which must exist; the default is where the login starts
	Timeout    time.Duration // 0 is none
}

func (p SFTP) timeout() time.Duration { return p.Timeout }

func (p SFTP) push(ctx context.Context, _ *deadline.Folders, s *mailbox.Shipment) (string, error) {
	if p.Key == nil || p.HostKey == nil {
		return "", errors.New("an SFTP push needs a key and the server's host key")
	}
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	// The most that is ever read is the file twice, to compare it with one of its name.
	conn, err := bounded.Dial(ctx, p.Addr, 4*listingBytes+3*s.File.Size)
	if err != nil {
		return "", err
	}
	session, channels, requests, err := ssh.NewClientConn(conn, p.Addr, &ssh.ClientConfig{
		User: p.User, Auth: []ssh.AuthMethod{ssh.PublicKeys(p.Key)},
		HostKeyCallback: p.checkHostKey, HostKeyAlgorithms: hostKeyAlgorithms(p.HostKey),
	})
	if err != nil {
		return "", err
	}
	login := ssh.NewClient(session, channels, requests)
	client, err := sftp.NewClient(login, sftp.UseConcurrentWrites(true))
	if err != nil {
		return "", fmt.Errorf("start SFTP: %w", err)
	}
	defer client.Close()
	defer session.Close() // first, or closing the client would wait for the server
	folder := remoteFolder{login, client, cmp.Or(p.Dir, ".")}
	placed, err := place(folder, fmt.Sprintf("sftp://%s@%s/%s", p.User, p.Addr, folder.dir), s)
	if err != nil {
		return "", fmt.Errorf("put the file in %q: %w", folder.dir, err)
	}
	return placed.remark(s), nil
}

func (p SFTP) checkHostKey(_ string, _ net.Addr, shown ssh.PublicKey) error {
	if bytes.Equal(shown.Marshal(), p.HostKey.Marshal()) {
		return nil
	}
	return fmt.Errorf("the server's host key is %s, but host_key is %s; ask its owner before you change it",
		ssh.FingerprintSHA256(shown), ssh.FingerprintSHA256(p.HostKey))
}

// hostKeyAlgorithms makes a server with several keys show the pinned one.
func hostKeyAlgorithms(key ssh.PublicKey) []string {
	if key.Type() == ssh.KeyAlgoRSA {
		return []string{ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256, ssh.KeyAlgoRSA} // RFC 8332
	}
	return []string{key.Type()}
}

// A remoteFolder is a drop.Folder on an SFTP server.
type remoteFolder struct {
	login  *ssh.Client
	client *sftp.Client
	dir    string
}

func (r remoteFolder) path(name string) string { return path.Join(r.dir, name) }

func (r remoteFolder) Write(name string, content io.Reader) error {
	file, err := r.client.OpenFile(r.path(name), os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return err
	}
	_, err = file.ReadFrom(content)
	if _, can := r.client.HasExtension("fsync@openssh.com"); can && err == nil {
		err = file.Sync()
	}
	return cmp.Or(err, file.Close())
}

func (r remoteFolder) Open(name string) (io.ReadCloser, error) { return r.client.Open(r.path(name)) }

func (r remoteFolder) Stat(name string) (fs.FileInfo, error) { return r.client.Lstat(r.path(name)) }

// Rename is the protocol's own, which unlike the POSIX extension replaces nothing.
func (r remoteFolder) Rename(from, to string) error { return r.client.Rename(r.path(from), r.path(to)) }

func (r remoteFolder) Remove(name string) error { return r.client.Remove(r.path(name)) }

// Names lists on a channel of its own, so that a listing without end can be cut off and the push go on.
func (r remoteFolder) Names() ([]string, error) {
	channel, err := r.login.NewSession()
	if err != nil {
		return nil, err
	}
	defer channel.Close()
	to, err1 := channel.StdinPipe()
	from, err2 := channel.StdoutPipe()
	if err := cmp.Or(err1, err2, channel.RequestSubsystem("sftp")); err != nil {
		return nil, err
	}
	client, err := sftp.NewClientPipe(bounded.Reader(from, listingBytes), to)
	if err != nil {
		return nil, err
	}
	entries, err := client.ReadDir(r.dir)
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, err
}
