"""A reader for each kind of table that users bring."""
