-- What an operator's edit did, so that a whole load can say that it would undo it, and stored records can follow a renamed street.
CREATE TABLE msag_edits (
    version BIGINT PRIMARY KEY,
    removed {{.Text}} NOT NULL, -- ranges, in JSON
    added   {{.Text}} NOT NULL,
    renamed {{.Text}} NOT NULL  -- in JSON; null for any other edit
) {{.Clustered}};
