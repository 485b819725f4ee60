ALTER TABLE outbox ADD COLUMN attempts BIGINT NOT NULL DEFAULT 0; -- begun, whether or not they ended
ALTER TABLE outbox ADD COLUMN memo {{.Text}} NOT NULL DEFAULT ''; -- how far a push has got

-- The troubles that operators have been told of, and that have not yet passed.
CREATE TABLE alerts (
    company     {{.Text}} NOT NULL,
    trouble     {{.Text}} NOT NULL,
    destination {{.Text}} NOT NULL,
    PRIMARY KEY (company, trouble, destination)
) {{.Clustered}};
