package health

import (
	"cmp"
	"time"

	"aligw/dialect"
	"aligw/internal/disk"
	"aligw/internal/ranges"
	"aligw/internal/store"
)

// Facts are the input of the rules. A part that is nil is not known, and its rules are skipped.
type Facts struct {
	Now      time.Time
	Location *time.Location // in which times are written; default UTC
	Stored   *Stored
	Node     *Node
	Folders  *Folders
}

// Stored is what the database shows, and so is the same for every node.
type Stored struct {
	AlertAfter time.Duration // how long work may wait
	Companies  []Company
	// Removed are the companies that have left the config with work unfinished.
	Removed      []dialect.CompanyID
	AlertMail    []store.Backlog
	RefusedMail  []store.Event    // within the last RefusedMailFor
	FailedBackup *store.Event     // if the latest one failed
	RefusedMSAG  *store.Event     // if the latest one was refused
	Overlaps     []ranges.Overlap // the worst few
	Errors       []Errors
	Stranded     []Stranded
	Abandoned    []dialect.CompanyID // IDs that own records, and that no company may send orders for
	Unzoned      []ranges.AreaESN    // the MSAG's ESNs that have no zone, if calls are answered
	NoRecords    bool                // calls are answered, from a ledger that has none
	Links        []Link
	DeltasDue    time.Time // the next scheduled run
	// DeltaOwed is, by company, the time of the scheduled run whose delta it has not got yet.
	DeltaOwed map[dialect.CompanyID]time.Time
}

// A Link is the connections from one address of a PSAP's to one node.
type Link struct {
	PSAP, Address, Node string
	Heard               time.Time
	SilentAfter         time.Duration
}

// ALI is what a node has counted of calls since it started.
type ALI struct {
	Queries   map[QueryCount]int
	Links     map[string]int // open now, by PSAP
	Refused   int            // clients that are no PSAP
	Unlogged  int            // queries that wait to be logged
	Waiting   time.Time      // since when the oldest of them has waited
	Dropped   int            // queries that will never be logged
	DroppedAt time.Time
	Failure   error // of the latest read that failed, or call that could not be understood
	FailedAt  time.Time
}

// A QueryCount is what queries are counted by.
type QueryCount struct{ PSAP, Type, Outcome string }

// Stranded counts a company's records in service that are outside the MSAG.
type Stranded struct {
	Company dialect.CompanyID
	Numbers int
}

// Errors is where one company's list of open errors stands. The host's own is under "".
type Errors struct {
	Company   dialect.CompanyID
	Due       time.Time // of the oldest open entry; zero if none has a deadline
	Referred  bool      // an entry waits for the host
	Contested bool      // it and another company have sent a migrate for one telephone number
}

// A Failure is a job of the ledger's upkeep that keeps failing.
type Failure struct {
	Job   string
	Since time.Time
	Err   error
}

// A Company is where one company stands.
type Company struct {
	ID          dialect.CompanyID
	ExpectEvery time.Duration
	store.Account
	Expected     int // the next file number
	AtLimit      bool
	Renewal      time.Time
	Waiting      int // early files
	WaitingSince time.Time
	Today        store.DayCounts
	Queue        *store.Queue // nil if no file is queued
	Backlogs     []store.Backlog
	Share        Share
}

// A Share is the room that a company's unaccepted files take, as one node knows it.
type Share struct {
	Open      int64
	Stored    store.Unaccepted
	Limit     int64
	Refusals  int // since the node started
	RefusedAt time.Time
}

// Node is what one node finds of itself.
type Node struct {
	ReadErr, WriteErr error // of the database
	DataDir           string
	Space             *disk.Space
	SpaceErr          error                // why there is no Space
	Certificates      map[string]time.Time // when each expires, by listener
	ReloadErr         error                // why the latest config is not in force
	Failures          []Failure
	ALI               *ALI // nil unless it answers calls
}

// Folders is what one node sees of the folders that it takes files from, by company. The MSAG's is under "".
type Folders map[dialect.CompanyID]Folder

// A Folder is the state of a drop folder, or of the one that is watched for MSAGs.
type Folder struct {
	Dir          string
	Err          error // it names no file, since a carrier chose the names
	Waiting      int
	Oldest       time.Time
	Rejected     int
	AbandonAfter time.Duration
}

func (f *Facts) formatTime(t time.Time) string {
	return t.In(cmp.Or(f.Location, time.UTC)).Format(time.DateTime + " MST")
}

// olderThan is false for the zero time.
func (f *Facts) olderThan(t time.Time, age time.Duration) bool {
	return !t.IsZero() && f.Now.Sub(t) > age
}

// Silent reports whether the company has sent nothing for longer than it should.
func (c Company) Silent(now time.Time) bool {
	return c.ExpectEvery > 0 && now.Sub(cmp.Or(c.LastUpload, c.Opened)) > c.ExpectEvery
}

// Stalled reports whether the file whose turn it is keeps failing, is overdue, or has waited too long for any other reason.
func (c Company) Stalled(now time.Time, alertAfter time.Duration) bool {
	q := c.Queue
	return q != nil && q.Held == "" && (q.Stalled || now.Sub(cmp.Or(q.Released, q.Received)) > alertAfter)
}
