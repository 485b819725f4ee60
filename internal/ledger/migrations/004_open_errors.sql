ALTER TABLE ledger_errors RENAME TO ledger_old_errors;

-- The list of open errors: one entry for each company and number.
CREATE TABLE ledger_open_errors (
    key        BIGINT    NOT NULL, -- below 0 for an order without a valid number
    sender     {{.Text}} NOT NULL, -- '' while no company has it
    opened     BIGINT    NOT NULL,
    state      {{.Text}} NOT NULL DEFAULT 'open',
    side       {{.Text}} NOT NULL DEFAULT 'carrier',
    codes      {{.Text}} NOT NULL DEFAULT '',    -- of the refused order
    field      BIGINT    NOT NULL DEFAULT 0,
    outside    {{.Text}} NOT NULL DEFAULT '',    -- the codes of a stored record that is outside the MSAG
    reported   BOOLEAN   NOT NULL DEFAULT FALSE, -- by an operator
    contested  BOOLEAN   NOT NULL DEFAULT FALSE, -- another company waits for the number too
    awaits     {{.Text}} NOT NULL DEFAULT '',    -- what would have the refused order tried again
    pilot      BIGINT    NOT NULL DEFAULT 0,     -- whose arrival would
    notes      {{.Text}} NOT NULL DEFAULT 'null',
    -- The refused order, or without one the record that the entry is about.
    dialect    {{.Text}} NOT NULL DEFAULT '',
    file       BIGINT    NOT NULL DEFAULT 0,
    submission BIGINT    NOT NULL DEFAULT 0,
    position   BIGINT    NOT NULL DEFAULT 0,
    sent       BIGINT    NOT NULL DEFAULT 0,
    record     {{.Bytes}} NOT NULL,
    PRIMARY KEY (key, sender)
);

-- Each sender's last order for a number, if that was refused, since MTS's errors were not stored.
-- An error delete (whose record begins with these bytes) is none, and nor is a delete that found no record.
INSERT INTO ledger_open_errors (key, sender, opened, codes, field, file, submission, position, sent, record)
SELECT h.key, f.sender, h.at, h.codes, h.field, h.file, f.submission, h.position, h.at, h.record
FROM ledger_history h JOIN ledger_files f ON f.id = h.file
WHERE h.event = 'refused' AND h.key <> 0 AND h.codes <> '704' AND substr(h.record, 2, 3) <> {{if .Postgres}}'\x010145'::bytea{{else}}x'010145'{{end}}
AND NOT EXISTS (SELECT 1 FROM ledger_history later JOIN ledger_files lf ON lf.id = later.file
    WHERE later.key = h.key AND later.id > h.id AND lf.sender = f.sender AND later.event <> 'detached'
    AND (later.event <> 'refused' OR substr(later.record, 2, 3) <> {{if .Postgres}}'\x010145'::bytea{{else}}x'010145'{{end}}));

-- Whatever was stored stays.
INSERT INTO ledger_open_errors (key, sender, opened, codes, field, file, submission, position, sent, record)
SELECT e.key, e.sender, h.at, e.codes, h.field, h.file, f.submission, h.position, h.at, h.record
FROM ledger_old_errors e
JOIN ledger_history h ON h.id = (SELECT max(r.id) FROM ledger_history r JOIN ledger_files rf ON rf.id = r.file
    WHERE r.key = e.key AND r.event = 'refused' AND r.codes = e.codes AND rf.sender = e.sender)
JOIN ledger_files f ON f.id = h.file
WHERE TRUE ON CONFLICT (key, sender) DO NOTHING;
DROP TABLE ledger_old_errors;

INSERT INTO ledger_open_errors (key, sender, opened, outside, dialect, record)
SELECT n.key, n.sender, (SELECT coalesce(max(at), 0) FROM ledger_history h WHERE h.key = n.key AND h.event = 'outside-msag'),
    CASE WHEN n.flagged THEN '738' ELSE '701' END, n.dialect, n.record
FROM ledger_numbers n WHERE n.flagged OR n.stranded AND n.state = 'active' AND n.dialect IN ('mts', 'mts-t911')
ON CONFLICT (key, sender) DO UPDATE SET outside = excluded.outside;
ALTER TABLE ledger_numbers DROP COLUMN flagged;

