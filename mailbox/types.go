package mailbox

import (
	"aligw/dialect"
	"aligw/internal/store"
)

// The types that callers share with the database, so that they need import only this package.
type (
	// A CompanyID is a company's NENA ID.
	CompanyID = dialect.CompanyID
	// A Problem is one thing to fix in a rejected file.
	Problem = dialect.Problem
	// A Submission is one file that a carrier sent, and what became of it.
	Submission = store.Submission
	// A SubmissionID names a submission for good.
	SubmissionID = store.SubmissionID
	// A SubmissionFilter picks from the history.
	SubmissionFilter = store.SubmissionFilter
	// A State is where a submission stands.
	State = store.State
	// A File is an entry in a folder.
	File = store.File
	// A FileID names a file in download or archive, whatever it is renamed to.
	FileID = store.FileID
	// A Folder is one of a mailbox's three parts.
	Folder = store.Folder
	// A Page picks part of a folder.
	Page = store.Page
	// Content is a stored file's bytes. It needs no closing.
	Content = store.BodyReader
	// An Actor is whoever does something, for the audit trail.
	Actor = store.Actor
	// An Event is an entry in the audit trail or a timeline.
	Event = store.Event
	// A Destination names one of a company's pushes, or its mail.
	Destination = store.Destination
)

// The states of a submission.
const (
	Rejected   = store.Rejected
	Waiting    = store.Waiting
	Queued     = store.Queued
	Processing = store.Processing
	Done       = store.Done
	Skipped    = store.Skipped
)

// The folders.
const (
	UploadFolder   = store.UploadFolder
	DownloadFolder = store.DownloadFolder
	ArchiveFolder  = store.ArchiveFolder
)

// The transports, for an Actor.
const (
	SFTP       = store.SFTP
	HTTPS      = store.HTTPS
	Kermit     = store.Kermit
	DropFolder = store.DropFolder
)

// The reasons for a rejection that a transport may answer in its own way.
const (
	TooLarge      = dialect.ReasonTooLarge
	OutOfSequence = dialect.ReasonOutOfSequence
	DailyLimit    = dialect.ReasonDailyLimit
)

// MailDestination is where a company's mail is queued.
const MailDestination Destination = store.CompanyMail

// AlertDestination is where mail to the operators is queued, under the company "".
const AlertDestination Destination = store.AlertMail

// The actions that this package audits, beside a submission's reaching each State.
const (
	actionAccepted    store.Action = "accepted"
	actionDuplicate   store.Action = "duplicate"
	actionStaged      store.Action = "staged"
	actionUnstaged    store.Action = "unstaged"
	actionFailed      store.Action = "failed"
	actionPosted      store.Action = "posted"
	actionDownloaded  store.Action = "downloaded"
	actionCollected   store.Action = "collected"
	actionHeld        store.Action = "held"
	actionReleased    store.Action = "released"
	actionApplied     store.Action = "marked-applied"
	actionRetried     store.Action = "retried"
	actionSequenceSet store.Action = "sequence-set"
	actionGranted     store.Action = "limit-granted"
	actionNotified    store.Action = "notified"
	actionMadeRoom    store.Action = "made-room"
	actionDelivered   store.Action = "delivered"
	actionResent      store.Action = "resent"
	actionRerouted    store.Action = "rerouted"
)
