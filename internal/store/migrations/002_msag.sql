-- Each load or routed delta makes a version. Adding its row here is what makes
-- the ranges that were written for it visible.
CREATE TABLE msag_versions (
    version    BIGINT PRIMARY KEY,
    last_range BIGINT NOT NULL, -- ranges with a higher id belong to later versions
    at         BIGINT NOT NULL,
    routed     BOOLEAN NOT NULL,
    cycle      BIGINT NOT NULL, -- of the latest routed delta, this one or before
    file       {{.Text}} NOT NULL,
    format     {{.Text}} NOT NULL,
    actor      {{.Text}} NOT NULL,
    reason     {{.Text}} NOT NULL,
    ranges     BIGINT NOT NULL,
    inserted   BIGINT NOT NULL,
    changed    BIGINT NOT NULL,
    deleted    BIGINT NOT NULL,
    warnings   {{.Text}} NOT NULL
);

-- A range never changes: a version removes it and adds another.
CREATE TABLE msag_ranges (
    id      {{if .Postgres}}BIGINT{{else}}INTEGER{{end}} PRIMARY KEY,
    street  {{.Text}} NOT NULL,
    area    {{.Text}} NOT NULL,
    fields  {{.Text}} NOT NULL,
    removed BIGINT NOT NULL DEFAULT 0 -- the first version without it
);
CREATE INDEX msag_ranges_street ON msag_ranges (street);
CREATE INDEX msag_ranges_area ON msag_ranges (area);
CREATE INDEX msag_ranges_removed ON msag_ranges (removed, id) WHERE removed <> 0;

-- Every state, county and community that a range has had.
CREATE TABLE msag_areas (
    area {{.Text}} PRIMARY KEY
) {{.Clustered}};

-- Which range a routed delta said became which, so that a renamed street stays a change.
CREATE TABLE msag_links (
    version  BIGINT NOT NULL,
    position BIGINT NOT NULL,
    was      {{.Text}} NOT NULL,
    became   {{.Text}} NOT NULL,
    PRIMARY KEY (version, position)
) {{.Clustered}};

-- What each company's copy holds: a version, within regions, as a format shows it.
CREATE TABLE msag_feeds (
    company  {{.Text}} PRIMARY KEY,
    cycle    BIGINT NOT NULL DEFAULT 0,
    version  BIGINT NOT NULL DEFAULT 0,
    regions  {{.Text}} NOT NULL DEFAULT 'null',
    format   {{.Text}} NOT NULL DEFAULT '',
    file     {{.Text}} NOT NULL DEFAULT '',
    records  BIGINT NOT NULL DEFAULT 0,
    warnings {{.Text}} NOT NULL DEFAULT 'null',
    sent     BIGINT NOT NULL DEFAULT 0,
    owed     BIGINT NOT NULL DEFAULT 0 -- the time of a run whose delta it has yet to get
) {{.Clustered}};

CREATE TABLE msag_schedule (
    plan     {{.Text}} NOT NULL, -- the schedule and time zone that gave next_run
    last_run BIGINT NOT NULL,
    next_run BIGINT NOT NULL
);
INSERT INTO msag_schedule (plan, last_run, next_run) VALUES ('', 0, 0);
