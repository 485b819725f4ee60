-- A hash of the street that the entry's order names, to find the errors on one street. 0 for an entry from before this column.
ALTER TABLE ledger_open_errors ADD COLUMN street BIGINT NOT NULL DEFAULT 0;
CREATE INDEX ledger_open_errors_street ON ledger_open_errors (street, sender); -- in this order, or it would be chosen for any query by sender
CREATE INDEX ledger_open_errors_noted ON ledger_open_errors (sender, state, opened, key) WHERE notes <> 'null';
CREATE INDEX ledger_waiting_ports ON ledger_waiting (sent) WHERE awaits = 'unlock';
