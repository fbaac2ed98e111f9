"""The settings around an answer, for a space of variables and for a list of designs."""
