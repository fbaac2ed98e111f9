"""The journal: every event of a search, in a file. docs/journal-format.md gives the format."""
