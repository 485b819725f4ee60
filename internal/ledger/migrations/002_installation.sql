-- Whose ledger this is, and how far it and the gateway's database had got. It has one row.
CREATE TABLE ledger_installation (
    id       {{.Text}} NOT NULL, -- '' until it is first opened beside the gateway's
    commits  BIGINT    NOT NULL,
    progress BIGINT    NOT NULL, -- the gateway has made at least this much
    purged   BOOLEAN   NOT NULL  -- and the file has not been written afresh since
);
INSERT INTO ledger_installation SELECT '', count(*), CASE WHEN count(*) > 0 THEN 1 ELSE 0 END, FALSE FROM ledger_files;

-- Some of the file's history is gone.
ALTER TABLE ledger_files ADD COLUMN purged BOOLEAN NOT NULL DEFAULT FALSE;
