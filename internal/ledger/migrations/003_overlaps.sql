-- Numbers whose address fits ranges with different ESNs, until that is put right.
CREATE TABLE ledger_overlaps (
    key     BIGINT    NOT NULL,
    sender  {{.Text}} NOT NULL, -- whose order was refused; '' for the stored record
    dialect {{.Text}} NOT NULL,
    record  {{.Bytes}} NOT NULL,
    street  {{.Text}} NOT NULL,
    esns    {{.Text}} NOT NULL,
    PRIMARY KEY (key, sender)
);

-- Whether the ESN came from another county's range than the record names.
ALTER TABLE ledger_numbers ADD COLUMN other_county BOOLEAN NOT NULL DEFAULT FALSE;

-- Such numbers used to be given one of the ESNs, so every record is compared with the MSAG again.
UPDATE ledger_review SET version = 0;
