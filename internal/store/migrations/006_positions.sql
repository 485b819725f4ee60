-- For going through a company's files in the order of acceptance.
CREATE INDEX submissions_position ON submissions (company, position) WHERE position > 0;
