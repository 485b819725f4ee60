package daemon

import (
	"context"
	"fmt"
	"slices"

	"aligw/internal/config"
	"aligw/transport/kermit"
)

func (n *Node) startKermit(context.Context) error {
	for i, line := range n.Config.Kermit {
		name := "kermit"
		if i > 0 {
			name = fmt.Sprintf("kermit_%d", i+1)
		}
		if err := n.startKermitLine(name, line); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) startKermitLine(name string, c config.KermitLine) (err error) {
	line := kermit.Line{
		Device: c.Device, Baud: c.Baud, DataBits: c.DataBits, StopBits: c.StopBits,
		Parity: c.Parity, Flow: c.Flow, ModemInit: c.ModemInit,
		Telnet: c.Telnet, AllowFrom: c.AllowFrom,
		Company: c.Company, PacketLength: c.PacketLength, Window: c.Window,
	}
	if c.Listen != "" {
		if line.Listener, err = n.listen(name, c.Listen); err != nil {
			return err
		}
	}
	s := kermit.New(line, kermit.Options{Office: n.Office, Auth: n.auth, Log: n.log})
	n.serve(server{name: name, serve: s.Serve, shutdown: s.Shutdown})
	return n.follow(func(cfg *config.Config) error {
		timeouts := kermit.Timeouts{Login: cfg.Limits.LoginTimeout, Idle: c.IdleTimeout}
		same := func(l config.KermitLine) bool { return l.Device == c.Device && l.Listen == c.Listen }
		if i := slices.IndexFunc(cfg.Kermit, same); i >= 0 {
			timeouts.Idle = cfg.Kermit[i].IdleTimeout
		}
		s.SetTimeouts(timeouts)
		return nil
	})
}
