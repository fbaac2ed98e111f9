"""A search of vectors that may have no bounds. It is private to the adapters, which share it."""
