-- Whose database this is, and how far the ledger had got. It has one row.
CREATE TABLE installation (
    id             {{.Text}} NOT NULL, -- '' until it is first opened beside the ledger
    ledger_commits BIGINT    NOT NULL,
    restored       BOOLEAN   NOT NULL, -- from a copy, and its queued files have yet to be held
    backed_up      BIGINT    NOT NULL  -- when, if it is a backup whose ids have yet to be moved on
);
{{if .Postgres}}
INSERT INTO installation VALUES ('', 0, FALSE, 0);
{{else}}
-- A backup that has never been used is known by the gap that was left in its ids.
INSERT INTO installation SELECT '', 0, EXISTS (SELECT 1 FROM sqlite_sequence
    WHERE name = 'audit' AND seq >= 1000000 + (SELECT coalesce(max(id), 0) FROM audit)), 0;
UPDATE installation SET backed_up = (SELECT coalesce(max(at), 0) FROM audit) WHERE restored;
{{end}}

-- What operators have been told is wrong, and has not yet passed.
CREATE TABLE findings (
    rule    {{.Text}} NOT NULL,
    company {{.Text}} NOT NULL,
    subject {{.Text}} NOT NULL,
    node    {{.Text}} NOT NULL, -- that made it
    text    {{.Text}} NOT NULL,
    PRIMARY KEY (rule, company, subject, node)
) {{.Clustered}};
-- A folder is blocked for one node, and the old table does not say which.
INSERT INTO findings SELECT trouble, company, destination, '', '' FROM alerts
    WHERE trouble <> 'blocked-folder' AND destination <> 'alert mail';
DROP TABLE alerts;

CREATE TABLE nodes (
    name {{.Text}} PRIMARY KEY,
    seen BIGINT NOT NULL
) {{.Clustered}};

-- Alert mail is queued under no company.
UPDATE outbox SET company = '' WHERE destination = 'alert mail' AND file = 0;

-- Since when every verdict has been a rejection.
ALTER TABLE accounts ADD COLUMN rejected_since BIGINT NOT NULL DEFAULT 0;
UPDATE accounts SET rejected_since = last_upload WHERE last_refusal <> '';

-- Why a queued file waits for an operator.
ALTER TABLE submissions ADD COLUMN held {{.Text}} NOT NULL DEFAULT '';
-- When a file that had to wait, for its turn or for an operator, was let go.
ALTER TABLE queue ADD COLUMN released BIGINT NOT NULL DEFAULT 0;

CREATE INDEX submissions_rejected_bodies ON submissions (company, id, size) WHERE (state = 'rejected' OR test) AND body <> '';
