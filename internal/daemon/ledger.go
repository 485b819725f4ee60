package daemon

import (
	"context"
	"time"

	"aligw/dialect"
	"aligw/internal/config"
	"aligw/internal/ledger"
	"aligw/internal/records"
	"aligw/sequencing"
)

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
		s.Companies = append(s.Companies, ledger.Company{Sender: c.Sender, Switches: switches(cfg, c), Outside: c.Processor.Type != config.Builtin, Regions: regionsOf(c)})
		s.Ways[c.ID] = records.Way(c.WebOrders)
		s.Deadlines[c.ID] = errorDeadline(c.ErrorDeadline, c.Location, c.Holidays)
	}
	return s
}

func errorDeadline(d config.Deadline, location *time.Location, holidays []sequencing.Day) records.Deadline {
	return records.Deadline{BusinessDays: d.BusinessDays, Elapsed: d.Elapsed, Location: location, Holidays: holidays}
}

// switches are the strict ones for a company with an outside processor, whose records may be imported before it moves.
func switches(cfg *config.Config, c config.Company) ledger.Switches {
	l := c.Processor.Ledger
	return ledger.Switches{
		SkipAddresses: c.Processor.Type == config.Builtin && !l.CheckAddresses, InsertAsChange: l.InsertAsChange, ChangeAsInsert: l.ChangeAsInsert,
		MigrateAsInsert: l.MigrateAsInsert, IgnoreMissingOnDelete: l.IgnoreMissingOnDelete,
		CheckCustomerCode: l.CheckCustomerCode, CheckPilotMatch: l.CheckPilotMatch, CheckOrderDates: l.CheckOrderDates,
		Classes: l.Classes, Prefixes: l.Prefixes, MigrateWait: l.MigrateWait, Location: c.Location, CheckZones: cfg.ALI != nil,
	}
}
