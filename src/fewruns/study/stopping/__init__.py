"""`stop_eoc` for a search over variables: when to look, and what there is left to gain."""
