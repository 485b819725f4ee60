package config

import (
	"fmt"
	"net/mail"
	"regexp"
	"time"

	"golang.org/x/crypto/ssh"

	"aligw/internal/store"
)

// A PushType is a way to send a mailbox's files out.
type PushType string

// The types of push.
const (
	PushFolder PushType = "folder"
	PushHTTPS  PushType = "https"
	PushSFTP   PushType = "sftp"
)

// A Push is a destination for a company's files. Only the fields of its Type are set.
type Push struct {
	// Name names the push's queue, so it is unique in the company and differs from the mail queues' names.
	// The default is the type, then "folder-2" and so on, so that a queue outlives a corrected address.
	Name    string
	Type    PushType
	Timeout time.Duration

	Dir  string  // PushFolder: absolute. PushSFTP: on the far side, as typed
	Then Command // PushFolder

	URL    string // PushHTTPS
	TLS    ClientTLS
	Secret Secret

	Addr, User string // PushSFTP
	Key        Secret // a private key that ssh.ParsePrivateKey takes
	HostKey    ssh.PublicKey
}

// An SMTPSecurity is how the connection to the mail server is protected.
type SMTPSecurity string

// The kinds of protection.
const (
	StartTLS    SMTPSecurity = "starttls"
	ImplicitTLS SMTPSecurity = "tls"
	NoTLS       SMTPSecurity = "none"
)

// SMTP is the mail server.
type SMTP struct {
	Addr     string
	From     string
	Security SMTPSecurity
	TLS      ClientTLS
	Username string
	Password Secret
	EHLOName string // "" is this machine's name
}

func readPushes(company *section) []Push {
	ofType := map[PushType]int{}
	return each(company, "push", func(s *section) Push {
		p := readPush(s)
		p.Name = string(p.Type)
		if ofType[p.Type]++; ofType[p.Type] > 1 && p.Type != "" {
			p.Name = fmt.Sprintf("%s-%d", p.Type, ofType[p.Type])
		}
		if p.Name = get(s, "name", p.Name, parseText); isMailQueue(p.Name) {
			s.fail("name", "%q is the name of an e-mail queue; choose another", p.Name)
		}
		if p.Type == PushFolder {
			s.warnIfShared("dir", claim{"", "push folder", s.file.fsys.realPath(p.Dir)}, company.path,
				"so whoever reads it gets both companies' replies")
		}
		s.uniqueIn(company, "name", "push name", p.Name)
		return p
	})
}

func readPush(s *section) Push {
	p := Push{
		Type:    need(s, "type", oneOf(PushFolder, PushHTTPS, PushSFTP)),
		Timeout: get(s, "timeout", 5*time.Minute, parseDuration),
	}
	switch p.Type {
	case PushFolder:
		p.Dir = s.outbox("dir", need(s, "dir", s.file.path))
		p.Then = readCommand(s, "then")
	case PushHTTPS:
		p.URL = need(s, "url", webAddress("https"))
		p.TLS = readClientTLS(s)
		p.Secret = get(s, "secret_file", Secret{}, fromFile(s.file, parseSecretLine))
	case PushSFTP:
		p.Addr = need(s, "addr", parseRemote)
		p.User = need(s, "user", parseText)
		p.Key = need(s, "key_file", fromFile(s.file, parseSSHPrivateKey))
		p.HostKey = need(s, "host_key", ParseSSHKey)
		p.Dir = get(s, "dir", ".", parseText)
	}
	s.refuseUnasked(chosen("type", p.Type), "dir", "then", "url", "ca_file", "cert_file", "key_file", "secret_file",
		"addr", "user", "host_key")
	return p
}

func readSMTP(s *section) SMTP {
	s.bothOrNeither("username", "password_file")
	m := SMTP{
		Addr:     need(s, "addr", parseRemote),
		From:     need(s, "from", parseMailbox),
		Security: get(s, "tls", StartTLS, oneOf(StartTLS, ImplicitTLS, NoTLS)),
		EHLOName: get(s, "ehlo_name", "", parseHostName),
		Username: get(s, "username", "", parseText),
		Password: get(s, "password_file", Secret{}, fromFile(s.file, parseSecretLine)),
	}
	if m.Security != NoTLS {
		m.TLS = readAuthorities(s)
	}
	s.refuseUnasked(chosen("tls", m.Security), "ca_file")
	return m
}

func (c *Config) readEmail(s *section, key string) []string {
	addresses := list(s, key, parseMailbox)
	if len(addresses) > 0 && c.SMTP == nil {
		s.warn(key, "there is no smtp section, so no mail is sent")
	}
	return addresses
}

func parseMailbox(text string) (string, error) {
	if _, err := mail.ParseAddress(text); err != nil {
		return "", fmt.Errorf("%q is not one e-mail address", text)
	}
	return parseText(text)
}

// parseHostName takes what RFC 5321 section 4.1.1.1 allows after EHLO.
func parseHostName(text string) (string, error) {
	if !regexp.MustCompile(`^([A-Za-z0-9]([A-Za-z0-9.-]*[A-Za-z0-9])?|\[[0-9A-Za-z:.]+\])$`).MatchString(text) {
		return "", fmt.Errorf("%q is not a host name, such as ali.example.net, or an address in brackets", text)
	}
	return text, nil
}

func isMailQueue(name string) bool {
	queue, _ := store.SplitMailQueue(store.Destination(name))
	return queue != ""
}
