package health

import "aligw/internal/store"

// The rules' names. They appear in logs, metrics and JSON, and so never change.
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

// Rules returns the table, the most severe first.
func Rules() []Rule {
	return []Rule{{
		Name: DatabaseDown, Label: "Database", Severity: Critical, Source: FromNode, PerNode: true, Unready: true, find: databaseDown,
		Begins: "the database cannot be read by {node}", Ends: "the database can be read by {node} again",
		When: "A node cannot read the database.",
		Advice: "Check that the database is running, and that the node can reach it. Carriers are told to try again later, and the node " +
			"recovers by itself.",
	}, {
		Name: CannotWrite, Label: "Cannot write", Severity: Critical, Source: FromNode, PerNode: true, Unready: true, find: cannotWrite,
		Begins: "no files can be stored by {node}", Ends: "files can be stored by {node} again",
		When: "A node's writes to the database fail or hang: the disk is full, the database is read-only or locked, or its files or " +
			"`data_dir` are gone.",
		Advice: "Remove the cause, which `aligw status` or the log gives. Carriers are told to try again later, and the node recovers " +
			"by itself.",
	}, {
		Name: FailingQueries, Label: "Calls", Severity: Critical, Source: FromNode, PerNode: true, find: failingQueries,
		Begins: "ALI queries are failing on {node}", Ends: "ALI queries are no longer failing on {node}",
		When: "In the last minute, a look-up for a [9-1-1 call](ali.md) failed or ran out of time, or a PSAP's query got a negative " +
			"acknowledgement.",
		Advice: "Call takers get no answer, or only part of one. `aligw ali log` shows each call and what went wrong. If the queries " +
			"are malformed, have the PSAP correct them. Otherwise check the database and run `aligw verify`.",
	}, {
		Name: SilentLink, Label: "PSAP link", Severity: Critical, find: silentLinks,
		Begins: "the heartbeats of the PSAP {subject} have stopped", Ends: "the links of the PSAP {subject} are no longer silent",
		When: "A [PSAP's link](ali.md#links-and-broadcasts) used to send heartbeats, and has sent nothing for `ali.silent_after`. It " +
			"may still be connected.",
		Advice: "The PSAP's call takers may get no addresses. Check that the node is running, call the PSAP, and check the line. `aligw " +
			"ali links` shows every link. If this one will not come back, run `aligw ali forget {subject}`.",
	}, {
		Name: Stalled, Label: "Stalled", Severity: Critical, find: eachCompany(stalled),
		Begins: "processing for {company} has stalled", Ends: "processing for {company} is no longer stalled",
		When: "The first file in a company's queue has failed five times, has waited longer than `alert_after`, or has had no answer " +
			"from a [spool processor](processors.md#spool) within its `timeout`.",
		Advice: "The company's later files wait, and nothing is lost. Fix the processor. `aligw submissions retry` tries the file again " +
			"now, and `aligw submissions skip` gives up on it.",
	}, {
		Name: Held, Label: "Held", Severity: Critical, find: eachCompany(held),
		Begins: "files of {company} are held", Ends: "no file of {company} is held any more",
		When: "After a restore or a change of processor, the gateway cannot tell whether a file was applied, and [holds " +
			"it](processors.md#held-files) for an operator.",
		Advice: "Find out whether the processor has applied the file. If so, run `aligw submissions mark-applied`; if not, `aligw " +
			"submissions release`.",
	}, {
		Name: Undelivered, Label: "Undelivered", Severity: Critical, find: undelivered,
		Begins: "delivery to {company} by {subject} is failing", Ends: "delivery to {company} by {subject} is no longer failing",
		When: "A [push](pushes.md) or a mail has failed five times, or has waited longer than `alert_after`.",
		Advice: "Check the destination. The gateway keeps trying, and meanwhile carriers can fetch their files. `aligw mailbox reroute` " +
			"moves what waits to another push, or drops it.",
	}, {
		Name: BlockedFolder, Label: "Blocked", Severity: Critical, Source: FromFolders, PerNode: true, find: blockedFolders,
		Begins: "files are not being taken from the folder of {company} by {node}",
		Ends:   "files are taken from the folder of {company} by {node} again",
		When: "A [drop folder](drop-folders.md) or `msag.watch_dir` is gone, does not answer or lacks a permission. Or a file has " +
			"stayed in it for `abandon_after` plus `alert_after`, and the daily limit is not the reason.",
		Advice: "Check that the folder is there, and that the gateway's user may read its files and write in it. The log says more.",
	}, {
		Name: OrphanedFiles, Label: "Orphaned", Severity: Critical, find: orphanedFiles,
		Begins: "work for {company} is orphaned", Ends: "no work for {company} is orphaned any more",
		When: "A company was removed from the config while it had files still to process or deliver.",
		Advice: "Put the company back in the config. Remove it again when its files are done or skipped, and its pushes and mail are " +
			"delivered or dropped.",
	}, {
		Name: LowSpace, Label: "Low space", Severity: Warning, Source: FromNode, PerNode: true, find: lowSpace,
		Begins: "disk space is low on {node}", Ends: "disk space is no longer low on {node}",
		When: "The free space on the disk of `data_dir` is under both 10% and 5 GiB.",
		Advice: "Enlarge the disk, or set `retention_days` to purge old files. Each company's share of the disk shrinks with the free " +
			"space, so large uploads fail first.",
	}, {
		Name: ShareUsed, Label: "Share used", Severity: Warning, PerNode: true, find: eachCompany(shareUsed),
		Begins: "uploads of {company} do not fit on {node}", Ends: "uploads of {company} fit on {node} again",
		When: "In the last 15 minutes, an upload did not fit into its company's [share of the disk](limits.md#each-companys-share-of-the-disk).",
		Advice: "Have the carrier finish or remove its unfinished uploads, including those under a temporary name. Or raise " +
			"`limits.unaccepted_bytes`, or free some disk space.",
	}, {
		Name: AllRejected, Label: "Rejected", Severity: Warning, find: eachCompany(allRejected),
		Begins: "every file of {company} is being rejected", Ends: "a file of {company} has been accepted again",
		When: "Every file from a company has been rejected for longer than its `expect_every`, or 4 hours if that is not set.",
		Advice: "The company's orders are not being applied. Make sure that the carrier has seen the rejection notices. `aligw " +
			"submissions list {company}` shows the files.",
	}, {
		Name: Silent, Label: "Silent", Severity: Warning, find: eachCompany(silent),
		Begins: "{company} has been silent for too long", Ends: "{company} is no longer silent",
		When:   "A company has sent no file for longer than its `expect_every`.",
		Advice: "The carrier may have orders that it cannot send. Call the carrier. `aligw audit` shows any failed logins.",
	}, {
		Name: MissingFile, Label: "Waiting", Severity: Warning, find: eachCompany(missingFile),
		Begins: "a file of {company} is missing", Ends: "no file of {company} waits for a missing one any more",
		When: "A company skipped a file number, and its later files have waited 4 hours for that file. After 24 hours they are " +
			"rejected.",
		Advice: "Ask the carrier for the missing file, or skip its file number with `aligw sequence set`.",
	}, {
		Name: AtLimit, Label: "At limit", Severity: Warning, find: eachCompany(atLimit),
		Begins: "files of {company} are kept back by its daily limit",
		Ends:   "files of {company} are no longer kept back by its daily limit",
		When:   "A company has reached its [daily limit](carriers/sending-files.md#the-daily-limit) of files, and has sent another.",
		Advice: "If the file cannot wait until the limit renews, allow more files with `aligw limit grant`.",
	}, {
		Name: RecordErrors, Label: "Errors", Severity: Warning, find: eachCompany(recordErrors),
		Begins: "many orders of {company} have errors", Ends: "{company} no longer has many errors in today's orders",
		When:   "More than 20 of a company's orders today had errors, and they are more than a tenth of its orders.",
		Advice: "The carrier's copy of the MSAG may be out of date. Compare it with yours.",
	}, {
		Name: OverdueErrors, Label: "Overdue", Severity: Warning, find: eachList(overdueErrors),
		Begins: "open errors of {company} are overdue", Ends: "no open error of {company} is overdue any more",
		When: "An [open error](errors.md) is older than `error_deadline`. Orders that wait for an unlock or for their date are not " +
			"counted.",
		Advice: "A call from such a telephone number shows no address, or an old one. `aligw errors list` shows the errors. Have the " +
			"carrier correct each one, or dismiss it.",
	}, {
		Name: ReferredErrors, Label: "Referred", Severity: Warning, find: eachList(referredErrors),
		Begins: "open errors of {company} wait for the host", Ends: "no open error of {company} waits for the host any more",
		When: "An open error waits for the host. Either a carrier has referred it, or no company holds its telephone number, as after " +
			"a call that found no record.",
		Advice: "`aligw errors list --with host` shows the errors and their notes. Correct the MSAG, hand an error back with `aligw " +
			"errors refer`, or close it with `aligw errors dismiss`.",
	}, {
		Name: ContestedPort, Label: "Porting", Severity: Warning, find: eachList(contestedPort),
		Begins: "{company} and another company wait for the same telephone number",
		Ends:   "no other company waits for a telephone number that {company} waits for",
		When: "Two companies have each sent a migrate order to [port](carriers/porting.md#two-recipients) the same telephone number, so " +
			"neither order is applied.",
		Advice: "`aligw errors list --with host` shows both orders. Find out which company has the customer, and dismiss the other's " +
			"error. If the customer's former carrier has deleted the record, calls find none until you do.",
	}, {
		Name: StrandedNumbers, Label: "Outside the MSAG", Severity: Warning, find: strandedNumbers,
		Begins: "telephone numbers of {company} are outside the MSAG",
		Ends:   "no telephone number of {company} is outside the MSAG any more",
		When:   "A record in service has an address that is no longer in the MSAG, or that fits ranges with different ESNs.",
		Advice: "Each record keeps its last ESN, which may be wrong. `aligw ledger stranded` lists them. Put the range back with `aligw " +
			"msag add`, move the records to a new street name with `aligw msag rename`, or have the carrier correct them.",
	}, {
		Name: OrphanedNumbers, Label: "Orphaned", Severity: Warning, find: orphanedNumbers,
		Begins: "telephone numbers of {company} are orphaned", Ends: "no telephone number of {company} is orphaned any more",
		When: "The ledger has records in service that belong to a company which is no longer in the config.",
		Advice: "No carrier can correct these records. `aligw ledger transfer` gives them to another company, `aligw ledger unlock` " +
			"lets any company take them, and `aligw ledger export` writes them to a file.",
	}, {
		Name: FailingUpkeep, Label: "Ledger", Severity: Warning, Source: FromNode, PerNode: true, find: failingUpkeep,
		Begins: "{subject} is failing on {node}", Ends: "{subject} is no longer failing on {node}",
		When: "One of the ledger's background jobs has failed for longer than `alert_after`. The jobs keep up with the MSAG and with " +
			"outside processors, deal with orders that wait, post reports, mail digests, list calls that found no record, and purge " +
			"old data.",
		Advice: "Remove the cause, which `aligw status` or the log gives, and run `aligw verify`. The job then catches up by itself.",
	}, {
		Name: MSAGOverlap, Label: "MSAG", Severity: Warning, find: msagOverlap,
		Begins: "the MSAG gives some addresses more than one ESN", Ends: "no telephone number's address has more than one ESN",
		When: "The address in an order or a record fits MSAG ranges with different ESNs, and its state, county and ESN [do not decide " +
			"between them](carriers/checking-addresses.md#how-addresses-match).",
		Advice: "Such orders get an error, and stored records keep their last ESN. Correct the ranges. If both are right, have the " +
			"carrier send the order again with its state, county or ESN.",
	}, {
		Name: EmptyLedger, Label: "Calls", Severity: Warning, find: emptyLedger,
		Begins: "calls are answered from an empty ledger", Ends: "the ledger has records for calls",
		When: "The gateway answers calls (`ali` is in the config), but the ledger has no records.",
		Advice: "On a new host, import the carriers' records before any PSAP is connected. Otherwise stop the gateway, and check that " +
			"the config names the right database.",
	}, {
		Name: UnzonedESNs, Label: "Zones", Severity: Warning, find: unzonedESNs,
		Begins: "the MSAG has ESNs without a zone", Ends: "every ESN in the MSAG has a zone",
		When: "The gateway answers calls, and an ESN in the MSAG has no [zone](zones.md).",
		Advice: "A call from an address with such an ESN shows no PSAP and no responders. `aligw zones list --missing` lists the ESNs. " +
			"Add them to your file of zones, and run `aligw zones load`.",
	}, {
		Name: UnloggedQueries, Label: "Query log", Severity: Warning, Source: FromNode, PerNode: true, find: unloggedQueries,
		Begins: "ALI queries are not being logged by {node}", Ends: "ALI queries are logged by {node} again",
		When: "A PSAP's query has waited longer than `alert_after` to be written to the [log of calls](ali.md#the-log), or some were " +
			"left out of it in the last hour.",
		Advice: "The calls were answered. Remove the cause, which the gateway's own log gives. `aligw ali log --outcome dropped` then " +
			"says how many queries were left out.",
	}, {
		Name: MailRefused, Label: "Mail refused", Severity: Warning, find: mailRefused,
		Begins: "mail for {company} was refused", Ends: "no more mail for {company} has been refused",
		When:   "In the last hour, the mail server permanently refused a mail or one of its recipients.",
		Advice: "That mail is not sent again. `aligw audit --action mail-refused` shows which it was, and why.",
	}, {
		Name: LateDelta, Label: "MSAG", Severity: Warning, find: lateDeltas,
		Begins: "the MSAG delta of {company} is late", Ends: "the MSAG delta of {company} is no longer late",
		When:   "A scheduled [MSAG delta](msag.md#deltas-for-carriers) is more than `alert_after` late.",
		Advice: "Check that the gateway is running. `aligw msag send` posts the deltas, or says why it cannot.",
	}, {
		Name: RefusedMSAG, Label: "MSAG", Severity: Warning, find: refusedMSAG,
		Begins: "the latest MSAG was refused", Ends: "an MSAG has been loaded again",
		When:   "The latest MSAG, or [delta from a DBMS](msag.md#applying-a-delta-from-your-dbms), could not be loaded.",
		Advice: "`aligw msag status` says why. Load a corrected file. To keep the MSAG as it is, load its current file again.",
	}, {
		Name: RefusedConfig, Label: "Config", Severity: Warning, Source: FromNode, PerNode: true, find: refusedConfig,
		Begins: "the latest config is not in force on {node}", Ends: "the latest config is in force on {node}",
		When:   "A changed config could not be loaded, or not all of it could be applied.",
		Advice: "A login that you removed from the config may still work. `aligw config check` or the log says what to correct.",
	}, {
		Name: FailedBackup, Label: "Backup", Severity: Warning, find: failedBackup,
		Begins: "the latest backup failed", Ends: "a backup has succeeded again",
		When:   "The latest `aligw backup` failed.",
		Advice: "Keep the earlier backups. Remove the cause, run `aligw verify`, and back up again.",
	}, {
		Name: Certificate, Label: "Certificate", Severity: Warning, Source: FromNode, PerNode: true, find: expiringCertificates,
		Begins: "the {subject} certificate of {node} needs renewing", Ends: "the {subject} certificate of {node} is renewed",
		When:   "The certificate in a listener's `cert_file` expires in less than 14 days.",
		Advice: "Replace the certificate and its key. The gateway reloads them by itself.",
	}}
}
