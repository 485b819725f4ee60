-- The troubles that operators have been told of, and that have not yet passed.
CREATE TABLE alerts (
    company     {{.Text}} NOT NULL,
    trouble     {{.Text}} NOT NULL,
    destination {{.Text}} NOT NULL,
    PRIMARY KEY (company, trouble, destination)
) {{.Clustered}};
