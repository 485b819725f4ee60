-- Who answers a call from each ESN. A blank state or county stands for any.
CREATE TABLE ledger_zones (
    code   {{.Text}} NOT NULL, -- the ESN without its leading zeros
    esn    {{.Text}} NOT NULL,
    state  {{.Text}} NOT NULL,
    county {{.Text}} NOT NULL,
    psap   {{.Text}} NOT NULL,
    law    {{.Text}} NOT NULL,
    fire   {{.Text}} NOT NULL,
    ems    {{.Text}} NOT NULL,
    PRIMARY KEY (code, state, county)
) {{.Clustered}};

-- Orders that were applied although their ESN has no zone, for their file's report.
CREATE INDEX ledger_history_no_zone ON ledger_history (file, position) WHERE codes = '800';
