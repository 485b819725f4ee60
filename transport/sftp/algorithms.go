package sftp

import (
	"errors"
	"fmt"
	"slices"

	"golang.org/x/crypto/ssh"
)

const serverVersion = "SSH-2.0-aligw"

// algorithms are what the server offers. Each connection copies a config, and adds its own login.
type algorithms struct {
	usual      ssh.ServerConfig
	lastResort *ssh.ServerConfig // usual with Options.LastResortKey; nil if there is none
	hostKeys   []string          // the algorithms of usual's host keys
	// legacy is what we would offer with legacy_algorithms, or nil if that is on already.
	legacy *offer
}

func newAlgorithms(o Options) (a algorithms, err error) {
	if a.usual, err = sshConfig(o.HostKeys, o.LegacyAlgorithms); err != nil {
		return a, err
	}
	a.hostKeys = hostKeyAlgorithms(o.HostKeys, o.LegacyAlgorithms)
	all := o.HostKeys
	if o.LastResortKey != nil {
		all = append(slices.Clone(all), o.LastResortKey)
		config, err := sshConfig(all, o.LegacyAlgorithms)
		if err != nil {
			return a, err
		}
		a.lastResort = &config
	}
	if o.LegacyAlgorithms {
		return a, nil
	}
	legacy, err := sshConfig(all, true)
	a.legacy = &offer{
		KeyExchanges: legacy.KeyExchanges, HostKeys: hostKeyAlgorithms(all, true), Ciphers: legacy.Ciphers, MACs: legacy.MACs,
	}
	return a, err
}

func hostKeyAlgorithms(keys []ssh.Signer, legacy bool) (names []string) {
	for _, key := range keys {
		kind := key.PublicKey().Type()
		if kind == ssh.KeyAlgoRSA {
			names = append(names, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256)
		}
		if kind != ssh.KeyAlgoRSA || legacy {
			names = append(names, kind)
		}
	}
	return names
}

// configFor chooses the host keys for a client. The few that wait for our offer before they make theirs are shown all.
func (a *algorithms) configFor(theirs *offer) ssh.ServerConfig {
	if a.lastResort != nil && (theirs == nil || firstShared(theirs.HostKeys, a.hostKeys) == "") {
		return *a.lastResort
	}
	return a.usual
}

// legacyWouldHelp goes by the client's whole offer if that is known, since the error names only the first kind that failed.
func (a *algorithms) legacyWouldHelp(theirs *offer, mismatch *ssh.AlgorithmNegotiationError) bool {
	ours := a.legacy
	switch {
	case ours == nil:
		return false
	case theirs == nil:
		return firstShared(mismatch.RequestedAlgorithms, slices.Concat(ours.KeyExchanges, ours.HostKeys, ours.Ciphers, ours.MACs)) != ""
	}
	cipher := firstShared(theirs.Ciphers, ours.Ciphers)
	needsMAC := cipher != ssh.CipherAES128GCM && cipher != ssh.CipherAES256GCM
	return firstShared(theirs.KeyExchanges, ours.KeyExchanges) != "" && firstShared(theirs.HostKeys, ours.HostKeys) != "" &&
		cipher != "" && (!needsMAC || firstShared(theirs.MACs, ours.MACs) != "")
}

// firstShared returns what the two sides would agree on (RFC 4253, section 7.1), or "".
func firstShared(client, server []string) string {
	for _, name := range client {
		if slices.Contains(server, name) {
			return name
		}
	}
	return ""
}

// sshConfig is the part of the configuration that all connections share.
func sshConfig(hostKeys []ssh.Signer, legacy bool) (ssh.ServerConfig, error) {
	modern := ssh.SupportedAlgorithms()
	config := ssh.ServerConfig{
		ServerVersion: serverVersion,
		Config: ssh.Config{
			KeyExchanges: modern.KeyExchanges,
			// The client's order decides (RFC 4253, section 7.1), and OpenSSH puts ChaCha20
			// first, which in Go costs about twice what AES does. Every client has AES.
			Ciphers: without(modern.Ciphers, ssh.CipherChaCha20Poly1305),
			MACs:    without(modern.MACs, ssh.HMACSHA1),
		},
		PublicKeyAuthAlgorithms: modern.PublicKeyAuths,
		// An agent may offer any number of keys; a login counts wrong passwords itself.
		MaxAuthTries: -1,
	}
	if legacy {
		config.KeyExchanges = append(config.KeyExchanges,
			ssh.InsecureKeyExchangeDH14SHA1, ssh.InsecureKeyExchangeDHGEXSHA1, ssh.InsecureKeyExchangeDH1SHA1)
		config.Ciphers = append(config.Ciphers, ssh.InsecureCipherAES128CBC)
		config.MACs = append(config.MACs, ssh.HMACSHA1)
		config.PublicKeyAuthAlgorithms = append(config.PublicKeyAuthAlgorithms, ssh.KeyAlgoRSA)
	}
	if len(hostKeys) == 0 {
		return config, errors.New("the SFTP server needs a host key")
	}
	for _, key := range hostKeys {
		if rsa, ok := key.(ssh.AlgorithmSigner); ok && !legacy && key.PublicKey().Type() == ssh.KeyAlgoRSA {
			var err error
			// RFC 8332: the same key, without its SHA-1 signatures.
			if key, err = ssh.NewSignerWithAlgorithms(rsa, hostKeyAlgorithms([]ssh.Signer{key}, legacy)); err != nil {
				return config, fmt.Errorf("RSA host key: %w", err)
			}
		}
		config.AddHostKey(key)
	}
	return config, nil
}

func without(algorithms []string, unwanted string) []string {
	return slices.DeleteFunc(algorithms, func(a string) bool { return a == unwanted })
}
