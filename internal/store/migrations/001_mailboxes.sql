-- Times are microseconds since 1970, with 0 for "never". An id of 0 or '' means "none".

-- A file's bytes. Exactly one row elsewhere names a body, unless loose_since is
-- set: then it is still being written or has been given up, and will be swept.
CREATE TABLE bodies (
    id          {{.Text}} PRIMARY KEY,
    size        BIGINT NOT NULL DEFAULT 0,
    sha256      {{.Text}} NOT NULL DEFAULT '',
    loose_since BIGINT NOT NULL DEFAULT 0
) {{.Clustered}};
CREATE INDEX bodies_loose ON bodies (loose_since) WHERE loose_since <> 0;

-- Each chunk but a body's last holds exactly 1 MiB, compressed with zstd.
CREATE TABLE chunks (
    body   {{.Text}} NOT NULL,
    number BIGINT NOT NULL,
    data   {{.Bytes}} NOT NULL,
    PRIMARY KEY (body, number)
);

-- Every change to a company's files locks its row here first.
CREATE TABLE accounts (
    company       {{.Text}} PRIMARY KEY,
    next_sequence BIGINT NOT NULL DEFAULT 0, -- 0 until a file is accepted or the number is set
    accepted      BIGINT NOT NULL DEFAULT 0, -- the position of the latest accepted file
    reply_serial  BIGINT NOT NULL DEFAULT 0,
    uncollected   BIGINT NOT NULL DEFAULT 0,
    opened        BIGINT NOT NULL,
    last_contact  BIGINT NOT NULL DEFAULT 0,
    last_upload   BIGINT NOT NULL DEFAULT 0,
    last_refusal  {{.Text}} NOT NULL DEFAULT '' -- the reason, while the latest verdict is a rejection
) {{.Clustered}};

-- used and granted belong to the day that a file counts toward; the rest, to the day it was.
CREATE TABLE days (
    day           {{.Text}} NOT NULL,
    company       {{.Text}} NOT NULL,
    used          BIGINT NOT NULL,
    granted       BIGINT NOT NULL,
    accepted      BIGINT NOT NULL,
    rejected      BIGINT NOT NULL,
    records       BIGINT NOT NULL,
    record_errors BIGINT NOT NULL,
    PRIMARY KEY (day, company)
) {{.Clustered}};

CREATE TABLE submissions (
    id                {{.ID}},
    company           {{.Text}} NOT NULL,
    dialect           {{.Text}} NOT NULL,
    name              {{.Text}} NOT NULL,
    state             {{.Text}} NOT NULL,
    sequence          BIGINT NOT NULL,
    expected_sequence BIGINT NOT NULL,
    position          BIGINT NOT NULL, -- the order of acceptance, from 1; 0 if never accepted
    test              BOOLEAN NOT NULL,
    records           BIGINT NOT NULL,
    record_errors     BIGINT NOT NULL,
    own_replies       BOOLEAN NOT NULL DEFAULT FALSE,
    size              BIGINT NOT NULL,
    sha256            {{.Text}} NOT NULL,
    canonical_sha256  {{.Text}} NOT NULL,
    body              {{.Text}} NOT NULL,
    failures_body     {{.Text}} NOT NULL,
    reason            {{.Text}} NOT NULL,
    problems          {{.Text}} NOT NULL,
    sender            {{.Text}} NOT NULL,
    address           {{.Text}} NOT NULL,
    transport         {{.Text}} NOT NULL,
    received          BIGINT NOT NULL,
    finished          BIGINT NOT NULL,
    failures          BIGINT NOT NULL,
    next_attempt      BIGINT NOT NULL,
    last_error        {{.Text}} NOT NULL,
    stalled           BOOLEAN NOT NULL,
    memo              {{.Text}} NOT NULL
);
CREATE INDEX submissions_company ON submissions (company, id);
CREATE INDEX submissions_sequence ON submissions (company, sequence, position);
CREATE INDEX submissions_state ON submissions (state, id);
CREATE INDEX submissions_company_state ON submissions (company, state, id);
CREATE INDEX submissions_name ON submissions (upper(name), id);
CREATE INDEX submissions_received ON submissions (received);