CREATE INDEX ledger_open_errors_list ON ledger_open_errors (sender, state, opened, key);
CREATE INDEX ledger_open_errors_host ON ledger_open_errors (sender, state, opened, key) WHERE side = 'host';
CREATE INDEX ledger_open_errors_pilot ON ledger_open_errors (pilot) WHERE pilot <> 0;

-- Orders that wait, each for an entry of ledger_open_errors: a migrate for its unlock, or any order for its date.
CREATE TABLE ledger_waiting (
    key        BIGINT    NOT NULL,
    sender     {{.Text}} NOT NULL,
    awaits     {{.Text}} NOT NULL,
    due        BIGINT    NOT NULL, -- when the wait ends
    dialect    {{.Text}} NOT NULL,
    file       BIGINT    NOT NULL,
    submission BIGINT    NOT NULL,
    position   BIGINT    NOT NULL,
    sent       BIGINT    NOT NULL,
    record     {{.Bytes}} NOT NULL,
    PRIMARY KEY (key, sender, awaits)
);
CREATE INDEX ledger_waiting_due ON ledger_waiting (due, file, position);

-- How long entries were open, for the monthly report.
CREATE TABLE ledger_closed_errors (
    closed    BIGINT    NOT NULL,
    sender    {{.Text}} NOT NULL,
    opened    BIGINT    NOT NULL,
    corrected BOOLEAN   NOT NULL, -- else withdrawn or dismissed
    entries   BIGINT    NOT NULL
);
CREATE INDEX ledger_closed_errors_closed ON ledger_closed_errors (closed);

-- What became of orders after their files were answered, until a porting report has told of it.
CREATE TABLE ledger_news (
    id         {{.ID}},
    sender     {{.Text}} NOT NULL,
    at         BIGINT    NOT NULL,
    outcome    {{.Text}} NOT NULL,
    codes      {{.Text}} NOT NULL,
    note       {{.Text}} NOT NULL,
    submission BIGINT    NOT NULL,
    record     {{.Bytes}} NOT NULL,
    reported   {{.Text}} NOT NULL DEFAULT '' -- the day; another report of that day has it again
);
CREATE INDEX ledger_news_sender ON ledger_news (sender, id);

-- Orders that have left Bell's waiting file, for the company's next E-file.
CREATE TABLE ledger_taken_out (
    id     {{.ID}},
    sender {{.Text}} NOT NULL,
    file   BIGINT    NOT NULL, -- whose E-file returns it; 0 until there is one
    codes  {{.Text}} NOT NULL,
    record {{.Bytes}} NOT NULL
);

-- How many records in service carry each company ID.
CREATE TABLE ledger_holdings (
    owner   {{.Text}} PRIMARY KEY,
    numbers BIGINT    NOT NULL
);
INSERT INTO ledger_holdings SELECT owner, count(*) FROM ledger_numbers WHERE state <> 'disconnected' GROUP BY owner;
CREATE INDEX ledger_numbers_unlocked ON ledger_numbers (sender, key) WHERE state = 'unlocked';

-- How far the files of each company with an outside processor have been followed, in the order of acceptance.
CREATE TABLE ledger_followed (
    sender   {{.Text}} PRIMARY KEY,
    position BIGINT    NOT NULL
);
ALTER TABLE ledger_files ADD COLUMN followed BOOLEAN NOT NULL DEFAULT FALSE; -- its orders are not in the history
ALTER TABLE ledger_files ADD COLUMN began BIGINT NOT NULL DEFAULT 0;         -- for an import: the last entry of the history before it

ALTER TABLE ledger_history ADD COLUMN cause {{.Text}} NOT NULL DEFAULT ''; -- '' for an order in its own file, and for an MSAG change
ALTER TABLE ledger_history ADD COLUMN note {{.Text}} NOT NULL DEFAULT '';
CREATE INDEX ledger_history_waiting ON ledger_history (file, position) WHERE event = 'waiting';
CREATE INDEX ledger_history_remembered ON ledger_history (key) WHERE (cause = 'automatic' OR event = 'deleted');

-- The run of msag.schedule whose porting reports have been posted.
ALTER TABLE ledger_installation ADD COLUMN reported BIGINT NOT NULL DEFAULT 0;

-- The companies whose records the review has covered.
ALTER TABLE ledger_review ADD COLUMN companies {{.Text}} NOT NULL DEFAULT '';
