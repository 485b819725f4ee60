package daemon

import (
	"context"
	"fmt"

	"golang.org/x/crypto/ssh"

	"aligw/internal/config"
	"aligw/internal/keys"
	"aligw/transport/sftp"
)

func (n *Node) startSFTP(context.Context) error {
	cfg := n.Config.SFTP
	if cfg == nil {
		return nil
	}
	hostKeys, err := keys.HostKeys(n.Config.DataDir, cfg.HostKeys)
	if err != nil {
		return fmt.Errorf("sftp: %w", err)
	}
	lastResort, err := keys.LastResortKey(n.Config.DataDir, cfg.HostKeys)
	if err != nil {
		return fmt.Errorf("sftp: %w", err)
	}
	s, err := sftp.New(sftp.Options{
		Office: n.Office, Auth: n.auth, HostKeys: hostKeys, LastResortKey: lastResort, LegacyAlgorithms: cfg.LegacyAlgorithms, Log: n.log,
	})
	if err != nil {
		return fmt.Errorf("sftp: %w", err)
	}
	listener, err := n.listen("sftp", cfg.Listen)
	if err != nil {
		return err
	}
	if lastResort != nil {
		hostKeys = append(hostKeys, lastResort)
	}
	for _, key := range hostKeys {
		n.log.Info("SSH host key", "type", key.PublicKey().Type(), "fingerprint", ssh.FingerprintSHA256(key.PublicKey()))
	}
	n.serve(server{name: "sftp", serve: func() error { return s.Serve(listener) }, shutdown: s.Shutdown})
	return n.follow(func(cfg *config.Config) error {
		s.SetLimits(sftp.Limits{
			LoginTimeout: cfg.Limits.LoginTimeout, IdleTimeout: cfg.Limits.IdleTimeout, OpenHandles: cfg.Limits.OpenHandles,
		})
		return nil
	})
}
