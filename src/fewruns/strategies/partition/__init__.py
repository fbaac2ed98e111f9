"""Cut each variable into intervals, and spend runs on the boxes that may hold the minimum."""
