"""One reader for each format. A reader turns a DataFile into named tables of keys."""
