package config

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

	"golang.org/x/crypto/ssh"
)

// SFTP is the SSH listener.
type SFTP struct {
	Listen           string
	HostKeys         []string // files; none means generated keys
	LegacyAlgorithms bool
}

// A TLSListener is an HTTPS listener.
type TLSListener struct {
	Listen string
	KeyPair
}

// A KeyPair is a certificate and its key, which are known to match. Both files
// are named or neither is.
type KeyPair struct {
	CertFile, KeyFile string
	certPEM           string
	keyPEM            Secret
}

// Certificate returns the pair as it was read, or nil if none is named.
func (p KeyPair) Certificate() *tls.Certificate {
	cert, err := p.parse()
	if err != nil {
		return nil
	}
	return &cert
}

func (p KeyPair) parse() (tls.Certificate, error) {
	return tls.X509KeyPair([]byte(p.certPEM), []byte(p.keyPEM.Reveal()))
}

// ClientTLS is the authorities that an outgoing connection trusts, and its client certificate.
type ClientTLS struct {
	CAFile string // empty trusts the system's authorities
	KeyPair
	caPEM string
}

// Config returns a new tls.Config with the files as they were read.
func (c ClientTLS) Config() *tls.Config {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CAFile != "" {
		config.RootCAs = x509.NewCertPool()
		config.RootCAs.AppendCertsFromPEM([]byte(c.caPEM))
	}
	if cert := c.Certificate(); cert != nil {
		config.Certificates = []tls.Certificate{*cert}
	}
	return config
}

func readSFTP(s *section) SFTP {
	s.require("listen")
	return SFTP{
		Listen:           readListen(s, "listen"),
		LegacyAlgorithms: get(s, "legacy_algorithms", false, parseBool),
		HostKeys: list(s, "host_keys", func(name string) (string, error) {
			_, err := fromFile(s.file, parseSSHPrivateKey)(name)
			return s.file.resolve(name), err
		}),
	}
}

func readTLSListener(s *section) TLSListener {
	s.require("listen")
	return TLSListener{Listen: readListen(s, "listen"), KeyPair: readKeyPair(s)}
}

func readKeyPair(s *section) KeyPair {
	s.bothOrNeither("cert_file", "key_file")
	p := KeyPair{
		CertFile: get(s, "cert_file", "", s.file.path),
		KeyFile:  get(s, "key_file", "", s.file.path),
		certPEM:  get(s, "cert_file", "", fromFile(s.file, parseCertificates)),
		keyPEM:   get(s, "key_file", Secret{}, fromFile(s.file, parseSecretBlock)),
	}
	if p.certPEM != "" && !p.keyPEM.IsZero() {
		if _, err := p.parse(); err != nil {
			s.fail("key_file", "%s is not the unencrypted key of %s: %v", p.KeyFile, p.CertFile, err)
		}
	}
	return p
}

func readAuthorities(s *section) ClientTLS {
	return ClientTLS{
		CAFile: get(s, "ca_file", "", s.file.path),
		caPEM:  get(s, "ca_file", "", fromFile(s.file, parseCertificates)),
	}
}

func readClientTLS(s *section) ClientTLS {
	c := readAuthorities(s)
	c.KeyPair = readKeyPair(s)
	return c
}

// parseCertificates keeps only the certificates, since the file may hold the key too.
func parseCertificates(text string) (string, error) {
	var certs []byte
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		if _, err := x509.ParseCertificate(block.Bytes); err != nil {
			return "", err
		}
		certs = append(certs, pem.EncodeToMemory(block)...)
	}
	if certs == nil {
		return "", errors.New("holds no certificate in PEM form")
	}
	return string(certs), nil
}

func parseSSHPrivateKey(text string) (Secret, error) {
	_, err := ssh.ParsePrivateKey([]byte(text))
	if _, locked := errors.AsType[*ssh.PassphraseMissingError](err); locked {
		return Secret{}, errors.New("the key has a passphrase; remove it with `ssh-keygen -p`")
	}
	if err != nil {
		return Secret{}, errors.New("holds no private key in OpenSSH or PEM form")
	}
	return newSecret(text), nil
}

func parseListen(text string) (string, error) {
	host, port, err := net.SplitHostPort(text)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || strings.ContainsAny(host, " /") {
		return "", fmt.Errorf(`%q is not an address and a port, such as "127.0.0.1:2222" or ":2222"`, text)
	}
	return text, nil
}

func parseRemote(text string) (string, error) {
	if _, err := parseListen(text); err != nil || strings.HasPrefix(text, ":") || strings.HasSuffix(text, ":0") {
		return "", fmt.Errorf(`%q is not a host and a port, such as "host.example:22"`, text)
	}
	return text, nil
}

// readListen reads an address, and claims it for this listener alone. Port 0 is a new one each time.
func readListen(s *section, key string) string {
	address := get(s, key, "", parseListen)
	if !strings.HasSuffix(address, ":0") {
		s.unique(key, "address", address)
	}
	return address
}

// IsLoopback reports whether only this machine can reach a listener's address.
func IsLoopback(listen string) bool {
	host, _, _ := net.SplitHostPort(listen)
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}
