package ledger

import (
	"cmp"
	"fmt"
	"time"

	"aligw/dialect"
	"aligw/internal/orderfile"
)

// The stages of a file of corrections, in an order in which each can be applied.
const (
	deleteSublines key = iota
	storeMains
	storeSublines
	demoteMains // by now they have no sublines
	deleteMains
)

// corrections are the orders that would make the ledger agree with an extract. The methods do nothing on nil.
type corrections struct {
	*spool
	rules   *rules
	today   time.Time
	deletes int
}

func (l *Ledger) newCorrections(r *rules) (*corrections, error) {
	s, err := l.newSpool()
	return &corrections{spool: s, rules: r, today: l.now().In(r.Location)}, err
}

func (c *corrections) put(stage, k key, f function, r *dialect.Record) error {
	if !c.rules.has(f) {
		f = add
	}
	r.Set(dialect.FunctionCode, string(f))
	for _, date := range []dialect.Field{dialect.ExtractDate, dialect.ExpandedDate, dialect.CompletionDate} {
		r.Set(date, c.today.Format(orderfile.DateLayout(c.rules.dialect, date)))
	}
	return c.spool.add(item{key: stage*lastKey + k}, storedForm(r))
}

func (c *corrections) remove(n *number) error {
	if c == nil {
		return nil
	}
	stage := deleteSublines
	if n.main == 0 {
		stage = deleteMains
	}
	r := c.rules.recordOf(n)
	if n.dialect != c.rules.dialect { // its other fields may not fit, and a delete needs none of them
		whole := *r
		*r = dialect.Record{}
		for _, f := range []dialect.Field{dialect.TelephoneNumber, dialect.MainNumber, dialect.Company, dialect.CustomerCode} {
			r.Set(f, whole.Get(f))
		}
	}
	c.deletes++
	return c.put(stage, n.key, remove, r)
}

// add has no order for another company's number if the dialect has no way to wait for it, nor for a number that is malformed.
func (c *corrections) add(it item, r *dialect.Record, others bool) error {
	if c == nil || it.key < 0 || others && !c.rules.has(migrate) && !c.rules.has(add) {
		return nil
	}
	stage, f := storeMains, insert
	if it.subline {
		stage = storeSublines
	}
	if others {
		f = migrate
	}
	r.Set(dialect.MainNumber, cmp.Or(r.Get(dialect.MainNumber), it.key.number()))
	return c.put(stage, it.key, f, r)
}

func (c *corrections) change(n *number, r *dialect.Record) error {
	if c == nil {
		return nil
	}
	stage := storeMains
	if subline := r.Get(dialect.MainNumber) != n.key.number(); subline && n.main == 0 {
		stage = demoteMains
	} else if subline {
		stage = storeSublines
	}
	return c.put(stage, n.key, change, r)
}

func (c *corrections) write(create func(count int) (RecordWriter, error)) error {
	if err := c.sort(); err != nil || len(c.items) == 0 {
		return err
	}
	w, err := create(len(c.items))
	if err != nil {
		return err
	}
	for _, it := range c.items {
		order, err := c.read(it)
		if err == nil {
			err = w.Write(c.rules.inOwnCase(order.fields()))
		}
		if err != nil {
			_ = w.Close() // it can only add that the file is short
			return fmt.Errorf("the order for %s cannot be written as %s: %w", it.key.number(), c.rules.dialect, err)
		}
	}
	return w.Close()
}
