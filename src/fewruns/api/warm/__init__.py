"""A warm start: earlier results, from wherever they are kept into a search with a new space."""
