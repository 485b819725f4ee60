package mailbox

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"aligw/internal/disk"
	"aligw/internal/health"
	"aligw/internal/store"
)

const (
	// chargeStep is how much of the share an upload takes at a time.
	chargeStep = 64 << 10
	// countedFor is how long the size of a company's stored files is trusted. Other nodes change it too.
	countedFor = 10 * time.Second
)

var errShareUsed = errors.New("this file and the company's other open or staged files need more than its share of the gateway's disk; " +
	"if there are others, finish or remove some and send the file again, or else ask the host for a larger share")

// TemporaryCause returns what a carrier may be told of a temporary failure, or "" if that is nothing.
func TemporaryCause(err error) string {
	switch {
	case errors.Is(err, errShareUsed):
		return errShareUsed.Error()
	case errors.Is(err, disk.ErrFull):
		return "temporary failure at the gateway (disk full); nothing was stored, so try again later"
	}
	return ""
}

// A share is the room that one company's unaccepted files take: its open uploads
// on this node, its staged files, and the bodies of its rejected ones. It outlives reloads.
type share struct {
	deciding slots // one upload at a time decides whether it fits, which may wait for the database

	mu        sync.Mutex
	open      int64
	onDisk    int64 // the part of open that the disk's free space already lacks
	stored    store.Unaccepted
	counted   time.Time             // when stored was read; zero if it has changed since
	resumed   map[store.BodyID]bool // staged files that an open upload has copied, whose bytes count only once
	refusals  int
	refusedAt time.Time
}

func (s *share) expireCount() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counted = time.Time{}
}

// resume reports whether an upload's copy of a staged file is free of charge. Only one copy at a time is, until its endResume.
func (s *share) resume(staged store.BodyID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	first := !s.resumed[staged]
	s.resumed[staged] = true
	return first
}

func (s *share) endResume(staged store.BodyID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.resumed, staged)
}

// figures returns the share's state, given the setting and the disk's free bytes.
func (s *share) figures(setting, free int64) health.Share {
	s.mu.Lock()
	defer s.mu.Unlock()
	stored := s.stored.Staged + s.stored.Rejected
	return health.Share{
		Open: s.open, Stored: s.stored, Limit: min(setting, (free+s.onDisk+stored)/2), Refusals: s.refusals, RefusedAt: s.refusedAt,
	}
}

// A charge is the part of a share that an open upload holds, for its spool or for its stored body. It is for one goroutine at a time.
type charge struct {
	office        *Office
	company       *company
	bytes, onDisk int64
	dry           bool // a dry run may count on the room of rejected files, but drops none
}

// grow raises the charge to cover a size, of which so much is on disk already.
func (c *charge) grow(ctx context.Context, size, onDisk int64) error {
	if size <= c.bytes {
		return nil
	}
	s := c.company.share
	if err := s.deciding.acquire(ctx); err != nil {
		return err
	}
	defer s.deciding.release()
	c.set(c.bytes, min(onDisk, c.bytes))
	size = (size + chargeStep - 1) / chargeStep * chargeStep
	err := c.office.findRoom(ctx, c.company, size-c.bytes, c.dry)
	if err == nil {
		c.set(size, c.onDisk)
	} else if TemporaryCause(err) != "" {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.refusals, s.refusedAt = s.refusals+1, c.office.Now()
	}
	return err
}

// release gives everything back. It may be called again, and on the zero charge.
func (c *charge) release() {
	if c.bytes > 0 {
		c.set(0, 0)
	}
}

func (c *charge) set(bytes, onDisk int64) {
	s := c.company.share
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open, s.onDisk = s.open+bytes-c.bytes, s.onDisk+onDisk-c.onDisk
	c.bytes, c.onDisk = bytes, onDisk
}

// findRoom returns nil once a company's share has room for so many more bytes.
// It drops the bytes of the oldest rejected files for that, unless even all of them would be too few.
// The caller holds share.deciding.
func (o *Office) findRoom(ctx context.Context, c *company, bytes int64, dry bool) error {
	for again := false; ; again = true {
		if err := o.countStored(ctx, c, again); err != nil {
			return err
		}
		space, err := o.spools.Space()
		if err != nil {
			return err
		}
		setting := o.settings.Load().UnacceptedBytes
		f := c.share.figures(setting, space.Free)
		excess := f.Open + f.Stored.Staged + f.Stored.Rejected + bytes - f.Limit
		switch {
		case excess <= 0, dry && excess <= f.Stored.Rejected:
			return nil
		case !again: // the count may be out of date
		case excess <= f.Stored.Rejected:
			if err := o.dropRejected(ctx, c, excess); err != nil {
				return err
			}
		case f.Limit < setting && f.Open+f.Stored.Staged < max(f.Limit/2, disk.Reserve):
			return fmt.Errorf("%w: %d MiB are free, and one company may use half of that", disk.ErrFull, space.Free>>20)
		default:
			return errShareUsed
		}
	}
}

func (o *Office) countStored(ctx context.Context, c *company, afresh bool) error {
	s, now := c.share, o.Now()
	s.mu.Lock()
	trusted := !afresh && now.Sub(s.counted).Abs() < countedFor
	if !trusted {
		s.counted = now // before the reading, so that a change meanwhile is not forgotten
	}
	s.mu.Unlock()
	if trusted {
		return nil
	}
	stored, err := o.store.UnacceptedBytes(ctx, c.ID)
	if err != nil {
		s.expireCount()
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stored = stored[c.ID]
	return nil
}

func (o *Office) dropRejected(ctx context.Context, c *company, bytes int64) error {
	var ids []store.BodyID
	err := o.inTx(ctx, c, Actor{}, func(ct *companyTx) (err error) {
		if ids, err = ct.tx.DropRejected(ctx, c.ID, bytes); err != nil {
			return err
		}
		return ct.record(ctx, Event{Action: actionMadeRoom, Detail: "dropped the bytes of the oldest " + count(len(ids), "rejected file")})
	})
	if err == nil {
		o.store.SweepNow(ctx, ids...)
	}
	return err
}

// trimShares drops rejected files' bytes where a share has shrunk, with the setting or with the free space.
func (o *Office) trimShares(ctx context.Context) error {
	stored, err := o.store.UnacceptedBytes(ctx, "")
	errs := []error{err}
	for id, sizes := range stored {
		c, err := o.company(id)
		if err != nil || sizes.Rejected == 0 {
			continue
		}
		if err := c.share.deciding.acquire(ctx); err != nil {
			return err
		}
		if err := o.findRoom(ctx, c, 0, false); TemporaryCause(err) == "" {
			errs = append(errs, err)
		}
		c.share.deciding.release()
	}
	return errors.Join(errs...)
}
