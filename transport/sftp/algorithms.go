package sftp

import (
	"errors"
	"fmt"
	"slices"

	"golang.org/x/crypto/ssh"
)

const serverVersion = "SSH-2.0-aligw"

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
			if key, err = ssh.NewSignerWithAlgorithms(rsa, []string{ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256}); err != nil {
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
