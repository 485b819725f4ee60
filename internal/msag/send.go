package msag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"aligw/dialect"
	"aligw/internal/msag/exchange"
	"aligw/internal/msag/msagstore"
	"aligw/internal/store"
	"aligw/mailbox"
)

// highestCycle is the last that a delta's name can hold; 1 follows it.
const highestCycle = 999_999

// Send posts a delta to each of the companies, or to all that have regions if none is named.
// One company's failure stops no other, so it may return both deltas and an error.
func (g *Guide) Send(ctx context.Context, order mailbox.Order, only ...dialect.CompanyID) ([]Feed, error) {
	for _, id := range only {
		if _, err := g.company(id); err != nil {
			return nil, err
		}
	}
	return g.sendTo(ctx, order, func(last Feed) bool { return len(only) == 0 || slices.Contains(only, last.Company) })
}

// A round is the sending of deltas of one version, while nobody else sends any.
type round struct {
	*versionReader
	guide *Guide
	lease *store.Lease
	order mailbox.Order
	feeds map[dialect.CompanyID]Feed
}

// inRound runs work while it holds the lease for sending.
func (g *Guide) inRound(ctx context.Context, order mailbox.Order, work func(context.Context, *round) error) error {
	lease, err := g.awaitLease(ctx, sendLease)
	if err != nil {
		return err
	}
	defer lease.Release()
	ctx = lease.Context()
	r := &round{guide: g, lease: lease, order: order, feeds: map[dialect.CompanyID]Feed{}}
	if r.versionReader, err = g.readCurrent(ctx); err != nil {
		return err
	}
	feeds, err := g.tables.Feeds(ctx)
	if err != nil {
		return err
	}
	for _, feed := range feeds {
		r.feeds[feed.Company] = feed
	}
	return work(ctx, r)
}

func (r *round) last(id dialect.CompanyID) Feed {
	feed := r.feeds[id]
	feed.Company = id
	return feed
}

func (g *Guide) sendTo(ctx context.Context, order mailbox.Order, wanted func(last Feed) bool) ([]Feed, error) {
	sent := []Feed{}
	err := g.inRound(ctx, order, func(ctx context.Context, r *round) error {
		// Companies at one version go together, and so share its history.
		companies := slices.Clone(g.settings.Load().companies)
		slices.SortStableFunc(companies, func(a, b Company) int { return cmp.Compare(r.last(b.ID).Version, r.last(a.ID).Version) })
		var failures []error
		for _, c := range companies {
			if !wanted(r.last(c.ID)) {
				continue
			}
			d, err := r.deltaFor(ctx, c, r.last(c.ID))
			if err == nil {
				if err = r.post(ctx, c, d); err == nil {
					sent = append(sent, r.last(c.ID))
					err = r.tellOfLeftOut(ctx, c, d)
				}
			}
			if err != nil {
				failures = append(failures, fmt.Errorf("%s: %w", c.ID, err))
				if ctx.Err() != nil {
					break
				}
			}
		}
		return errors.Join(failures...)
	})
	return sent, err
}

// post puts a delta in the mailbox, in one commit with the company's counter.
func (r *round) post(ctx context.Context, c Company, d *delta) error {
	feed := Feed{
		Company: c.ID, Cycle: r.last(c.ID).Cycle%highestCycle + 1, Version: r.current.Number,
		Regions: c.Regions, Format: string(c.format()), Records: d.Records(), Warnings: d.notes.List(),
	}
	feed.File = fmt.Sprintf("%s%06d.MSG", c.ID, feed.Cycle)
	header := exchange.Header{Date: r.guide.today(), Cycle: feed.Cycle, Records: feed.Records}
	detail := fmt.Sprintf("version %d: %s", feed.Version, strings.Join(append([]string{summary(d.Diff)}, feed.Warnings...), "; "))
	posting := mailbox.Posting{Name: feed.File, Order: r.order, Alongside: func(tx *store.Tx) error {
		feed.Sent = tx.Now
		if err := tx.Fence(ctx, r.lease); err != nil {
			return err
		}
		if err := msagstore.In(tx).SaveFeed(ctx, feed); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Event{
			Company: c.ID, Actor: r.order.Actor, Action: actionSent, Subject: feed.File, Detail: detail, Reason: r.order.Reason,
		})
	}}
	err := r.guide.postWritten(ctx, c.ID, posting, func(w io.Writer) error { return exchange.Write(w, c.format(), header, records(d.Diff)) })
	if err != nil {
		return err
	}
	r.feeds[c.ID] = feed
	for _, warning := range feed.Warnings {
		r.guide.log.Warn("MSAG delta", "company", c.ID, "file", feed.File, "warning", warning)
	}
	return nil
}

// tellOfLeftOut posts a notice beside a delta that lacks ranges, since the carrier could not know otherwise.
func (r *round) tellOfLeftOut(ctx context.Context, c Company, d *delta) error {
	if len(d.leftOut) == 0 {
		return nil
	}
	name := r.last(c.ID).File
	var text strings.Builder
	fmt.Fprintf(&text, "These ranges are in your regions, but %s leaves them out because they do not fit its format (%s):\r\n\r\n",
		name, c.format())
	for _, p := range d.leftOut {
		text.WriteString(describe(p) + "\r\n")
	}
	notice := mailbox.Posting{Name: strings.TrimSuffix(name, "MSG") + "TXT", Order: r.order, Content: strings.NewReader(text.String())}
	if _, err := r.guide.office.Post(ctx, c.ID, notice); err != nil {
		return fmt.Errorf("%s was posted, but not the notice of what it leaves out: %w", name, err)
	}
	return nil
}

// postWritten posts what write writes, without holding all of it.
func (g *Guide) postWritten(ctx context.Context, id dialect.CompanyID, posting mailbox.Posting, write func(io.Writer) error) error {
	content, pipe := io.Pipe()
	defer content.Close()
	go func() { pipe.CloseWithError(write(pipe)) }()
	posting.Content = content
	_, err := g.office.Post(ctx, id, posting)
	return err
}
