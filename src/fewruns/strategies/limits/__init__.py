"""Limits on outputs, for the searches that only know how to lower one cost."""
