package health

import (
	"aligw/internal/store"
)

// The rules' names. They stand in logs, metrics and JSON, and so never change.
const (
	DatabaseDown    store.RuleName = "database-down"
	CannotWrite     store.RuleName = "cannot-write"
	FailingQueries  store.RuleName = "failing-queries"
	SilentLink      store.RuleName = "silent-link"
	Stalled         store.RuleName = "stalled"
	Held            store.RuleName = "held"
	Undelivered     store.RuleName = "undelivered"
	BlockedFolder   store.RuleName = "blocked-folder"
	OrphanedFiles   store.RuleName = "orphaned-files"
	LowSpace        store.RuleName = "low-space"
	ShareUsed       store.RuleName = "share-used"
	AllRejected     store.RuleName = "all-rejected"
	Silent          store.RuleName = "silent"
	MissingFile     store.RuleName = "missing-file"
	AtLimit         store.RuleName = "at-limit"
	RecordErrors    store.RuleName = "record-errors"
	OverdueErrors   store.RuleName = "overdue-errors"
	ReferredErrors  store.RuleName = "referred-errors"
	ContestedPort   store.RuleName = "contested-port"
	StrandedNumbers store.RuleName = "stranded-numbers"
	OrphanedNumbers store.RuleName = "orphaned-numbers"
	FailingUpkeep   store.RuleName = "failing-upkeep"
	MSAGOverlap     store.RuleName = "msag-overlap"
	EmptyLedger     store.RuleName = "empty-ledger"
	UnzonedESNs     store.RuleName = "esn-without-zone"
	UnloggedQueries store.RuleName = "unlogged-queries"
	MailRefused     store.RuleName = "mail-refused"
	LateDelta       store.RuleName = "late-delta"
	RefusedMSAG     store.RuleName = "refused-msag"
	RefusedConfig   store.RuleName = "refused-config"
	FailedBackup    store.RuleName = "failed-backup"
	Certificate     store.RuleName = "certificate-expiring"
)

