-- A key is a telephone number, with 10,000,000,000 added for a text registration.

-- Rows lie in order of arrival, so a file in no order scatters its writes over the small index alone.
CREATE TABLE ledger_numbers (
    key      BIGINT    NOT NULL PRIMARY KEY,
    main     BIGINT    NOT NULL, -- the key of a subline's main number, else 0
    owner    {{.Text}} NOT NULL, -- the company ID in the record
    sender   {{.Text}} NOT NULL, -- the company whose file held the record
    dialect  {{.Text}} NOT NULL,
    state    {{.Text}} NOT NULL,
    esn      {{.Text}} NOT NULL,
    stranded BOOLEAN   NOT NULL, -- an MSAG change left the address outside every range
    flagged  BOOLEAN   NOT NULL, -- the error 738 is stored for that
    record   {{.Bytes}} NOT NULL
);
CREATE INDEX ledger_numbers_main ON ledger_numbers (main) WHERE main <> 0;

-- Each company's latest refused order for a number, until it is corrected or deleted.
CREATE TABLE ledger_errors (
    key    BIGINT    NOT NULL,
    sender {{.Text}} NOT NULL,
    codes  {{.Text}} NOT NULL,
    PRIMARY KEY (key, sender)
) {{.Clustered}};

CREATE TABLE ledger_files (
    id         {{.ID}},
    submission BIGINT    NOT NULL,
    sha256     {{.Text}} NOT NULL, -- a restored gateway can use a submission's id again
    sender     {{.Text}} NOT NULL,
    sequence   BIGINT    NOT NULL,
    records    BIGINT    NOT NULL,
    done       BIGINT    NOT NULL, -- records dealt with so far
    UNIQUE (submission, sha256, sender)
);

-- The one file of each company that may go on.
CREATE TABLE ledger_turns (
    sender {{.Text}} PRIMARY KEY,
    file   BIGINT    NOT NULL
);

-- Every order, applied or refused, and whatever else changed a number. A file's report is read from here.
CREATE TABLE ledger_history (
    id       {{.ID}},
    key      BIGINT    NOT NULL, -- 0 for an order without a valid number
    at       BIGINT    NOT NULL,
    event    {{.Text}} NOT NULL,
    file     BIGINT    NOT NULL, -- 0 for an MSAG change
    position BIGINT    NOT NULL, -- of the order in the file, from 1
    codes    {{.Text}} NOT NULL,
    field    BIGINT    NOT NULL, -- the first one at fault
    existing {{.Text}} NOT NULL, -- the function code of the record that a refused order met
    esn      {{.Text}} NOT NULL,
    record   {{.Bytes}} NOT NULL
);
CREATE INDEX ledger_history_key ON ledger_history (key);
CREATE INDEX ledger_history_refused ON ledger_history (file, position) WHERE event = 'refused';

-- How far the stored numbers have been compared with a version of the MSAG. It has one row, or none at first.
CREATE TABLE ledger_review (
    id       BIGINT  PRIMARY KEY,
    version  BIGINT  NOT NULL,
    last_key BIGINT  NOT NULL,
    finished BOOLEAN NOT NULL
);

-- Stranded numbers of which their company has not been told.
CREATE TABLE ledger_stranded (
    notice {{.Text}} NOT NULL, -- '' until the review has finished
    sender {{.Text}} NOT NULL,
    key    BIGINT    NOT NULL,
    found  BIGINT    NOT NULL,
    record {{.Bytes}} NOT NULL,
    PRIMARY KEY (notice, sender, key)
) {{.Clustered}};
