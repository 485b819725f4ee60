package daemon

import (
	"context"
	"errors"
	"log/slog"
	"runtime/debug"
	"time"

	"aligw/internal/config"
	"aligw/internal/msag"
	"aligw/mailbox"
	"aligw/transport/folder/dropdir"
)

// abandonMSAGAfter is how long a file with no trailer is left alone in watch_dir.
const abandonMSAGAfter = time.Hour

func (n *Node) startMSAG() error {
	n.guide = msag.New(n.Store, n.Office, n.log)
	n.work(n.guide.Run)
	if err := n.follow(func(cfg *config.Config) error { return n.guide.Configure(n.msagSettings(cfg)) }); err != nil {
		return err
	}
	return n.watchFolders(func(cfg *config.Config) []dropdir.Folder {
		if cfg.MSAG.WatchDir == "" {
			return nil
		}
		folder := n.msagFolder(cfg)
		folder.Taker = msagTaker{n.guide, n.log, folder.Dir}
		return []dropdir.Folder{folder}
	})
}

func (in *Installation) msagFolder(cfg *config.Config) dropdir.Folder {
	return dropdir.Folder{
		Name: "msag", Dir: cfg.MSAG.WatchDir, Settle: cfg.MSAG.Settle, AbandonAfter: abandonMSAGAfter, Temporary: in.Office.IsTemporary,
	}
}

// An msagTaker loads the files in watch_dir, oldest first. One that is offered again after a crash changes nothing.
type msagTaker struct {
	guide *msag.Guide
	log   *slog.Logger
	dir   string
}

func (msagTaker) Peek(f dropdir.File) (sequence int, whole bool, err error) {
	whole, err = msag.Arrived(f)
	return 0, whole, err
}

func (msagTaker) Turn(context.Context) (dropdir.Turn, error) { return dropdir.Turn{}, nil }

func (t msagTaker) Take(ctx context.Context, f dropdir.File) (dropdir.Verdict, error) {
	defer debug.FreeOSMemory() // a large load takes far more than the daemon needs until the next
	order := mailbox.Order{Actor: mailbox.Actor{Address: t.dir, Transport: mailbox.DropFolder}}
	report, err := t.guide.Load(ctx, msag.Input{Name: f.Name, Content: f, Order: order, Unattended: true})
	for _, r := range report.Renamed {
		t.log.Warn("an MSAG seems to rename a street; the command carries its telephone numbers along", "file", f.Name, "command", r.Command)
	}
	if _, refused := errors.AsType[*msag.Refusal](err); refused {
		t.log.Error("MSAG refused and moved to rejected; the old one stays in force", "file", f.Name, "error", err)
		return dropdir.Rejected, nil
	}
	for _, warning := range report.Warnings {
		t.log.Warn("MSAG loaded", "file", f.Name, "warning", warning)
	}
	return dropdir.Taken, err
}

// Guide returns the MSAG, set up by the config as it was at the start.
func (in *Installation) Guide() (*msag.Guide, error) {
	guide := msag.New(in.Store, in.Office, in.log)
	return guide, guide.Configure(in.msagSettings(in.Config))
}

func (in *Installation) msagSettings(cfg *config.Config) msag.Settings {
	s := msag.Settings{
		Schedule: cfg.MSAG.Schedule, Location: cfg.Location, Map: cfg.MSAG.Map, Ledger: in.Ledger, MaxStranded: cfg.MSAG.MaxStranded,
	}
	for _, c := range cfg.Companies {
		s.Companies = append(s.Companies, msag.Company{ID: c.ID, Dialect: c.Dialect, Regions: regionsOf(c)})
	}
	return s
}

func regionsOf(c config.Company) (regions []msag.Region) {
	for _, region := range c.MSAGRegions {
		regions = append(regions, msag.Region(region))
	}
	return regions
}
