-- Orders that came without a file. Those that are apart have no file number, and get no replies.
ALTER TABLE submissions ADD COLUMN apart BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE submissions ADD COLUMN orders_key {{.Text}} NOT NULL DEFAULT '';    -- by which a repeat is known
ALTER TABLE submissions ADD COLUMN orders_sha256 {{.Text}} NOT NULL DEFAULT ''; -- of what was given under that key
ALTER TABLE submissions ADD COLUMN notice {{.Text}} NOT NULL DEFAULT '';        -- for the company, once an operator's orders are applied
CREATE UNIQUE INDEX submissions_orders_key ON submissions (company, orders_key) WHERE orders_key <> '';
