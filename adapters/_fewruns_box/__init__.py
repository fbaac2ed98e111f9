"""Private to the adapters: a search of vectors that may have no bounds, and told constraints."""