-- The files that are waiting for their processor or are with it.
CREATE TABLE queue (
    company    {{.Text}} NOT NULL,
    position   BIGINT NOT NULL,
    submission BIGINT NOT NULL,
    PRIMARY KEY (company, position)
) {{.Clustered}};

CREATE TABLE files (
    id         {{.ID}},
    company    {{.Text}} NOT NULL,
    folder     {{.Text}} NOT NULL,
    name       {{.Text}} NOT NULL,
    body       {{.Text}} NOT NULL,
    size       BIGINT NOT NULL,
    sha256     {{.Text}} NOT NULL,
    submission BIGINT NOT NULL,
    created    BIGINT NOT NULL,
    collected  BIGINT NOT NULL,
    UNIQUE (company, folder, name)
);
CREATE INDEX files_listing ON files (company, folder, id);
-- For finding a file's notices among what is uncollected, however long the history of its name.
CREATE INDEX files_uncollected ON files (company, upper(name)) WHERE folder = 'download';
CREATE INDEX files_submission ON files (submission);
CREATE INDEX files_collected ON files (collected) WHERE collected <> 0;

-- What the upload folder shows: a staged file (no sender: it is the company's),
-- or the receipt for a file that a sender has just had accepted.
CREATE TABLE uploads (
    company {{.Text}} NOT NULL,
    name    {{.Text}} NOT NULL,
    sender  {{.Text}} NOT NULL,
    staged  BOOLEAN NOT NULL,
    body    {{.Text}} NOT NULL, -- a receipt's body belongs to its submission
    size    BIGINT NOT NULL,
    sha256  {{.Text}} NOT NULL,
    created BIGINT NOT NULL,
    PRIMARY KEY (company, name, sender)
) {{.Clustered}};

-- Pushes and mail that have still to go out, in id order for each destination.
CREATE TABLE outbox (
    id           {{.ID}},
    company      {{.Text}} NOT NULL,
    destination  {{.Text}} NOT NULL,
    file         BIGINT NOT NULL,
    submission   BIGINT NOT NULL,
    name         {{.Text}} NOT NULL, -- as posted: the file may be renamed later
    text         {{.Text}} NOT NULL DEFAULT '',
    created      BIGINT NOT NULL,
    attempts     BIGINT NOT NULL DEFAULT 0, -- begun, whether or not they ended
    memo         {{.Text}} NOT NULL DEFAULT '', -- how far a push has got
    failures     BIGINT NOT NULL DEFAULT 0,
    next_attempt BIGINT NOT NULL DEFAULT 0,
    last_error   {{.Text}} NOT NULL DEFAULT ''
);
CREATE INDEX outbox_destination ON outbox (company, destination, id);
CREATE INDEX outbox_file ON outbox (file);

CREATE TABLE leases (
    name    {{.Text}} PRIMARY KEY,
    token   {{.Text}} NOT NULL,
    revoked BOOLEAN NOT NULL,
    expires BIGINT NOT NULL -- by the database's clock, on which all nodes agree
) {{.Clustered}};

CREATE TABLE totp_codes (
    account {{.Text}} PRIMARY KEY,
    step    BIGINT NOT NULL -- the latest that was used
) {{.Clustered}};

CREATE TABLE audit (
    id         {{.ID}},
    at         BIGINT NOT NULL,
    company    {{.Text}} NOT NULL,
    actor      {{.Text}} NOT NULL,
    address    {{.Text}} NOT NULL,
    transport  {{.Text}} NOT NULL,
    action     {{.Text}} NOT NULL,
    subject    {{.Text}} NOT NULL,
    detail     {{.Text}} NOT NULL,
    reason     {{.Text}} NOT NULL,
    submission BIGINT NOT NULL
);
CREATE INDEX audit_company ON audit (company, id);
CREATE INDEX audit_at ON audit (at);
CREATE INDEX audit_submission ON audit (submission, id) WHERE submission <> 0;

{{if .Postgres}}
CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN RAISE EXCEPTION ''the audit trail is append-only''; END';
CREATE TRIGGER audit_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_audit_change();
{{else}}
CREATE TRIGGER audit_no_update BEFORE UPDATE ON audit
    BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER audit_no_delete BEFORE DELETE ON audit
    BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
{{end}}