// Rules returns the table, the gravest first.
func Rules() []Rule {
	return []Rule{{
		Name: DatabaseDown, Label: "Database", Severity: Critical, Source: FromNode, PerNode: true, Unready: true, find: databaseDown,
		Begins: "the database cannot be read by {node}", Ends: "the database can be read by {node} again",
		When:   "A node cannot read the database.",
		Advice: "Check the database and the way to it. Carriers are told to try again, and the node goes on by itself.",
	}, {
		Name: CannotWrite, Label: "Cannot write", Severity: Critical, Source: FromNode, PerNode: true, Unready: true, find: cannotWrite,
		Begins: "no files can be stored by {node}", Ends: "files can be stored by {node} again",
		When:   "A node's commits fail or hang: the disk is full, the database is read-only or locked, or its files or `data_dir` are gone.",
		Advice: "Remove the cause, which `aligw status` or the log gives. Carriers are told to try again, and the node goes on by itself.",
	}, {
		Name: FailingQueries, Label: "Calls", Severity: Critical, Source: FromNode, PerNode: true, find: failingQueries,
		Begins: "ALI queries are failing on {node}", Ends: "ALI queries are no longer failing on {node}",
		When:   "A read for a [call](ali.md) has failed or run out of time, or a call has got a negative acknowledgement, in the last minute.",
		Advice: "Call takers get no answer, or only a part. `aligw ali log` shows the calls and why. Have the PSAP correct its queries, or check the database and run `aligw verify`.",
	}, {
		Name: SilentLink, Label: "PSAP link", Severity: Critical, find: silentLinks,
		Begins: "the heartbeats of the PSAP {subject} have stopped", Ends: "the links of the PSAP {subject} are no longer silent",
		When: "A PSAP's link that has sent heartbeats has sent nothing for `ali.silent_after`, whether it is still connected or not.",
		Advice: "Its call takers may get no addresses. See that the node is running, call the PSAP, and check the line; `aligw ali links` shows them all. " +
			"If the link is gone for good, run `aligw ali forget {subject}`.",
	}, {
		Name: Stalled, Label: "Stalled", Severity: Critical, find: eachCompany(stalled),
		Begins: "processing for {company} has stalled", Ends: "processing for {company} is no longer stalled",
		When: "The file whose turn it is has failed five times, is overdue in a spool, or has waited longer than `alert_after`.",
		Advice: "Its later files wait, and nothing is lost. Mend the processor; `aligw submissions retry` tries again now, " +
			"and `aligw submissions skip` gives up on the file.",
	}, {
		Name: Held, Label: "Held", Severity: Critical, find: eachCompany(held),
		Begins: "files of {company} are held", Ends: "no file of {company} is held any more",
		When: "A file waits for an operator, after a restore or a change of processor.",
		Advice: "Find out whether the processor has applied it. If so, run `aligw submissions mark-applied`; " +
			"if not, `aligw submissions release`.",
	}, {
		Name: Undelivered, Label: "Undelivered", Severity: Critical, find: undelivered,
		Begins: "delivery to {company} by {subject} is failing", Ends: "delivery to {company} by {subject} is no longer failing",
		When:   "A push or a mail has failed five times, or has waited longer than `alert_after`.",
		Advice: "It is tried again until it works, and the files can be fetched meanwhile. `aligw mailbox reroute` moves or drops what waits.",
	}, {
		Name: BlockedFolder, Label: "Blocked", Severity: Critical, Source: FromFolders, PerNode: true, find: blockedFolders,
		Begins: "files are not being taken from the folder of {company} by {node}", Ends: "files are taken from the folder of {company} by {node} again",
		When: "A drop folder or `msag.watch_dir` is gone, does not answer or lacks a permission; " +
			"or a file in it is `alert_after` older than `abandon_after`, and not held by the daily limit.",
		Advice: "See that the folder is there, and that the gateway's user may read its files and write in it. The log says more.",
	}, {
		Name: OrphanedFiles, Label: "Orphaned", Severity: Critical, find: orphanedFiles,
		Begins: "work for {company} is orphaned", Ends: "no work for {company} is orphaned any more",
		When:   "A company has left the config with files still to process or deliver.",
		Advice: "Put the company back until its files are done or skipped, and its deliveries made or dropped.",
	}, {
		Name: LowSpace, Label: "Low space", Severity: Warning, Source: FromNode, PerNode: true, find: lowSpace,
		Begins: "disk space is low on {node}", Ends: "disk space is no longer low on {node}",
		When:   "The disk of `data_dir` has less than a tenth free, and less than 5 GiB.",
		Advice: "Enlarge the disk, or set `retention_days`. Companies' shares shrink with the free space, so large uploads fail first.",
	}, {
		Name: ShareUsed, Label: "Share used", Severity: Warning, PerNode: true, find: eachCompany(shareUsed),
		Begins: "uploads of {company} do not fit on {node}", Ends: "uploads of {company} fit on {node} again",
		When:   "An upload did not fit into its company's share of the disk, in the last 15 minutes.",
		Advice: "Have the carrier finish or remove its open and staged uploads, or raise `limits.unaccepted_bytes`, or free some disk space.",
	}, {
		Name: AllRejected, Label: "Rejected", Severity: Warning, find: eachCompany(allRejected),
		Begins: "every file of {company} is being rejected", Ends: "a file of {company} has been accepted again",
		When:   "A company's files have all been rejected for `expect_every`, or for 4 hours if that is not set.",
		Advice: "Its updates are not arriving. Make sure that the carrier has seen the notices; `aligw submissions list {company}` shows the files.",
	}, {
		Name: Silent, Label: "Silent", Severity: Warning, find: eachCompany(silent),
		Begins: "{company} has been silent for too long", Ends: "{company} is no longer silent",
		When:   "A company has sent no file for `expect_every`.",
		Advice: "Its updates may be piling up at its end. Call the carrier; `aligw audit` shows any failed logins.",
	}, {
		Name: MissingFile, Label: "Waiting", Severity: Warning, find: eachCompany(missingFile),
		Begins: "a file of {company} is missing", Ends: "no file of {company} waits for a missing one any more",
		When:   "Early files have waited 4 hours for one before them. After 24 they are rejected.",
		Advice: "Ask the carrier for the missing file, or go past it with `aligw sequence set`.",
	}, {
		Name: AtLimit, Label: "At limit", Severity: Warning, find: eachCompany(atLimit),
		Begins: "files of {company} are kept back by its daily limit", Ends: "files of {company} are no longer kept back by its daily limit",
		When:   "A company has used its allowance, and has sent another file.",
		Advice: "If the update cannot wait, allow more with `aligw limit grant`.",
	}, {
		Name: RecordErrors, Label: "Errors", Severity: Warning, find: eachCompany(recordErrors),
		Begins: "many orders of {company} have errors", Ends: "today's orders of {company} do not have many errors",
		When:   "Over a tenth of a company's orders of the day, and over 20, had errors.",
		Advice: "Compare the carrier's copy of the MSAG with yours.",
	}, {
		Name: OverdueErrors, Label: "Overdue", Severity: Warning, find: eachList(overdueErrors),
		Begins: "open errors of {company} are overdue", Ends: "no open error of {company} is overdue any more",
		When:   "An [open error](errors.md) is older than `error_deadline`. One whose order waits for an unlock or a date is not counted.",
		Advice: "A call from such a telephone number shows no address, or an old one. `aligw errors list` shows them; have the carrier correct each, or dismiss it.",
	}, {
		Name: ReferredErrors, Label: "Referred", Severity: Warning, find: eachList(referredErrors),
		Begins: "open errors of {company} wait for the host", Ends: "no open error of {company} waits for the host any more",
		When:   "A carrier has referred an open error to the host, or one is about a telephone number that no company holds, as after a call that found no record.",
		Advice: "`aligw errors list --with host` shows them with their notes. Correct the MSAG, or answer with `aligw errors refer` or `dismiss`.",
	}, {
		Name: ContestedPort, Label: "Porting", Severity: Warning, find: eachList(contestedPort),
		Begins: "{company} and another company wait for the same telephone number", Ends: "no other company waits for a telephone number that {company} waits for",
		When: "Two companies have sent a migrate for one telephone number, and so neither is applied.",
		Advice: "`aligw errors list --with host` shows both. Find out who has the customer, and dismiss the other's entry. " +
			"If the donor has deleted the telephone number, it has no record until then.",
	}, {
		Name: StrandedNumbers, Label: "Outside the MSAG", Severity: Warning, find: strandedNumbers,
		Begins: "telephone numbers of {company} are outside the MSAG", Ends: "no telephone number of {company} is outside the MSAG any more",
		When: "A record in service has an address that the MSAG does not have, or gives more than one ESN.",
		Advice: "Each keeps its last ESN, which may be wrong. `aligw ledger stranded` lists them. Put the range back with `aligw msag add`, " +
			"carry them to a new name with `aligw msag rename`, or have the carrier correct them.",
	}, {
		Name: OrphanedNumbers, Label: "Orphaned", Severity: Warning, find: orphanedNumbers,
		Begins: "telephone numbers of {company} are orphaned", Ends: "no telephone number of {company} is orphaned any more",
		When: "The ledger has records in service whose company ID has left the config.",
		Advice: "Nobody can correct them. `aligw ledger transfer` gives them to another company, `aligw ledger unlock` lets any take them, " +
			"and `aligw ledger export` writes them out.",
	}, {
		Name: FailingUpkeep, Label: "Ledger", Severity: Warning, Source: FromNode, PerNode: true, find: failingUpkeep,
		Begins: "{subject} is failing on {node}", Ends: "{subject} is no longer failing on {node}",
		When: "A job of the ledger's has failed for longer than `alert_after`: following the MSAG or an outside processor, " +
			"ending waits, posting reports, mailing digests, listing calls that found no record, or purging.",
		Advice: "Remove the cause, which `aligw status` or the log gives, and run `aligw verify`. The job then catches up by itself.",
	}, {
		Name: MSAGOverlap, Label: "MSAG", Severity: Warning, find: msagOverlap,
		Begins: "the MSAG gives some addresses more than one ESN", Ends: "no telephone number's address has more than one ESN",
		When: "The address of an order or a stored record fits ranges with different ESNs, and its state, county and ESN do not settle which.",
		Advice: "Such orders are refused, and stored records keep their last ESN. Correct the ranges, or if both are right, " +
			"have the carrier send the record with its state, county or ESN.",
	}, {
		Name: EmptyLedger, Label: "Calls", Severity: Warning, find: emptyLedger,
		Begins: "calls are answered from an empty ledger", Ends: "the ledger has records for calls",
		When:   "`ali` is in the config, and the ledger has no record at all.",
		Advice: "On a new host, import the carriers' records before any PSAP is connected. Otherwise stop the gateway, and see that the config names the right database.",
	}, {
		Name: UnzonedESNs, Label: "Zones", Severity: Warning, find: unzonedESNs,
		Begins: "the MSAG has ESNs without a zone", Ends: "every ESN in the MSAG has a zone",
		When:   "`ali` is in the config, and an ESN in the MSAG has no [zone](zones.md).",
		Advice: "A call from there shows no PSAP and no responders. `aligw zones list --missing` lists them; add them to the file, and run `aligw zones load`.",
	}, {
		Name: UnloggedQueries, Label: "Query log", Severity: Warning, Source: FromNode, PerNode: true, find: unloggedQueries,
		Begins: "ALI queries are not being logged by {node}", Ends: "ALI queries are logged by {node} again",
		When:   "A query has waited longer than `alert_after` to be logged, or some were dropped in the last hour.",
		Advice: "The calls were answered. Remove the cause, which the gateway's log gives; `aligw ali log --outcome dropped` then says how many are missing.",
	}, {
		Name: MailRefused, Label: "Mail refused", Severity: Warning, find: mailRefused,
		Begins: "mail for {company} was refused", Ends: "no more mail for {company} has been refused",
		When:   "The mail server has refused a mail, or one of its recipients, for good in the last hour.",
		Advice: "That mail is not sent again. `aligw audit --action mail-refused` shows which it was, and why.",
	}, {
		Name: LateDelta, Label: "MSAG", Severity: Warning, find: lateDeltas,
		Begins: "the MSAG delta of {company} is late", Ends: "the MSAG delta of {company} is no longer late",
		When:   "A scheduled delta is `alert_after` late.",
		Advice: "See that the gateway is running. `aligw msag send` posts the deltas, or says why it cannot.",
	}, {
		Name: RefusedMSAG, Label: "MSAG", Severity: Warning, find: refusedMSAG,
		Begins: "the latest MSAG was refused", Ends: "an MSAG has been loaded again",
		When:   "The latest MSAG or ready delta was refused.",
		Advice: "`aligw msag status` says why. Load a corrected file, or the current one again.",
	}, {
		Name: RefusedConfig, Label: "Config", Severity: Warning, Source: FromNode, PerNode: true, find: refusedConfig,
		Begins: "the latest config is not in force on {node}", Ends: "the latest config is in force on {node}",
		When:   "A changed config could not be loaded, or not all of it could be applied.",
		Advice: "A login that it withdraws may still work. `aligw config check` or the log says what to correct.",
	}, {
		Name: FailedBackup, Label: "Backup", Severity: Warning, find: failedBackup,
		Begins: "the latest backup failed", Ends: "a backup has succeeded again",
		When:   "The latest `aligw backup` failed.",
		Advice: "Keep the earlier backups. Remove the cause, run `aligw verify`, and back up again.",
	}, {
		Name: Certificate, Label: "Certificate", Severity: Warning, Source: FromNode, PerNode: true, find: expiringCertificates,
		Begins: "the {subject} certificate of {node} needs renewing", Ends: "the {subject} certificate of {node} is renewed",
		When:   "A listener's `cert_file` has less than 14 days left.",
		Advice: "Replace the certificate and its key. They are reloaded by themselves.",
	}}
}
