package demo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"aligw/internal/keys"
	"aligw/transport/kermit/protocol"
)

// pinHostKeys writes the known_hosts that both the demo and its user check the gateway against.
func (s *Setup) pinHostKeys() error {
	hostKeys, _, err := keys.HostKeys(s.path("data"), nil)
	if err != nil {
		return err
	}
	var lines bytes.Buffer
	for _, key := range hostKeys {
		fmt.Fprintln(&lines, knownhosts.Line([]string{s.SFTP}, key.PublicKey()))
	}
	return os.WriteFile(s.path("known_hosts"), lines.Bytes(), 0o600)
}

// overSFTP runs a session as EXTEL's script.
func (s *Setup) overSFTP(session func(*sftp.Client) error) error {
	pinned, err := knownhosts.New(s.path("known_hosts"))
	if err != nil {
		return err
	}
	conn, err := ssh.Dial("tcp", s.SFTP, &ssh.ClientConfig{
		User: "extel", Auth: []ssh.AuthMethod{ssh.PublicKeys(s.key)}, HostKeyCallback: pinned,
	})
	if err != nil {
		return err
	}
	defer conn.Close()
	client, err := sftp.NewClient(conn)
	if err != nil {
		return err
	}
	return session(client)
}

func put(client *sftp.Client, f file) error {
	remote, err := client.Create("upload/" + f.name)
	if err != nil {
		return err
	}
	_, err = remote.Write(f.data)
	return errors.Join(err, remote.Close())
}

func get(client *sftp.Client, name string) ([]byte, error) {
	remote, err := client.Open("download/" + name)
	if err != nil {
		return nil, err
	}
	defer remote.Close()
	return io.ReadAll(remote)
}

// overHTTPS makes a request as EXTEL's script, and fails on any status but the one wanted.
func (s *Setup) overHTTPS(ctx context.Context, method, path string, body []byte, want int) ([]byte, error) {
	pinned, err := keys.Pinned(keys.CertificateFile(s.path("data")))
	if err != nil {
		return nil, err
	}
	client := http.Client{Transport: &http.Transport{TLSClientConfig: pinned, DisableKeepAlives: true}}
	request, err := http.NewRequestWithContext(ctx, method, "https://"+s.HTTPS+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+s.Token)
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != want {
		err = fmt.Errorf("%s %s answered %s: %s", method, path, response.Status, answer)
	}
	return answer, err
}

// overKermit makes a call as EXCOM's script.
func (s *Setup) overKermit(ctx context.Context, call func(*protocol.Client) error) error {
	conn, err := net.Dial("tcp", s.Kermit)
	if err != nil {
		return err
	}
	defer conn.Close()
	client := protocol.NewClient(conn, protocol.Options{Reliable: true})
	defer client.Close()
	if err := client.Login(ctx, "excom", s.Password); err != nil {
		return err
	}
	return call(client)
}

type fetched struct{ bytes.Buffer }

func (*fetched) Expect(int64) error { return nil }
func (*fetched) Commit() error      { return nil }
func (*fetched) Discard()           {}

func fetch(ctx context.Context, client *protocol.Client, name string) ([]byte, error) {
	var content fetched
	err := client.Get(ctx, name, func(string) (protocol.Incoming, error) { return &content, nil })
	return content.Bytes(), err
}

// await asks for a reply until it is there, as a carrier's script does.
func await(ctx context.Context, read func() ([]byte, error)) ([]byte, error) {
	for {
		reply, err := read()
		if err == nil {
			return reply, nil
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
			return nil, fmt.Errorf("no reply came: %w", err)
		}
	}
}
