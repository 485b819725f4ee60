package keys

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/crypto/ssh"
)

const ed25519File = "ssh_host_ed25519_key"

// HostKeys returns the SSH host keys in the configured files. With none, it returns an Ed25519 and an RSA key kept in
// dataDir, since some clients know only RSA, and an ECDSA key as a last resort for old Java clients.
func HostKeys(dataDir string, configured []string) (signers []ssh.Signer, lastResort ssh.Signer, err error) {
	if len(configured) == 0 {
		return generatedHostKeys(dataDir)
	}
	signers = make([]ssh.Signer, len(configured))
	for i, path := range configured {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, nil, err
		}
		if signers[i], err = parseHostKey(path, data); err != nil {
			return nil, nil, err
		}
	}
	return signers, nil, nil
}

// HasHostKeys reports whether host keys have been generated in dataDir.
func HasHostKeys(dataDir string) bool {
	_, err := os.Stat(filepath.Join(dataDir, ed25519File))
	return err == nil
}

func generatedHostKeys(dataDir string) (signers []ssh.Signer, lastResort ssh.Signer, err error) {
	edKey, err := generatedHostKey(filepath.Join(dataDir, ed25519File), func() (crypto.PrivateKey, error) {
		_, key, err := ed25519.GenerateKey(rand.Reader)
		return key, err
	})
	if err != nil {
		return nil, nil, err
	}
	rsaKey, err := generatedHostKey(filepath.Join(dataDir, "ssh_host_rsa_key"), func() (crypto.PrivateKey, error) {
		return rsa.GenerateKey(rand.Reader, 3072)
	})
	if err != nil {
		return nil, nil, err
	}
	lastResort, err = generatedHostKey(filepath.Join(dataDir, "ssh_host_ecdsa_key"), func() (crypto.PrivateKey, error) {
		return ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	})
	return []ssh.Signer{edKey, rsaKey}, lastResort, err
}

// generatedHostKey also leaves the public key beside the private one, to hand to carriers.
func generatedHostKey(path string, generate func() (crypto.PrivateKey, error)) (ssh.Signer, error) {
	data, err := readOrCreate(path, func() ([]byte, error) {
		key, err := generate()
		if err != nil {
			return nil, err
		}
		block, err := ssh.MarshalPrivateKey(key, "aligw")
		if err != nil {
			return nil, err
		}
		return pem.EncodeToMemory(block), nil
	})
	if err != nil {
		return nil, err
	}
	signer, err := parseHostKey(path, data)
	if err != nil {
		return nil, err
	}
	return signer, writePublic(path+".pub", ssh.MarshalAuthorizedKey(signer.PublicKey()))
}

func parseHostKey(path string, data []byte) (ssh.Signer, error) {
	signer, err := ssh.ParsePrivateKey(data)
	if err != nil {
		return nil, fmt.Errorf("host key %s: %w", path, err)
	}
	return signer, nil
}
