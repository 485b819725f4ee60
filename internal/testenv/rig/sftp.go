package rig

import (
	"errors"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"
)

// An SFTP is a connection by Go's own client, for tests that need many or must cut one.
type SFTP struct {
	*sftp.Client
	conn *ssh.Client
}

// DialSFTP logs in with the key of a user made by {{user "name"}}.
func (g *Gateway) DialSFTP(user string) (*SFTP, error) {
	conn, err := ssh.Dial("tcp", g.Addr("sftp"), &ssh.ClientConfig{
		User: user, Auth: []ssh.AuthMethod{ssh.PublicKeys(g.Signer(user))},
		HostKeyCallback: ssh.InsecureIgnoreHostKey(), HostKeyAlgorithms: []string{ssh.KeyAlgoED25519}, Timeout: time.Minute,
	})
	if err != nil {
		return nil, err
	}
	client, err := sftp.NewClient(conn, sftp.UseConcurrentWrites(true))
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &SFTP{client, conn}, nil
}

// Put writes a file and closes it.
func (s *SFTP) Put(path string, data []byte) error {
	file, err := s.Create(path)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}

// Close drops the connection.
func (s *SFTP) Close() error { return s.conn.Close() }
