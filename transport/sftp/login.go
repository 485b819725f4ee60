package sftp

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"log/slog"
	"net"
	"slices"
	"time"

	"golang.org/x/crypto/ssh"

	"aligw/internal/auth"
)

const (
	passwordTries  = 6 // on one connection
	refusalsAtOnce = 64
)

// identityKey finds the identity in ssh.Permissions.
type identityKey struct{}

// A login is one connection's attempts to log in, which come one at a time.
type login struct {
	ctx   context.Context
	auth  *auth.Authenticator
	log   *slog.Logger
	conn  net.Conn
	from  auth.Origin
	slot  *auth.ConnSlot
	keys  *auth.KeyOffers
	tries int
}

// configure returns config with the three ways to log in.
func (l *login) configure(config ssh.ServerConfig) *ssh.ServerConfig {
	config.PublicKeyCallback = l.offeredKey
	config.VerifiedPublicKeyCallback = l.provenKey
	config.PasswordCallback = l.password
	config.KeyboardInteractiveCallback = l.prompt
	config.AuthLogCallback = l.attempted
	return &config
}

// offeredKey grants nothing: anyone can offer a public key.
func (l *login) offeredKey(c ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
	if !l.keys.Knows(c.User(), key) {
		return nil, auth.ErrDenied
	}
	return &ssh.Permissions{}, nil
}

// attempted hears of the keys that the library refuses without asking us.
func (l *login) attempted(c ssh.ConnMetadata, method string, err error) {
	_, told := errors.AsType[*ssh.BannerError](err)
	if method == "publickey" && err != nil && !told && !errors.Is(err, auth.ErrDenied) && l.ctx.Err() == nil {
		l.keys.Unproven(c.User())
	}
}

func (l *login) provenKey(c ssh.ConnMetadata, key ssh.PublicKey, _ *ssh.Permissions, _ string) (*ssh.Permissions, error) {
	return l.conclude(l.auth.Key(l.ctx, l.from, c.User(), key))
}

func (l *login) password(c ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
	if l.tries++; l.tries > passwordTries {
		return nil, errors.Join(auth.ErrDenied, l.conn.Close())
	}
	return l.conclude(l.auth.Password(l.ctx, l.from, c.User(), string(password)))
}

// prompt asks for the password alone, as unattended clients expect of RFC 4256.
func (l *login) prompt(c ssh.ConnMetadata, ask ssh.KeyboardInteractiveChallenge) (*ssh.Permissions, error) {
	answers, err := ask("", "", []string{"Password: "}, []bool{false})
	if err != nil {
		return nil, err
	}
	return l.password(c, []byte(answers[0]))
}

// conclude counts whoever has logged in. A banner is the only way to tell a client
// that it was not its credential that was wrong (RFC 4252, section 5.4).
func (l *login) conclude(id *auth.Identity, err error) (*ssh.Permissions, error) {
	if err == nil {
		l.keys.Forget()
		if err = l.slot.Claim(id); err == nil {
			return &ssh.Permissions{ExtraData: map[any]any{identityKey{}: id}}, nil
		}
		l.log.Warn("connection refused", "company", id.Company, "user", id.User, "error", err)
	}
	told := err
	switch {
	case errors.Is(err, auth.ErrDenied), l.ctx.Err() != nil:
		return nil, err
	case !auth.IsRefusal(err):
		l.log.Error("cannot check a login", "error", err)
		told = errTemporary
	}
	return nil, &ssh.BannerError{Err: err, Message: told.Error() + "\r\n"}
}

// refuseFull tells a client that the gateway is full, without the cost of a key exchange.
func (s *Server) refuseFull(conn net.Conn) {
	select {
	case s.refusals <- struct{}{}:
		defer func() { <-s.refusals }()
	default:
		return
	}
	// RFC 4253, sections 11.1 and 6.
	const tooManyConnections, blockSize = 12, 8
	payload := ssh.Marshal(struct {
		Reason            uint32 `sshtype:"1"`
		Message, Language string
	}{Reason: tooManyConnections, Message: auth.ErrFull.Error()})
	padding := 2*blockSize - (5+len(payload))%blockSize
	length := binary.BigEndian.AppendUint32(nil, uint32(1+len(payload)+padding))

	// The client is being dropped, so no error matters. Closing before it has
	// finished talking would reset the connection and lose the message.
	_ = conn.SetDeadline(time.Now().Add(time.Second))
	_, _ = conn.Write(slices.Concat([]byte(greeting), length, []byte{byte(padding)}, payload, make([]byte, padding)))
	_, _ = io.CopyN(io.Discard, conn, 64<<10)
}
