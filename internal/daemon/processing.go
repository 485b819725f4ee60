package daemon

import (
	"context"
	"path/filepath"
	"time"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/config"
	"aligw/internal/ledger"
	"aligw/internal/records"
	"aligw/sequencing"
)

func (n *Node) startProcessing() error {
	if err := n.startLedger(); err != nil {
		return err
	}
	queue := handoff.NewQueue(n.Office, handoff.Options{Log: n.log}, nil)
	n.work(queue.Run)
	return n.follow(func(cfg *config.Config) error {
		processors := handoff.Processors{}
		var folders []string
		for _, c := range cfg.Companies {
			switch p := c.Processor; p.Type {
			case config.Builtin:
				processors[c.ID] = n.Ledger.Processor(switches(cfg, c))
			case config.Exec:
				work := filepath.Join(cfg.DataDir, "work")
				processors[c.ID] = handoff.Exec{Command: p.Command.Args, Dir: p.Command.Dir, Timeout: p.Timeout, WorkDir: work}
			case config.HTTP:
				processors[c.ID] = handoff.HTTP{URL: p.URL, TLS: p.TLS.Config(), Token: p.Token.Reveal(), Timeout: p.Timeout}
			case config.Spool:
				folders = append(folders, p.FilesDir, p.RepliesDir)
				processors[c.ID] = handoff.Spool{FilesDir: p.FilesDir, RepliesDir: p.RepliesDir, Timeout: p.Timeout}
			}
		}
		n.folders.make(folders, 0o750)
		queue.Configure(processors)
		return nil
	})
}

// startLedger starts the ledger's upkeep.
func (n *Node) startLedger() error {
	n.work(n.Records.Run)
	n.onClose(func() error {
		_ = n.Ledger.FollowGateway(context.Background()) // the next start makes up for a failure
		return nil
	})
	return n.follow(func(cfg *config.Config) error {
		n.Records.Configure(recordsSettings(cfg))
		return nil
	})
}

func recordsSettings(cfg *config.Config) records.Settings {
	s := records.Settings{
		Location: cfg.Location, Retention: cfg.Retention, LedgerRetention: cfg.LedgerRetention, MostRecords: cfg.Limits.MaxRecords,
		Deadlines: map[dialect.CompanyID]records.Deadline{"": errorDeadline(cfg.ErrorDeadline, cfg.Location, cfg.Holidays)},
		ALI:       expectedLinks(cfg.ALI),
		Ways:      map[dialect.CompanyID]records.Way{},
	}
	for _, c := range cfg.Companies {
		s.Companies = append(s.Companies, ledger.Company{
			Sender: c.Sender, Switches: switches(cfg, c), Outside: c.Processor.Type != config.Builtin, Regions: regionsOf(c),
		})
		s.Ways[c.ID] = records.Way(c.WebOrders)
		s.Deadlines[c.ID] = errorDeadline(c.ErrorDeadline, c.Location, c.Holidays)
	}
	return s
}

func errorDeadline(d config.Deadline, location *time.Location, holidays []sequencing.Day) records.Deadline {
	return records.Deadline{BusinessDays: d.BusinessDays, Elapsed: d.Elapsed, Location: location, Holidays: holidays}
}

// switches gives a company with an outside processor the strict defaults, since its records may be imported
// before it moves to the built-in one.
func switches(cfg *config.Config, c config.Company) ledger.Switches {
	l := c.Processor.Ledger
	return ledger.Switches{
		SkipAddresses:  c.Processor.Type == config.Builtin && !l.CheckAddresses,
		InsertAsChange: l.InsertAsChange, ChangeAsInsert: l.ChangeAsInsert,
		MigrateAsInsert: l.MigrateAsInsert, IgnoreMissingOnDelete: l.IgnoreMissingOnDelete,
		CheckCustomerCode: l.CheckCustomerCode, CheckPilotMatch: l.CheckPilotMatch, CheckOrderDates: l.CheckOrderDates,
		Classes: l.Classes, Prefixes: l.Prefixes, MigrateWait: l.MigrateWait, Location: c.Location, CheckZones: cfg.ALI != nil,
	}
}
