-- For finding a file's notices among what is uncollected, however long the history of its name.
CREATE INDEX files_uncollected ON files (company, upper(name)) WHERE folder = 'download';
