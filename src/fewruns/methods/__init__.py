"""One optimizer per file or folder, and the table of their names."""
