package mailbox

import (
	"cmp"
	"time"

	"aligw/dialect"
	"aligw/sequencing"
)

// A Company is a carrier and the rules that it is held to.
type Company struct {
	dialect.Sender
	FirstSequence int            // expected until a file is accepted; default 1
	MayWait       bool           // keep an early file instead of rejecting it
	FilesPerDay   int            // 0 is no limit
	MaxFileBytes  int64          // default: the dialect's
	Location      *time.Location // default UTC
	Holidays      []sequencing.Day
	ExpectEvery   time.Duration // silent for longer is wrong; 0 never is
	Pushes        []Destination // each gets every file that is posted
	Mail          bool          // the company hears by mail how each file ended
}

type company struct {
	Company
	rules    dialect.Rules
	calendar sequencing.Calendar
	checks   slots
	txs      slots
	share    *share
}

func newCompany(c Company) *company {
	rules := c.Dialect.Rules()
	c.FirstSequence = cmp.Or(c.FirstSequence, 1)
	c.MaxFileBytes = cmp.Or(c.MaxFileBytes, rules.MaxBytes)
	c.Location = cmp.Or(c.Location, time.UTC)
	return &company{
		Company:  c,
		rules:    rules,
		calendar: sequencing.Calendar{Location: c.Location, BusinessDays: rules.BusinessDays, Holidays: c.Holidays},
		checks:   make(slots, checksAtOncePerCompany),
		txs:      make(slots, txsPerCompany),
	}
}

// today is the date on the company's wall, whichever day its files count toward.
func (c *company) today(now time.Time) sequencing.Day { return sequencing.DayOf(now.In(c.Location)) }

// senderOf is the company as it was when it sent a file: its dialect may have changed since.
func (c *company) senderOf(s *Submission) dialect.Sender {
	sender := c.Sender
	sender.Dialect = s.Dialect
	return sender
}
