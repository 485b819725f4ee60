-- The latest wireless position for each routing number. A withdrawn one stays until it expires, so that an older one cannot follow it.
CREATE TABLE ali_positions (
    pni       {{.Text}} PRIMARY KEY,
    owner     {{.Text}} NOT NULL, -- the company ID in the routing number's record
    taken     BIGINT    NOT NULL,
    expires   BIGINT    NOT NULL,
    withdrawn BOOLEAN   NOT NULL,
    callback  {{.Text}} NOT NULL,
    details   {{.Text}} NOT NULL  -- JSON
) {{.Clustered}};
CREATE INDEX ali_positions_callback ON ali_positions (callback);

CREATE TABLE ali_queries (
    id      {{.ID}},
    at      BIGINT    NOT NULL,
    psap    {{.Text}} NOT NULL,
    type    {{.Text}} NOT NULL,
    number  {{.Text}} NOT NULL,
    esrd    {{.Text}} NOT NULL,
    outcome {{.Text}} NOT NULL,
    detail  {{.Text}} NOT NULL,
    missed  {{.Text}} NOT NULL -- a telephone number that has yet to be put on the list of open errors
);
CREATE INDEX ali_queries_at ON ali_queries (at);
CREATE INDEX ali_queries_heartbeats ON ali_queries (at) WHERE type = 'H';
CREATE INDEX ali_queries_missed ON ali_queries (id) WHERE missed <> '';

-- The links from one address of a PSAP's to one node, from their first heartbeat on.
CREATE TABLE ali_links (
    psap      {{.Text}} NOT NULL,
    address   {{.Text}} NOT NULL,
    node      {{.Text}} NOT NULL,
    connected BIGINT    NOT NULL,
    heard     BIGINT    NOT NULL, -- the one that has been silent longest
    PRIMARY KEY (psap, address, node)
) {{.Clustered}};

CREATE TABLE ali_broadcasts (
    id      {{.ID}},
    at      BIGINT    NOT NULL,
    message {{.Text}} NOT NULL
);
