package daemon

import (
	"fmt"

	"golang.org/x/crypto/ssh"

	"aligw/delivery"
	"aligw/internal/config"
	"aligw/mailbox"
)

func (n *Node) startDelivery() error {
	courier := delivery.New(n.Office, delivery.Options{Log: n.log}, delivery.Settings{})
	n.work(courier.Run)
	return n.follow(func(cfg *config.Config) error {
		settings := delivery.Settings{SMTP: mailServer(cfg), AlertEmail: cfg.AlertEmail, Companies: map[mailbox.CompanyID]delivery.Company{}}
		var folders []string
		for _, c := range cfg.Companies {
			company := delivery.Company{Email: c.Email, Pushes: map[mailbox.Destination]delivery.Push{}}
			for _, p := range c.Pushes {
				push, err := newPush(p)
				if err != nil {
					return fmt.Errorf("push %s of %s: %w", p.Name, c.ID, err)
				}
				if p.Type == config.PushFolder {
					folders = append(folders, p.Dir)
				}
				company.Pushes[mailbox.Destination(p.Name)] = push
			}
			settings.Companies[c.ID] = company
		}
		n.folders.make(folders, 0o750)
		courier.Configure(settings)
		return nil
	})
}

func newPush(p config.Push) (delivery.Push, error) {
	switch p.Type {
	case config.PushHTTPS:
		return delivery.HTTPS{URL: p.URL, TLS: p.TLS.Config(), Secret: p.Secret.Reveal(), Timeout: p.Timeout}, nil
	case config.PushSFTP:
		key, err := ssh.ParsePrivateKey([]byte(p.Key.Reveal()))
		return delivery.SFTP{Addr: p.Addr, User: p.User, Key: key, HostKey: p.HostKey, Dir: p.Dir, Timeout: p.Timeout}, err
	default:
		return delivery.Folder{Dir: p.Dir, Then: p.Then.Args, ThenDir: p.Then.Dir, Timeout: p.Timeout}, nil
	}
}

// pushDestinations names a company's pushes in the outbox.
func pushDestinations(c config.Company) []mailbox.Destination {
	var names []mailbox.Destination
	for _, p := range c.Pushes {
		names = append(names, mailbox.Destination(p.Name))
	}
	return names
}

func mailServer(cfg *config.Config) *delivery.SMTP {
	m := cfg.SMTP
	if m == nil {
		return nil
	}
	return &delivery.SMTP{
		Addr: m.Addr, From: m.From, Security: delivery.Security(m.Security), TLS: m.TLS.Config(),
		Username: m.Username, Password: m.Password.Reveal(), EHLOName: m.EHLOName,
	}
}
