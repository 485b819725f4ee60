-- The version of the MSAG in whose terms the record names its street; later renames apply to it. -1 if it was never checked.
ALTER TABLE ledger_numbers ADD COLUMN msag BIGINT NOT NULL DEFAULT 0;

-- A notice may also tell of records that have followed a renamed street. Until it is sealed, its name is 'renamed-'.
ALTER TABLE ledger_stranded ADD COLUMN was {{.Text}} NOT NULL DEFAULT ''; -- the address before

CREATE INDEX ledger_numbers_stranded ON ledger_numbers (sender, key) WHERE stranded AND state <> 'disconnected';
