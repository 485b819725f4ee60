package config

import (
	"cmp"
	"math"
	"time"

	"aligw/dialect"
	"aligw/internal/auth"
	"aligw/sequencing"
)

const defaultSettle = 2 * time.Second

// A Company is a carrier. Its Location, Holidays, ErrorDeadline and Processor are the gateway's
// unless it has its own.
type Company struct {
	dialect.Sender
	FirstSequence int
	MayWait       bool // out_of_sequence: wait
	FilesPerDay   int  // 0 is no limit
	MaxFileBytes  int64
	Location      *time.Location
	Holidays      []sequencing.Day
	ExpectEvery   time.Duration // 0 never alerts
	ErrorDeadline Deadline
	Email         []string
	Phone         string // the 24-hour telephone number, as ten digits
	Processor     Processor
	WebOrders     WebOrders
	Users         []auth.User
	Drop          *Drop // nil is none
	Pushes        []Push
	MSAGRegions   []Region
}

// WebOrders says what becomes of the orders that a company sends without a file in its dialect.
type WebOrders string

// The choices.
const (
	OrdersApart      WebOrders = "apart"
	OrdersInSequence WebOrders = "in-sequence"
	OrdersOff        WebOrders = "off"
)

// A Drop is a folder into which another program writes a company's files.
type Drop struct {
	Dir          string
	Settle       time.Duration
	AbandonAfter time.Duration
}

// A Region picks MSAG ranges by whichever of its fields are set; one at least is.
type Region struct {
	State, County, Community string
}

func (c *Config) readCompany(s *section) Company {
	co := Company{
		Sender:        readSender(s),
		Location:      get(s, "timezone", c.Location, parseLocation),
		Holidays:      list(s, "holidays", parseDay),
		ExpectEvery:   get(s, "expect_every", 0, parseDurationOrZero),
		ErrorDeadline: get(s, "error_deadline", c.ErrorDeadline, parseDeadline),
		Email:         c.readEmail(s, "email"),
		Phone:         get(s, "phone", "", parsePhone),
		Processor:     *cmp.Or(optional(s, "processor", readProcessor), &c.Processor),
		Drop:          optional(s, "drop", readDrop),
		Pushes:        readPushes(s),
		MSAGRegions:   each(s, "msag_regions", readRegion),
	}
	if !s.has("holidays") {
		co.Holidays = c.Holidays
	}
	if len(co.MSAGRegions) > 0 && c.MSAG.Schedule == "" {
		s.warn("msag_regions", "there is no msag.schedule, so deltas go out only on `aligw msag send`")
	}
	co.WebOrders = readWebOrders(s, co.Processor.Type)
	co.Users = each(s, "users", func(s *section) auth.User { return readUser(s, co.ID) })

	rules := co.Dialect.Rules()
	co.FirstSequence = get(s, "first_sequence", 1, between(1, cmp.Or(rules.Highest, math.MaxInt32)))
	co.MayWait = get(s, "out_of_sequence", "reject", oneOf("reject", "wait")) == "wait"
	if co.MayWait && rules.SequenceFirst {
		s.fail("out_of_sequence", "dialect %s keeps no file that is out of sequence, so none can wait; use reject", co.Dialect)
	}
	s.within("limits", func(s *section) {
		co.FilesPerDay = get(s, "files_per_day", rules.FilesPerDay, between(0, math.MaxInt32))
		co.MaxFileBytes = get(s, "max_file_bytes", rules.MaxBytes, parseBytes)
	})
	return co
}

func readWebOrders(s *section, processor ProcessorType) WebOrders {
	usual := OrdersOff
	if processor == Builtin {
		usual = OrdersApart
	}
	chosen := get(s, "web_orders", usual, oneOf(OrdersApart, OrdersInSequence, OrdersOff))
	if chosen == OrdersApart && processor != Builtin && processor != "" {
		s.fail("web_orders", "a processor of type %s takes only files that have a file number; use in-sequence or off", processor)
	}
	return chosen
}

func readSender(s *section) dialect.Sender {
	sender := dialect.Sender{
		ID:        need(s, "id", parseCompanyID),
		Dialect:   need(s, "dialect", oneOf(dialect.All()...)),
		RecordIDs: list(s, "record_ids", parseCompanyID),
	}
	s.unique("id", "company ID", string(sender.ID))
	if mts := sender.Dialect == dialect.MTS || sender.Dialect == dialect.MTST911; mts && sender.ID != "" && len(sender.ID) != 5 { // MTS 5.1
		s.fail("id", "%q is not five characters long, as it must be in the file names of dialect %s", sender.ID, sender.Dialect)
	}
	sender.Name = get(s, "name", string(sender.ID), parseText)
	if len(sender.RecordIDs) == 0 {
		sender.RecordIDs = []dialect.CompanyID{sender.ID}
	}
	if sender.Dialect == dialect.Bell {
		sender.Code = need(s, "code", capitals("two capital letters or digits", 2, 2))
		s.unique("code", "Bell code", sender.Code)
	} else if get(s, "code", "", parseText) != "" && sender.Dialect != "" {
		s.warn("code", "only dialect bell has a code, so it is not used")
	}
	for _, id := range sender.RecordIDs {
		s.warnIfShared("record_ids", claim{"", "record ID", string(id)}, s.path, "so each company can change and export the other's records")
	}
	return sender
}

func readDrop(s *section) Drop {
	d := Drop{
		Dir:          s.inbox("dir", need(s, "dir", s.file.path)),
		Settle:       get(s, "settle", defaultSettle, parseDuration),
		AbandonAfter: get(s, "abandon_after", time.Hour, parseDuration),
	}
	if d.AbandonAfter < d.Settle {
		s.fail("abandon_after", "%s is less than settle, %s", d.AbandonAfter, d.Settle)
	}
	return d
}

func readRegion(s *section) Region {
	if !s.has("state") && !s.has("county") && !s.has("community") {
		s.fail("", "a region needs a state, a county or a community")
	}
	return Region{
		State:     get(s, "state", "", capitals("a state or province in two capital letters", 2, 2)),
		County:    get(s, "county", "", parseText),
		Community: get(s, "community", "", parseText),
	}
}
