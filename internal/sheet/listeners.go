package sheet

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"aligw/internal/config"
	"aligw/internal/keys"
)

// SFTP is how to reach the SFTP listener, and verify it.
type SFTP struct {
	Host     string    `json:"host"`
	Port     string    `json:"port"`
	HostKeys []HostKey `json:"host_keys,omitzero"`
}

// A HostKey is as SSH clients show it.
type HostKey struct {
	Type        string `json:"type"`
	Fingerprint string `json:"fingerprint"`
}

// HTTPS is how to reach the web site and the API, and verify them.
type HTTPS struct {
	URL         string `json:"url"`
	Certificate string `json:"certificate_sha256,omitzero"` // as OpenSSL prints it
	// CertificateFile is set for the self-signed one, which the carrier needs a copy of.
	CertificateFile string `json:"certificate_file,omitzero"`
}

// ConsoleURL returns where operators sign in, or "" if there is no console.
func ConsoleURL(cfg *config.Config) string {
	if cfg.Admin == nil {
		return ""
	}
	host, port, _ := net.SplitHostPort(cfg.Admin.Listen)
	if isWildcard(host) {
		host = ownName(cfg.Admin)
	}
	return webAddress(host, port)
}

func (s *Sheet) addAddresses(cfg *config.Config, address string) {
	var guessed, local []string
	reach := func(key, listen string) (host, port string) {
		host, port, _ = net.SplitHostPort(listen)
		if isWildcard(host) {
			host, guessed = ownName(cfg.HTTPS), append(guessed, key)
		} else if config.IsLoopback(listen) {
			local = append(local, key)
		}
		return cmp.Or(address, host), port
	}
	if cfg.SFTP != nil {
		s.SFTP = &SFTP{}
		s.SFTP.Host, s.SFTP.Port = reach("sftp", cfg.SFTP.Listen)
	}
	if cfg.HTTPS != nil {
		s.HTTPS = &HTTPS{URL: webAddress(reach("https", cfg.HTTPS.Listen))}
	}
	for _, line := range cfg.Kermit {
		if line.Listen != "" && (line.Company == "" || line.Company == s.Company) {
			s.Kermit = append(s.Kermit, net.JoinHostPort(reach("kermit", line.Listen)))
		}
	}
	if len(guessed) > 0 && address == "" {
		s.warn("the sheet says %s for the listeners on every interface (%s); if carriers use another name, "+
			"run `aligw company sheet %s --address NAME`",
			ownName(cfg.HTTPS), strings.Join(slices.Compact(guessed), ", "), s.Company)
	}
	if len(local) > 0 {
		s.warn("only this machine can reach the listeners on loopback (%s); see `listen` in %s",
			strings.Join(slices.Compact(local), ", "), cfg.Path)
	}
}

func isWildcard(host string) bool { return host == "" || net.ParseIP(host).IsUnspecified() }

// ownName is the best guess at how others reach this machine: by a name in its certificate, or else by its host name.
func ownName(l *config.TLSListener) string {
	if l != nil && l.CertFile != "" {
		for _, name := range l.Certificate().Leaf.DNSNames {
			if !strings.HasPrefix(name, "*") && name != "localhost" {
				return name
			}
		}
	}
	name, _ := os.Hostname() // localhost will do without it
	return cmp.Or(strings.ToLower(name), "localhost")
}

func webAddress(host, port string) string {
	return "https://" + strings.TrimSuffix(net.JoinHostPort(host, port), ":443") + "/"
}

func (s *Sheet) addHostKeys(cfg *config.Config) error {
	if cfg.SFTP == nil {
		return nil
	}
	signers, lastResort, err := keys.HostKeys(cfg.DataDir, cfg.SFTP.HostKeys)
	if err != nil {
		return err
	}
	if lastResort != nil {
		signers = append(signers, lastResort)
	}
	for _, signer := range signers {
		s.SFTP.HostKeys = append(s.SFTP.HostKeys, HostKey{signer.PublicKey().Type(), ssh.FingerprintSHA256(signer.PublicKey())})
	}
	return nil
}

func (s *Sheet) addCertificate(cfg *config.Config) error {
	if cfg.HTTPS == nil {
		return nil
	}
	var inUse keys.Certificate
	if err := inUse.Use(cfg.DataDir, cfg.HTTPS.Certificate()); err != nil {
		return err
	}
	cert, _ := inUse.Get(nil) // it cannot fail after Use
	s.HTTPS.Certificate = strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(cert.Leaf.Raw)), " ", ":")
	if cfg.HTTPS.CertFile == "" {
		s.HTTPS.CertificateFile = keys.CertificateFile(cfg.DataDir)
	}
	if site, err := url.Parse(s.HTTPS.URL); err == nil && cert.Leaf.VerifyHostname(site.Hostname()) != nil {
		s.warn("the certificate is not valid for %s, so carriers' clients will refuse it; set https.cert_file to one that is", site.Hostname())
	}
	return nil
}
