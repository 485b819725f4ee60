-- Who is signed in to the pages. The token itself is only ever in the browser.
CREATE TABLE sessions (
    token_sha256 {{.Text}} PRIMARY KEY,
    site         {{.Text}} NOT NULL,
    account      {{.Text}} NOT NULL,
    credential   {{.Text}} NOT NULL,
    started      BIGINT NOT NULL,
    expires      BIGINT NOT NULL
) {{.Clustered}};
CREATE INDEX sessions_expires ON sessions (expires);

-- For searching the trail.
CREATE INDEX audit_action ON audit (action, id);
CREATE INDEX audit_actor ON audit (actor, id);
