"""Which design gets the next run."""
