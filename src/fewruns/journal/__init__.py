"""The journal: every event of a search, in a file. docs/reference/ gives the format."""
